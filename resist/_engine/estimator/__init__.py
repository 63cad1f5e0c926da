"""The energy of any current: a head, samples of what it misses, a certificate, and finishing."""
