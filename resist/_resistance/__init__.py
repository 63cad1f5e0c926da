"""Effective resistances: the walk sketch, its tail, and the planner that chooses a route."""
