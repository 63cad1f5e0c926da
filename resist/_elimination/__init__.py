"""Exact elimination: the order, the factor, and the way back. See docs/elimination.md."""
