"""Forces each route on graphs so small that the planner would simply factor them."""

from dataclasses import replace
from unittest import mock

import numpy as np

import resist
from resist._elimination.ordering import minimum_degree
from resist._resistance import planner
from resist._resistance.reduction import Reduction
from resist._resistance.tail import local_solves as finishing
from resist._resistance.tail import sizing as balance
from resist._resistance.walks import visits as walks
from resist._resistance.walks.mixing import demand_walks

# Each is (share of the vertices to eliminate at most, whether the tail is estimated, options).
ROUTES = {
    "exact": None,
    "walks": (0, False, {}),
    "walkers only": (0, False, {"push_ratio": 0.05}),
    "elimination+walks": (0.6, False, {}),
    "walks+tail": (0, True, {}),
    "long walks+tail": (0, True, {"lengths": (8,), "push_ratio": 0.3}),
    "elimination+walks+tail": (0.6, True, {"lengths": (4,), "push_ratio": 0.3}),
    "elimination+walks+tail+solves": (0.6, True, {"lengths": (4,), "balls": False}),
}
TAIL_ROUTES = [name for name in ROUTES if "tail" in name]


def forced(route, function, *arguments, **options):
    """resist.sketch or resist.edge_resistances, made to take a route."""
    if route == "exact":
        return function(*arguments, method="exact", **options)
    share, with_tail, settings = ROUTES[route]
    sized, refine = walks.Walks.sized, finishing.Balls.refine

    def choose(csr, request, run):
        assert request.method != "exact", "the forced route gave up"
        reduction = Reduction(csr)
        if share:
            keep = run.rng.random(csr.n) > share
            keep[np.concatenate(csr.random_edges(1, run.rng))] = True
            reduction = planner.reduce(csr, minimum_degree(csr, run, keep=keep), run)
        if with_tail or (share and request.all_pairs):
            return planner.Route(reduction)
        request = planner.for_core(request) if share else request
        return planner.Route(reduction, demand_walks(reduction.core, request, run))

    def resized(self, *given):
        return replace(sized(self, *given), push_ratio=settings.get("push_ratio", walks.PUSH_RATIO))

    def limited(self, *given):
        return refine(
            self if settings.get("balls", True) else replace(self, most_entries=0), *given
        )

    with (
        mock.patch.object(planner, "choose_route", choose),
        mock.patch.object(walks.Walks, "sized", resized),
        mock.patch.object(finishing.Balls, "refine", limited),
        mock.patch.object(balance, "LENGTHS", settings.get("lengths", balance.LENGTHS)),
    ):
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
