import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._linalg import blocks
from resist._linalg.multilevel import Multilevel
from resist._linalg.preconditioners import SampledCholesky
from resist._native import block as native
from resist._runtime.run import Run

import families
import oracles

LAYOUTS = [blocks.SINGLE, blocks.DOUBLE, blocks.VECTOR]


@pytest.fixture(params=[False, True], ids=["uniform", "weighted"])
def adjacency(request):
    graph = families.disjoint(families.irregular(90), np.zeros((1, 1)), families.path(4))
    return families.wide_weights(graph, 2) if request.param else 2.5 * graph


@pytest.mark.parametrize("layout", LAYOUTS)
def test_product_matches_dense_algebra(adjacency, layout, seed):
    csr, _ = unpack(adjacency)
    x, z = layout.gaussian(csr.n, seed), layout.gaussian(csr.n, seed + 1)
    scale = np.linspace(1, 2, csr.n)
    expected = -0.5 * scale[:, None] * (oracles.laplacian(adjacency) @ x) + 3 * x - 2 * z
    blocks.product(csr, x, z, laplacian=-0.5, row_scale=scale, identity=3, plus=(-2, z))
    assert_allclose(z, expected, rtol=0, atol=2000 * np.finfo(layout.dtype).eps, equal_nan=False)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_lane_operations_match_numpy(layout, seed):
    n, rng = 103, np.random.default_rng(seed)
    x, y, weights = layout.gaussian(n, seed), layout.gaussian(n, seed + 1), rng.random(n)
    group, (u, v) = (
        rng.integers(5, size=n, dtype=np.int32),
        rng.integers(n, size=(2, 40), dtype=np.int32),
    )
    close = {"rtol": 1e-5, "atol": 1e-5, "equal_nan": False}
    assert_allclose(blocks.dot(x, y, weights), weights @ (x * y), **close)
    assert_allclose(blocks.dot(x, y), (x * y).sum(axis=0), **close)

    matrix = rng.normal(size=(9, n)) * (rng.random((9, n)) < np.linspace(0, 1, 9)[:, None])
    rows, z = Csr.of(sparse.csr_array(matrix)), layout.gaussian(9, seed)
    assert_allclose(blocks.multiply(rows, x), matrix @ x, **close)
    assert_allclose(blocks.multiply(rows, x, z), z - matrix @ x, **close)
    image = blocks.finish(blocks.Image(x, weights, z, group, weights**2), blocks.like(x))
    assert_allclose(image, weights[:, None] * (x + weights[:, None] * z[group]), **close)

    sums = blocks.gather(group, 5, weights, x)
    assert_allclose(sums, (np.eye(5)[group] * weights[:, None]).T @ x, **close)
    expected = y + weights[:, None] * sums[group]
    blocks.scatter(group, weights, sums, y)
    assert_allclose(y, expected, **close)

    keep = rng.random(layout.lanes)
    assert_allclose(blocks.distances(u, v, x), ((x[u] - x[v]) ** 2).sum(axis=1), **close)
    assert_allclose(blocks.combine(keep, y, -2, x), keep * expected - 2 * x, **close)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_variant_gives_the_same_bits(adjacency, layout):
    csr, _ = unpack(adjacency)
    factor, (u, v) = SampledCholesky.of(csr, Run.start(rng=0)), csr.edges()
    clusters = Multilevel(csr, Run.start())

    def results(variant):
        native.use_variant(variant)
        x = layout.noise(csr.n, 0)
        y = factor.precondition(blocks.product(csr, x, blocks.like(x), identity=0.3))
        distances = blocks.distances(u, v, blocks.combine(0.7, y, 0.1, x))
        y = clusters.colour(clusters.whiten(y))
        return np.r_[y.ravel(), blocks.dot(x, y), distances]

    try:
        portable, *others = [results(variant) for variant in native.VARIANTS]
    finally:
        native.use_variant(native.VARIANTS[-1])
    assert np.isfinite(portable).all()
    for other in others:
        assert_array_equal(other, portable)


def test_noise_has_the_moments_of_independent_normals(seed):
    noise = blocks.SINGLE.noise(50_000, seed).astype(float)
    # Each bound is over six standard deviations.
    assert np.abs(noise.T @ noise / len(noise) - np.eye(16)).max() < 0.04
    assert abs((noise**4).mean() - 3) < 0.08
