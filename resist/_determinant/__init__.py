"""Tree counts, log-determinants, and the sparsifiers that preserve them.

Inside this package the count of a graph is the product of the tree counts of its components.
"""
