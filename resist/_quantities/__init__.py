"""Matrices, centralities, potentials and random trees. See docs/quantities.md."""
