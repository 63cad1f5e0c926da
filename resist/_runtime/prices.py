"""What each kind of counted work costs, in nanoseconds on a two-core machine.

They are constants and never timings, so that a seed always takes the same route, whatever the
machine and `workers`. Only their ratios matter, and a wrong price costs time, not accuracy.
`python -m bench.prices` measures each one, in the row of its name.
"""

# Exact answers are worth this wait, whatever else is on offer.
NEGLIGIBLE = 2e7

# Elimination. A front's overheads, which also shape supernodes, are in csrc/elimination/cost.h.
ORDER_EDGE = 60.0  # a minimum-degree ordering that is cut short, by edge
FLOP = 0.012  # an operation in a dense front
FACTOR_EDGE = 25.0  # moving an edge into a front, or out into the Schur complement
INVERSE_EDGE = 15.0  # the same on the way back
PANEL_ENTRY = 0.2  # carrying a pair's current through an entry of the factor

# Walks.
WALK_STEP = 4.0  # a walker's step, or a push along an edge

# Iterations.
VECTOR_ENTRY = 1.0  # an entry of the adjacency, times one vector
BLOCK_ROW = 1.5  # reading one vertex's row of a block of vectors
BALL_ENTRY = 22.0  # an entry in a ball's rows, with its part of the local solves

# Determinants.
