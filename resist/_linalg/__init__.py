"""Iterative linear algebra on Laplacians: block products, preconditioners, Lanczos and CG."""
