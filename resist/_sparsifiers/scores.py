"""Rough leverages to sample by. They carry no certificate, since a budget promises no error.

A resistance is two terms that the degrees give, plus a tail that filtered noise estimates. The
filter is short, so alone it would miss a bottleneck. But smoothed noise is independent on the two
sides of one, and alike among near vertices on either side (the affinity of Livne and Brandt, 2012).
So clusters of like vertices are contracted, and the graph of clusters is scored in turn.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from resist._engine.prepared import Prepared
from resist._engine.scaled import ScaledGraph
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import CACHE_LINE, Block
from resist._linalg.multilevel import contracted, members_of
from resist._native import affinity
from resist._native.edge_sampling import add_heads
from resist._resistance.edges import edge_leverages
from resist._runtime import prices
from resist._runtime.memory import require_memory
from resist._runtime.run import Run, spans
from resist._sparsifiers.draws import SPAN, Edges
from resist._sparsifiers.filters import RESOLVED_GAP, STEPS, Filtered, Filters, filtered_noise
from resist._types import Floats, Vertices

# More samples lower no spectral error by a measurable amount. Unequal weights need twice as many,
# since beside a heavy edge the tail is most of a resistance.
SAMPLES, WEIGHTED_SAMPLES = 16, 32
# Independent directions in 16 dimensions are this alike once in 600,000 times, and once in 4,000.
# The first serves unless it leaves over FEW_LEFT of the vertices, which would double the cost.
LEAST_COSINES, FEW_LEFT = (0.88, 0.75), 0.125
# A cluster's radius, in units of 1 / degree. At 2 for an edge, its width is what STEPS can see.
REACH = STEPS
# A link between clusters is a bottleneck if the filter has missed this fraction of its resistance.
# Less is within the noise of the samples.
LEAST_MISSED = 0.2
# If clusters leave more than this fraction of the vertices, more levels would cost more than
# certified scores, whose worst error is ROUGH_EPS.
MOST_LEFT, ROUGH_EPS = 0.8, 0.5
# Leverages add up to the edges of a spanning forest (Foster). If the filter misses this fraction of
# that, bottlenecks are everywhere, and clusters would blur them. Meshes and networks miss about 1%.
MOST_MISSED = 0.03


def rough_leverages(prepared: Prepared, edges: Edges, run: Run) -> Floats:
    """About weight * R for each of the graph's edges, of which there must be one."""
    csr, (scales, graph) = prepared.csr, prepared.lossless()
    exact_price = prices.ROUGH_SCORE * csr.m + prices.NEGLIGIBLE / 4
    samples = SAMPLES if csr.is_uniform else WEIGHTED_SAMPLES
    scaled = edges if graph.csr is csr else Edges.of(graph.csr)
    if (values := _resistances(graph, scaled, exact_price, samples, run)) is None:
        return edge_leverages(prepared, ROUGH_EPS, run)
    return scales.on_edges(csr, values, edges.weights)


def _resistances(
    graph: ScaledGraph, edges: Edges, exact_price: float, samples: int, run: Run
) -> Floats | None:
    """Exact if that costs no more than `exact_price`. None if the filter misses too much."""
    if ordering := graph.factoring("edges", run).within(exact_price):
        return graph.factor(ordering, run, for_now=True).edges(np.empty(0), run)
    csr = graph.csr
    values, cluster = _local_resistances(csr, edges, samples, run)
    if np.minimum(values * edges.weights, 1).sum() < (1 - MOST_MISSED) * csr.rank:
        return None
    coarse = _contracted(csr, cluster, run)
    if coarse.m == 0:
        return values
    links, between = Edges.of(coarse), None
    if np.count_nonzero(coarse.degrees) <= MOST_LEFT * np.count_nonzero(csr.degrees):
        between = _resistances(ScaledGraph(coarse), links, exact_price, SAMPLES, run)
    if between is None:
        between = edge_leverages(Prepared(coarse), ROUGH_EPS, run) / links.weights
    # A cluster adds 1 / cut to the resistances from it. The filter has seen so much of that.
    seen = 1 / (coarse.masses + RESOLVED_GAP / 2 * np.bincount(cluster, csr.degrees))
    missed = between - seen[links.u] - seen[links.v]
    if not len(narrow := np.flatnonzero(missed > LEAST_MISSED * between)):
        return values
    links, between, missed = links.at(narrow), between[narrow], missed[narrow]
    keys, is_end = links.u.astype(np.int64) * coarse.n + links.v, np.zeros(coarse.n, bool)
    is_end[links.u] = is_end[links.v] = True
    suspect = np.where(is_end[cluster], cluster, -1)

    def add_bottlenecks(span: tuple[int, int]) -> None:
        (u, v, _), own = edges.at(slice(*span)), values[slice(*span)]
        a, b = suspect.take(u), suspect.take(v)
        a, b = np.minimum(a, b), np.maximum(a, b)
        crossing = np.flatnonzero((a >= 0) & (a != b))
        wanted = a[crossing].astype(np.int64) * coarse.n + b[crossing]
        link = np.searchsorted(keys[:-1], wanted)
        is_found = keys[link] == wanted
        crossing, link = crossing[is_found], link[is_found]
        # Contraction only lowers a resistance, so the coarse one is a floor.
        own[crossing] = np.maximum(own[crossing] + missed[link], between[link])

    run.together(add_bottlenecks, spans(csr.m, SPAN))
    return values


def _local_resistances(csr: Csr, edges: Edges, count: int, run: Run) -> tuple[Floats, Vertices]:
    """What the filter sees of each resistance, and each vertex's cluster."""
    shared = Filters.of(csr)
    seeds = [run.seed() for _ in range(count // shared.layout.lanes)]
    require_memory((2 * len(seeds) + 3) * CACHE_LINE * csr.n, "scoring edges", "free some memory")
    if run.executor is None:
        samples = [filtered_noise(shared, seed, run) for seed in seeds]
    else:
        samples = list(run.spread(partial(filtered_noise, shared), seeds, "scores", STEPS * csr.m))
    values = np.zeros(csr.m)

    def score(span: tuple[int, int]) -> None:
        part, own = edges.at(slice(*span)), values[slice(*span)]
        for sample in samples:
            own += blocks.distances(part.u, part.v, sample.tail)
        # A draw's variance goes as 1 / score, which is unbiased with this divisor.
        own /= count - 2
        add_heads(*part, shared.inverse_degrees, own)

    directions, found = _directions(samples, run), []
    # Clustering is serial, so the other threads score meanwhile.
    tasks: list[Callable[[], None]] = [lambda: found.append(_clusters(csr, directions))]
    run.together(lambda task: task(), tasks + [partial(score, span) for span in spans(csr.m, SPAN)])
    return values, found[0]


def _clusters(csr: Csr, directions: Block) -> Vertices:
    # The top 16 bits of a positive double order it to within 6%, and NumPy sorts them by radix.
    ranks = (~csr.degrees.view(np.uint64) >> 48).astype(np.uint16)
    heaviest_first = np.argsort(ranks, kind="stable").astype(np.int32)
    for cosine in LEAST_COSINES:
        cluster = affinity.clusters(csr, directions, heaviest_first, cosine, REACH)
        if cluster.max() < FEW_LEFT * csr.n:
            break
    return cluster


def _directions(samples: list[Filtered], run: Run) -> Block:
    """Each vertex's first smooth samples, as a unit vector."""
    n, lanes = samples[0].smooth.shape
    directions = blocks.SINGLE.empty(n)

    def normalise(span: tuple[int, int]) -> None:
        part = slice(*span)
        rows = np.hstack([sample.smooth[part] for sample in samples[: affinity.DIRECTION // lanes]])
        lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        np.divide(rows, np.where(lengths > 0, lengths, 1)[:, None], out=directions[part])

    run.together(normalise, spans(n, SPAN // affinity.DIRECTION))
    return directions


def _contracted(csr: Csr, cluster: Vertices, run: Run) -> Csr:
    # Transposing sorts the rows, and mirroring makes their rounding symmetric.
    coarse = Csr.of(contracted(csr, cluster, members_of(cluster), run).matrix().T.tocsr())
    return coarse.with_weights(coarse.mirror(coarse.edge_weights()))
