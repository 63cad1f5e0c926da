"""Weights of any spread: a graph as pieces that each have one scale. See docs/weights.md."""
