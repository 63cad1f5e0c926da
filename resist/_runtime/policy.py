"""The one table of thresholds: which route is offered, when it is left, and what counts as wide.

Read each as `policy.NAME`, so that a test can move it. A threshold on routes costs time when it is
wrong, and never accuracy. Prices are in prices.py, and the parts of a tolerance in budget.py.
"""

# Refusing work; see reach.py. These are prices, and so do not depend on `workers`.

HOUR = 3600e9
# The most that one route to a count or a complement may cost.
PATIENCE = HOUR
# The same for matrices, centralities and potentials, whose cost is that of the size asked for.
LONG_PATIENCE = 4e13
# The same for one random tree, which shows no progress; and for walks alone, which another method
# would beat.
SHORT_PATIENCE = 1e12

# Small enough to be exact.

# Under this many vertices even a dense factor, with its way back, costs prices.NEGLIGIBLE. A count
# takes no way back, and is exact up to twice as many.
ALWAYS_EXACT = 1000
# Under this, a piece or a component is eliminated apart from the rest. Even a dense one costs no
# more for each vertex than sampling does.
SMALL_PIECE = 512
# Under this, two spectra are compared by dense algebra.
DENSE_PENCIL = 400

# Ordering.

# Eliminating a vertex of higher degree adds more edges than walks and samples save by losing it.
# The vertices up to it also hold most of a sparse graph's slow modes.
PEEL_DEGREE = 8
# A search of this price is always allowed, so that a small graph is answered exactly.
FREE_SEARCH = 1.5e7
# An attempt allows for this multiple of its budget, so that a rival's growing forecast seldom
# calls for another.
HEADROOM = 2.0
# Hubs hide a dense core from the ordering's own forecast, and make its search slow. So the search
# may spend only this part of the budget; or the second, where no way back outweighs it.
SEARCH_PART, ONE_WAY_SEARCH_PART = 0.1, 0.25

# Iteration.

# The least eigenvalue at which each preconditioner still beats the next, which costs more to build
# and two to three times as much to apply. Approximate Cholesky is under its own only by rounding.
JACOBI_FLOOR, MULTILEVEL_FLOOR, CHOLESKY_FLOOR = 0.05, 0.03, 1e-6
# Below this gap, estimating the tail always beats walking until it has died away.
WORTHWHILE_GAP = 0.25
# Below this one a walk takes thousands of steps, and no complement is sampled.
WALKABLE_GAP = 1e-3
# A gap under this converges sooner on the inverse, in about so many solves.
SMALL_GAP, GAP_SOLVES = 2e-3, 32
# A sum over vertices gives up digits only for a factor that costs more than so many solves.
TYPICAL_SOLVES = 64
# A solver is set up as if for this many columns at the default rtol.
PLANNED_COLUMNS = 16
# A sample costs about as much as a solve, and a sketch takes this many. From the second number of
# pairs on, a table of a factor's dense last front repays its inversion.
FEW_PAIRS, MANY_PAIRS = 64, 2000
# A factor with up to this many entries for each vertex and edge takes no more memory than solves.
LEAN_FILL = 12
# For pairs, a larger one must save this factor in time, and leave this many times its size free.
# A prepared graph keeps the factor of a count only if it has that much room.
DEAR_FILL = 1.5
# In the recursion, fill beyond the budget of edges burdens every level below. It is accepted only
# where sampling would cost this many times its least, and more than so many negligible waits.
FILL_PENALTY = 10

# The estimator.

# A ball is worth this many entries even where a global solve is cheap.
LEAST_BALL = 4096
# What trying balls as a head takes, where the pilot's edges end at hubs.
BALL_TRIAL_ENTRIES = 3e6
# A sketch takes out this many slow modes, at 512 bytes a vertex, if its queries would else cost
# this multiple of finding them.
SLOW_MODES, DEFLATION_PAYOFF = 64, 4
# Elsewhere a further round of them is tried while the work left is this many times its own.
ROUND_PAYOFF = 3

# Random trees. The walks are simply tried for this many steps, and so many more for each vertex
# and edge.
TRIAL_STEPS, TRIAL_STEPS_EACH = 1 << 20, 64

# Weights, in bits. *Magnitude* is how far any of them is from 1: it decides what must be scaled.

# No scaling is needed, even for single precision.
PLAIN_MAGNITUDE = 50
# Elimination never subtracts. It needs only that a product of two weights is a double.
ELIMINATION_MAGNITUDE = 350
# Degrees of this magnitude leave squared potentials well inside single precision.
SINGLE_MAGNITUDE = 66

# *Spread* is how far the heaviest is above the lightest: it decides what must be told apart.

# The weights say nothing of where walks linger.
EVEN_SPREAD = 3
# They make no trap that holds a random tree's walk long enough to be worth tilting.
UNTILTED_SPREAD = 8
# They do not magnify rounding: currents may cancel, and any vertex will do as the ground.
NARROW_SPREAD = 20
# Drops differ by 2^16 times the root of a path's length. That leaves 8 digits on a path of a
# million edges, and 10 on a graph small enough for dense algebra.
BAND_SPREAD = 32
# In a solve, a potential must hold both the drop across a link and, to some digits, one within a
# cluster. Their ratio is 2^(depth / 2), times the root of the cluster's size, and a double has 53
# bits. Deeper pieces are cut into windows, each for a band of the second spread.
SOLVE_DEPTH, SOLVE_BAND = 64, 16
# The most that one elimination can take: the least share that matters is still a normal double.
WIDEST_SPREAD = 1005

# A split for an error up to this many times less serves again, with all that was set up on it. A
# finer one leaves traps in the pieces that cost more than setting up again.
FINER_SPLIT = 256

# Traps, by the ratio of a cluster's cut to that of its leader.

# It joins the cut basis. Nearer to 1, the entries that it adds cost more than the probes it saves.
BASIS_TRAP = 0.7
# It is eliminated before paths are sampled. That squares its edges, and so pays only if it holds a
# walk ten steps.
WALK_TRAP = 0.1
# A sketch gives a resistance within a trap as a difference, which loses the digits of its coupling.
# Under this one the trap is split off.
LOOSE_COUPLING = 1e-6
# A trap of k vertices leaves an eigenvalue near 1 / k in the cut basis, and k^2 entries in a
# sketch. From this size on it is better split off, if it is tied loosely enough.
LARGE_TRAP = 16
