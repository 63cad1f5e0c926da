"""Spectral sparsifiers, and the measure of their error."""
