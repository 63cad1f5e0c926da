"""What each kind of counted work costs, in nanoseconds on a two-core machine.

They are constants and never timings, so that a seed always takes the same route, whatever the
machine and `workers`. Only their ratios matter, and a wrong price costs time, not accuracy.
`python -m bench.prices` measures each one, in the row of its name.
"""

from resist._native import elimination

# Exact answers are worth this wait, whatever else is on offer.
NEGLIGIBLE = 2e7

# Elimination. A front's overheads, which also shape supernodes, are in csrc/elimination/cost.h.
ORDER_EDGE = 40.0  # a minimum-degree ordering that is cut short, by edge
FLOP = elimination.FLOP_NS  # an operation in a dense front
FACTOR_EDGE = 90.0  # moving an edge into a front, or out into the Schur complement
INVERSE_EDGE = 80.0  # the same on the way back
PANEL_ENTRY = 0.1  # carrying a pair's current through an entry of the factor

# Walks.
WALK_STEP = 8.0  # a walker's step, or a push along an edge
SHORT_WALK_STEP = 4.0  # the same where the gap is wide, and most are pushes that are only sifted
WALK_LOOKUP = 60.0  # a query that is answered from a walk table alone
TAIL_LOOKUP = 300.0  # a query that is answered from a walk table and samples

# Iterations.
VECTOR_ENTRY = 1.0  # an entry of the adjacency, times one vector
BLOCK_ROW = 2.5  # reading one vertex's row of a block of vectors
BALL_ENTRY = 45.0  # an entry in a ball's rows, with its part of the local solves
HEAD_BALL_ENTRY = 30.0  # the same in a vertex's ball, with its part of the edges' heads
MULTILEVEL_EDGE = 120.0  # building that preconditioner and bounding its spectrum, by edge
CHOLESKY_EDGE = 400.0  # the same for approximate Cholesky

# The least that a route takes, by edge, on the graphs that suit it best. These are the forecasts
# before any trial. A vertex counts as several edges.
LEAST_WALKS_EDGE = 90.0
LEAST_TAIL_EDGE = 450.0  # at eps = 0.1 or more
LEAST_TAIL = 4e7  # for the whole call, on a graph of any size
LEAST_SOLVER_EDGE = 30.0  # the set-up
LEAST_SOLVE_EDGE = 0.6  # for each pair and digit
VERTEX_AS_EDGES = 8

# Sparsifiers. These are counts of steps (at rtol = 0.01) times the entries that a step reads.
ROUGH_SCORE = 24 * BLOCK_ROW  # an edge: 10 steps of 2, and 2 passes
EXACT_RATIO = 130 * VECTOR_ENTRY  # an entry of an exact factor: 65 steps, there and back
ITERATED_RATIO = 3000 * VECTOR_ENTRY  # an edge or vertex of a mesh: 300 steps of 10
RATIO_FACTOR = ITERATED_RATIO / 2  # the budget for a factor, whose ordering gets a quarter of it

# Determinants.
LANCZOS_STEP = 1e5  # the calls of one Lanczos step on a block of probes
LANCZOS_VERTEX = 20.0  # that step, by vertex
LANCZOS_EDGE = 3.0  # and by edge
GAUSS_RULE = 400.0  # a block's quadrature rules, by squared step
TRACE_ENTRY = 6.0  # an entry that closed walks read
TRAP_EDGE = 50.0  # finding a graph's traps, by edge
CUT_BASIS_EDGE = 300.0  # changing to the cut basis, by edge
SKETCH_STEP = 11.0  # a step of the sketch's walks, with its part of sorting the rows
PATH_STEP = 40.0  # an edge of a sampled path
PATH_SAMPLE = 30.0  # putting an accepted path into the complement
LIFTED_ENTRY = 80.0  # an entry of a sketch that is carried into traps
RECURSION_SAMPLE = 200.0  # a sample of the recursion, with its paths and its part of the sketches
THINNING_EDGE = 100.0  # det_sparsify on a dense graph, by edge

# Matrices, centralities, potentials and trees.
LEAST_PLANNING = 1e6  # the calls that choose a route
SUBSTITUTE_ENTRY = 4.0  # an entry of a factor, there and back, for a block of 16 columns
SUBSTITUTE_VERTEX = 150.0  # a vertex's rows in that block, with their copies
DENSE_ENTRY = 15.0  # an entry of a dense table of all pairs, arithmetic aside
TABLE_ENTRY = 25.0  # making a resistance from potentials, with its interval
PAIR_QUERY = 500.0  # an exact query, the factor's panels aside
CENTRING_ROWS = 25  # centring and squaring a block of samples, as rows read for each vertex
MODE_ENTRY = 0.25  # taking a slow mode out of a sample, by vertex
MODE_PAIR = 0.7  # making two slow modes orthogonal, by vertex
SORT_ENTRY = 6.0  # an edge's current from one source, with its part of the sort
FLOW_EDGE = 1.0  # an edge's current for one sampled pair
WILSON_STEP = 15.0  # a step of a walk that cannot overlap its reads
FOREST_ENTRY = 60.0  # drawing a forest from a factor, by entry
