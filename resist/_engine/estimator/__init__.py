"""What short walks miss: random projections, their certificate, and local solves."""
