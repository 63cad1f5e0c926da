"""How work is run: options, threads, progress and memory limits."""
