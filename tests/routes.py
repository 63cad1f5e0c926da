"""Forces each route on graphs so small that the planner would simply factor them."""

import numpy as np

import resist
from resist._runtime.request import Forced, forcing

# None may split the scales, so that the routes themselves meet the weights.
ROUTES = {
    "exact": "exact",
    "walks": "walks",
    "walkers only": Forced("walks", False, push_ratio=0.05),
    "elimination+walks": Forced("elimination+walks", False, 0.6),
    "walks+tail": Forced("tail", False, 0),
    "long walks+tail": Forced("tail", False, 0, head=8, push_ratio=0.3),
    "balls+tail": Forced("tail", False, 0, head=0),
    "elimination+balls+tail": Forced("tail", False, 0.6, head=0),
    "elimination+walks+tail": Forced("tail", False, 0.6, head=4, push_ratio=0.3),
    "deflated+walks+tail": Forced("tail", False, 0, head=4, deflate=16),
    "elimination+walks+tail+solves": Forced("tail", False, 0.6, head=4, balls=False),
}
TAIL_ROUTES = [name for name in ROUTES if "tail" in name]
# The nearest route that a sketch has, for those that only edges have.
FOR_SKETCHES = {
    "elimination+walks": Forced("tail", False, 0.6),
    "balls+tail": Forced("tail", False, 0, head=2),
    "elimination+balls+tail": Forced("tail", False, 0.6, head=2),
}


def forced(route, function, *arguments, **options):
    """The call, made to take a route: a Forced, a public method, or a name from the tables."""
    named = ROUTES if function is resist.edge_resistances else ROUTES | FOR_SKETCHES
    route = named.get(route, route)
    if not isinstance(route, Forced):
        return function(*arguments, method=route, **options)
    with forcing(route):
        return function(*arguments, **options)


def all_pairs(sketch):
    """Asks each pair once, since an uncertain one can cost a solve."""
    u, v = np.triu_indices(sketch.n)
    answers = np.empty((sketch.n, sketch.n))
    answers[u, v] = answers[v, u] = sketch.query(u, v)
    return answers


def answers(route, adjacency, eps, seed):
    """(all pairs from a sketch, the edges from edge_resistances in the order of nonzero())."""
    sketch = forced(route, resist.sketch, adjacency, eps, rng=seed)
    edges = forced(route, resist.edge_resistances, adjacency, eps, rng=seed)
    return all_pairs(sketch), edges[adjacency.nonzero()]


# For the functions of resist/_quantities, the routes that each has.
QUANTITY_ROUTES = {
    "resistance_matrix": ("dense", "exact", "solves", "tail", "sketch"),
    "pseudoinverse_diagonal": ("exact", "tail"),
    "current_flow_closeness": ("exact", "tail"),
    "kirchhoff_index": ("exact", "tail"),
    "kemeny_constant": ("exact", "tail"),
}


def quantity(name, route, graph, tolerance, **options):
    """Its values as an array, by a route or with None by the planner's."""
    function = getattr(resist, name)
    if name.startswith("k"):
        return np.array(forced(Forced(route), function, graph, rtol=tolerance, **options).value)
    return forced(Forced(route), function, graph, eps=tolerance, **options)
