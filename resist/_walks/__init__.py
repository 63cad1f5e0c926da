"""Li and Sachdeva's sketch: lazy random walks from every vertex, and the counts of their visits.

| step | here | in csrc/walks/ |
|---|---|---|
| A weighted step in constant time | alias.py | alias |
| The xorshift generator | | rng.h |
| How long to walk | mixing.py, truncation.py | |
| Batches of lazy walks | visits.py | step, spread, sources, sizing, short_series |
| Counts, in open-addressing maps | | count_map |
| The sketch and its query | walk_table.py | rows |
"""
