"""The one table of public functions: how each is called, its oracle, and what it promises.

A *miss* is the worst error over the tolerance, so that a promise is kept if the miss is at most 1.
It is inf for a NaN. What a call promises for certain, it asserts.
"""

import math
import operator
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import io, linalg, sparse
from scipy.special import rel_entr

import resist

import spectra
from truth import FEW, LONG, Truth
from ugly import LEAST, MOST

# The tolerances of an answer that is exact but for rounding, and of one that is only copied.
EXACT, ULP = 1e-9, 2.0**-52
# The chance that random trees of the right law miss.
FALSE_ALARM = 1e-7


def values(answer):
    return np.asarray(answer.value if isinstance(answer, resist.Estimate) else answer, LONG)


def _distance(found, expected):
    """Beyond what a float forces: inf stands for anything larger, and subnormals are coarse."""
    found, expected = values(found), values(expected)
    assert found.shape == expected.shape
    with np.errstate(invalid="ignore"):
        overflowed = np.isinf(found) & np.isfinite(expected)
        distance = np.abs(found - expected)
        distance = np.where(overflowed, MOST - np.sign(found) * expected, distance) - LEAST
    distance = np.where(found == expected, 0, np.maximum(distance, 0))
    return np.where(np.isnan(distance), np.inf, distance)


def _worst(distance, allowed):
    with np.errstate(all="ignore"):
        ratios = np.where(distance == 0, 0, distance / allowed)
        return float(np.where(np.isnan(ratios), np.inf, ratios).max(initial=0))


def _within(found, expected, allowed):
    """An Estimate also promises that its own error is enough, and within what is allowed."""
    distance = _distance(found, expected)
    if isinstance(found, resist.Estimate) and math.isfinite(found.value):
        assert 0 <= found.error <= 1.01 * allowed + LEAST
        if distance > found.error + 1e-12 * max(abs(found.value), allowed):
            return max(_worst(distance, found.error), 1.01)
    assert not math.isnan(getattr(found, "error", 0))
    return _worst(distance, allowed)


def relative(case, found, expected, tolerance):
    return _within(found, expected, tolerance * np.abs(values(expected)))


def absolute(case, found, expected, tolerance):
    return _within(found, expected, tolerance)


def in_logarithm(case, found, expected, tolerance):
    return _within(found, expected, max(tolerance, 1e-3 * tolerance * abs(values(expected))))


def in_energy(case, found, expected, tolerance):
    """On each component, across each edge and from one vertex to all, with rounding on top."""
    truth, misses, potentials = case.truth, [0.0], case.truth.potentials(case.currents)
    roundings = 2.0**-44 * truth.potentials(np.abs(case.currents))
    for rows, part in zip(truth.members, truth.parts, strict=True):
        x, exact, slack = values(found)[rows], values(expected)[rows], roundings[rows].max()
        if np.isinf(x).any():
            misses.append(math.inf * bool(np.abs(exact).max() + slack < MOST / 2) or 0)
            continue
        error, edges = x - exact, sparse.triu(part.weights).tocoo()
        energy = case.currents[rows] @ potentials[rows]
        allowed, slack = tolerance * np.sqrt(np.abs(energy)), slack + 2 * LEAST
        drops = np.maximum(np.abs(error[edges.row] - error[edges.col]) - slack, 0)
        misses.append(_worst(np.sqrt(edges.data @ drops**2), allowed))
        reach = allowed * np.sqrt(truth.resistances[rows[-1], rows])
        misses.append(_worst(np.maximum(np.abs(error - error[-1]) - slack, 0), reach))
        misses.append(_worst(np.maximum(np.abs(error[-1]) - slack, 0), reach.max()))
    return float(np.nanmax(misses)) if not np.isnan(values(found)).any() else math.inf


def in_flows(case, found, expected, tolerance):
    doubt = case.truth.betweenness[np.ndim(found) - 1][..., 1]
    return _worst(np.maximum(_distance(found, expected) - doubt, 0), tolerance)


def in_chances(case, found, expected, tolerance):
    """By Chernoff's bound on each edge's frequency in 1 / tolerance draws."""
    p, q = values(found).astype(float), np.clip(values(expected).astype(float), 1e-12, 1 - 1e-12)
    divergence = (rel_entr(p, q) + rel_entr(1 - p, 1 - q)).max()
    return divergence / tolerance / math.log(case.adjacency.nnz / FALSE_ALARM)


def in_complement(case, found, expected, tolerance):
    """A subnormal weight is rounded, which moves a resistance by its square times the change."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values(expected))
        return _within(found, expected, sizes * (tolerance + case.n**2 * LONG(LEAST) * sizes))


def _bounded(case, found, u, v, knows_edges=True):
    """R(u, v), once it is seen to be within the bounds that always hold."""
    degrees, (u, v) = case.adjacency.astype(LONG).sum(axis=1), np.broadcast_arrays(u, v)
    with np.errstate(all="ignore"):
        least = (1 / np.minimum(degrees[u], degrees[v])).astype(float)
        most = 1 / case.adjacency[u.ravel(), v.ravel()].reshape(u.shape)
    assert (found >= (1 - 1e-12) * least - LEAST)[u != v].all(), "under 1 / the lesser degree"
    assert not knows_edges or ((1 - 1e-12) * found - LEAST <= most).all(), "over 1 / the weight"
    return found


def _edges(case, eps, **options):
    found, ends = resist.edge_resistances(case.adjacency, eps, **options), case.adjacency.nonzero()
    assert found.nnz == case.adjacency.nnz
    _bounded(case, found[ends], *ends)
    return _on_edges(case, found)


def _on_edges(case, table):
    """A square array for a small graph, so that laws can move its entries."""
    ends = case.adjacency.nonzero()
    if case.n > FEW:
        return table[ends]
    square = np.zeros((case.n, case.n), LONG)
    square[ends] = table[ends]
    return square


def _queried(case, sketch):
    sites = case.sites(150)
    i, j = np.triu_indices(len(sites))
    found = np.empty((len(sites), len(sites)))
    found[i, j] = found[j, i] = sketch.query(sites[i], sites[j])
    return found


def _sketched(case, eps, reopen=False, **options):
    sketch, sites = resist.sketch(case.adjacency, eps, **options), case.sites(150)
    if reopen:
        with tempfile.TemporaryDirectory() as folder:
            sketch.save(Path(folder, "sketch"))
            sketch = pickle.loads(pickle.dumps(resist.load_sketch(Path(folder, "sketch"))))
    return _bounded(
        case, _queried(case, sketch), sites[:, None], sites, sketch.info["method"] != "walks"
    )


def _pairs(case, eps, **options):
    sites = case.sites(8 if eps < 0.01 else 30)
    found = resist.pair_resistances(case.adjacency, sites[:, None], sites, eps, **options)
    return _bounded(case, found, sites[:, None], sites)


def _among(case, count):
    return case.truth.resistances[np.ix_(case.sites(count), case.sites(count))]


def _sides(case):
    """A few rows in full, or a square of one of two sizes."""
    rows = case.sites((3, 40, 300)[case.seed % 3])
    return rows, rows if case.seed % 3 else np.arange(case.n)


def _matrix(case, eps, **options):
    found = resist.resistance_matrix(case.adjacency, *_sides(case), eps, **options)
    return _bounded(case, found, *np.ix_(*_sides(case)))


def _normalised(matrix):
    """(the matrix with a diagonal of 1, the roots of the diagonal). Dominance conditions it."""
    roots = np.sqrt(matrix.diagonal().astype(LONG))
    entries = matrix.tocoo()
    scaled = (entries.data / roots[entries.row] / roots[entries.col]).astype(float)
    return sparse.csr_array((scaled, entries.coords)).toarray().T, roots


def _dominant_resistances(case, _):
    (matrix, roots), sites = _normalised(case.dominant(False)), case.sites(150)
    inverse = linalg.cho_solve(
        linalg.cho_factor(matrix, True, True), np.arange(case.n)[:, None] == sites
    )[sites]
    inverse = inverse / roots[sites] / roots[sites, None]
    return np.add.outer(inverse.diagonal(), inverse.diagonal()) - inverse - inverse.T


def _log_determinant(case, _):
    matrix, roots = _normalised(case.dominant(case.seed % 2))
    return 2 * (
        np.log(roots).sum() + np.log(linalg.cho_factor(matrix, True, True)[0].diagonal()).sum()
    )


def _counted(name, argument):
    """The default has delta=0.1 and rtol=1e-4."""

    def count(case, delta, **options):
        return getattr(resist, name)(argument(case), delta=delta, rtol=1e-3 * delta, **options)

    return count


def _potentials(case, rtol, is_grounded=False, **options):
    solver = resist.solver(
        case.adjacency, grounded=case.truth.grounds if is_grounded else None, **options
    )
    return solver.solve(case.currents, rtol)


def _centred_potentials(case, _):
    found, component = case.truth.potentials(case.currents), case.truth.component
    return found - np.array([found[rows].mean() for rows in case.truth.members])[component]


def _subgraph(case, part, keeps_weights=False):
    assert np.all(np.isfinite(part.data) & (part.data > 0))
    assert (part > 0).multiply(case.adjacency > 0).nnz == part.nnz
    assert (part != part.T).nnz == 0
    assert not keeps_weights or np.array_equal(part.data, case.adjacency[part.nonzero()])
    assert Truth(part).count == case.truth.count
    return part


def _tree_frequencies(case, step, rng=None, **_):
    draws, rng = round(1 / step) if case.n <= FEW else 1, np.random.default_rng(rng)
    trees = [resist.random_spanning_tree(case.adjacency, rng=rng) for _ in range(draws)]
    assert {tree.nnz for tree in trees} == {2 * (case.n - case.truth.count)}
    _subgraph(case, trees[0], keeps_weights=True)
    return _on_edges(case, sum((tree > 0).astype(float) for tree in trees) / draws)


def _tree_chances(case, found, expected, step):
    return in_chances(case, found, expected, step if case.n <= FEW else 1)


def _leverages(case, _):
    return _on_edges(case, case.truth.resistances) * _on_edges(case, case.adjacency)


def _ends(case, other):
    linked = [rows for rows in case.truth.members if len(rows) > 1]
    ends = [spectra.wide_ends(case.adjacency[at][:, at], other[at][:, at]) for at in linked]
    return _outermost(*ends)


def _outermost(*ends):
    return np.array([np.min(ends), np.max(ends)])


def _sparsifier_error(case, eps, **options):
    thin = _subgraph(case, resist.sparsify(case.adjacency, eps=eps, **options))
    return np.abs(_ends(case, thin) - 1).max()


def _budget_surplus(case, _, **options):
    budget = (case.n - case.truth.count + case.adjacency.nnz // 2) // 2
    return (
        _subgraph(case, resist.sparsify(case.adjacency, n_edges=budget, **options)).nnz / 2 - budget
    )


def _thinned_count(case, delta, **options):
    return Truth(_subgraph(case, resist.det_sparsify(case.adjacency, delta, **options))).log_forests


def _complement(case, **options):
    terminals = np.flatnonzero(case.is_terminal)
    found = resist.schur_complement(case.adjacency, terminals, **options)
    assert np.array_equal(found.labels, terminals)
    return Truth(found.adjacency) if len(terminals) else None


def _complement_resistances(case, _, **options):
    table, found = np.zeros((case.n, case.n), LONG), _complement(case, **options)
    table[np.ix_(case.is_terminal, case.is_terminal)] = found.resistances if found else 0
    return table


def _terminal_resistances(case, _):
    return np.where(np.outer(case.is_terminal, case.is_terminal), case.truth.resistances, 0)


def _complement_count(case, delta, **options):
    return found.log_forests if (found := _complement(case, delta=delta, **options)) else 0


def _reread(case, _, **options):
    with tempfile.TemporaryDirectory() as folder:
        io.mmwrite(Path(folder, "graph.mtx"), case.adjacency, precision=17)
        return resist.read_graph(Path(folder, "graph.mtx")).adjacency.toarray()


def _written(case, _, **options):
    with tempfile.TemporaryDirectory() as folder:
        resist.write_graph(case.adjacency, Path(folder, "graph.mtx"))
        return io.mmread(Path(folder, "graph.mtx")).toarray()


def _with(name, keyword, **fixed):
    """The function's own answer, with the tolerance under that keyword."""

    def answer(case, tolerance, **options):
        given = {keyword: tolerance} if keyword else {}
        found = getattr(resist, name)(case.adjacency, **given, **fixed, **options)
        return found.toarray() if sparse.issparse(found) else found

    return answer


class Law(NamedTuple):
    """How an answer follows its graph."""

    # With the weights times c, the answer is multiplied by c^power, and rank(case) ln c is added.
    power: int = 0
    # On a disjoint union: a function of the parts' answers, or the entries between the parts, which
    # are NaN if those answers do not settle them.
    union: Any = 0
    rank: Callable = lambda case: 0


class Promise(NamedTuple):
    answer: Callable  # of (case, tolerance, options)
    oracle: Callable  # of (case, tolerance)
    miss: Callable  # of (case, found, expected, tolerance)
    tolerances: tuple[float, float]  # the default, or a usual one; and a loose one
    law: Law | None  # None where another row has it


def _true(name):
    return lambda case, _: getattr(case.truth, name)


def _flows(axes):
    return lambda case, _: case.truth.betweenness[axes - 1][..., 0]


def _rank(case):
    return case.n - case.truth.count


def _terminal_rank(case):
    return case.is_terminal.sum() - len(np.unique(case.truth.component[case.is_terminal]))


def _always(value):
    return lambda *_: value


EPS, RTOL, DELTA, ATOL, ROUNDING = (0.1, 0.5), (1e-3, 0.1), (0.1, 3), (0.05, 0.2), (EXACT, EXACT)
RESISTANCE, WEIGHT = Law(-1, np.inf), Law(1)
UNCHANGED = Promise(_reread, lambda case, _: case.adjacency.toarray(), relative, (ULP, ULP), WEIGHT)

# The first word of each name is the public function that the row is for.
PROMISES = {
    "Graph": UNCHANGED._replace(
        answer=lambda case, _, **options: resist.Graph(case.adjacency).adjacency.toarray()
    ),
    "prepare": UNCHANGED._replace(
        answer=lambda case, _, **options: resist.prepare(case.adjacency).adjacency.toarray()
    ),
    "read_graph": UNCHANGED,
    "write_graph": UNCHANGED._replace(answer=_written),
    "edge_resistances": Promise(
        _edges, lambda case, _: _on_edges(case, case.truth.resistances), relative, EPS, Law(-1)
    ),
    "sketch": Promise(_sketched, lambda case, _: _among(case, 150), relative, EPS, RESISTANCE),
    "load_sketch": Promise(
        lambda case, eps, **options: _sketched(case, eps, True, **options),
        *(lambda case, _: _among(case, 150), relative, EPS, RESISTANCE),
    ),
    "sketch_dd": Promise(
        lambda case, eps, **options: _queried(
            case, resist.sketch_dd(case.dominant(False), eps, **options)
        ),
        *(_dominant_resistances, relative, EPS, Law(-1, np.nan)),
    ),
    "pair_resistances": Promise(
        _pairs,
        lambda case, eps: _among(case, 8 if eps < 0.01 else 30),
        *(relative, (1e-6, 0.3), RESISTANCE),
    ),
    "resistance_matrix": Promise(
        _matrix,
        lambda case, _: case.truth.resistances[np.ix_(*_sides(case))],
        *(relative, EPS, RESISTANCE),
    ),
    "pseudoinverse_diagonal": Promise(
        _with("pseudoinverse_diagonal", "eps"), _true("diagonal"), relative, EPS, Law(-1)
    ),
    "current_flow_closeness": Promise(
        _with("current_flow_closeness", "eps"), _true("closeness"), relative, EPS, Law(1)
    ),
    "kirchhoff_index": Promise(
        _with("kirchhoff_index", "rtol"),
        _true("kirchhoff"),
        relative,
        RTOL,
        Law(-1, _always(np.inf)),
    ),
    "kemeny_constant": Promise(
        _with("kemeny_constant", "rtol"), _true("kemeny"), relative, RTOL, Law(0, _always(np.inf))
    ),
    "current_flow_betweenness": Promise(
        _with("current_flow_betweenness", None), _flows(1), in_flows, ROUNDING, Law()
    ),
    "current_flow_betweenness of edges": Promise(
        _with("current_flow_betweenness", None, edges=True), _flows(2), in_flows, ROUNDING, Law()
    ),
    "current_flow_betweenness within atol": Promise(
        _with("current_flow_betweenness", "atol"), _flows(1), in_flows, ATOL, Law()
    ),
    "solver": Promise(_potentials, _centred_potentials, in_energy, (1e-8, 1e-2), Law(-1)),
    "solver with grounds": Promise(
        lambda case, rtol, **options: _potentials(case, rtol, True, **options),
        *(lambda case, _: case.truth.potentials(case.currents), in_energy, (1e-8, 1e-2), None),
    ),
    "spectral_gap": Promise(
        lambda case, _, **options: resist.spectral_gap(case.adjacency),
        *(_true("gap"), relative, (1e-4, 1e-4), Law(0, _always(0))),
    ),
    "random_spanning_tree": Promise(
        _tree_frequencies, _leverages, _tree_chances, (1 / 16, 1 / 6), Law()
    ),
    "sparsify": Promise(_sparsifier_error, _always(0), absolute, (0.5, 0.8), Law(0, max)),
    "sparsify to a budget": Promise(_budget_surplus, _always(0), absolute, (0, 0), Law(0, max)),
    "spectral_error": Promise(
        lambda case, rtol, **options: resist.spectral_error(
            case.adjacency, case.other, rtol=rtol, **options
        ),
        *(lambda case, _: _ends(case, case.other), relative, (0.01, 0.1), Law(0, _outermost)),
    ),
    "log_spanning_trees": Promise(
        _counted("log_spanning_trees", lambda case: case.adjacency),
        *(_true("log_trees"), in_logarithm, DELTA, Law(0, _always(-np.inf), _rank)),
    ),
    "logdet": Promise(
        _counted("logdet", lambda case: case.dominant(case.seed % 2)),
        *(_log_determinant, in_logarithm, DELTA, Law(0, operator.add, lambda case: case.n)),
    ),
    "det_sparsify": Promise(
        _thinned_count, _true("log_forests"), absolute, (1, 3), Law(0, operator.add, _rank)
    ),
    "schur_complement": Promise(
        _complement_resistances, _terminal_resistances, in_complement, ROUNDING, Law(-1, np.nan)
    ),
    "schur_complement within delta": Promise(
        _complement_count,
        lambda case, _: case.truth.complement_log_forests(case.is_terminal),
        *(absolute, (1, 3), Law(0, operator.add, _terminal_rank)),
    ),
}


def miss(name, case, loose=False, **options):
    promise = PROMISES[name]
    tolerance = promise.tolerances[loose]
    found = promise.answer(case, tolerance, **{"rng": case.seed} | options)
    return promise.miss(case, found, promise.oracle(case, tolerance), tolerance)
