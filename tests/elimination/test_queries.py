import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from resist._elimination.factor import Elimination, eliminate
from resist._elimination.ordering import minimum_degree
from resist._errors import InputError
from resist._graph.csr import Csr
from resist._native import block
from resist._runtime.run import Run

import families
import oracles

RUN = Run.start()


def prepare(matrix, **limits):
    csr = Csr.of(matrix)
    ordering = minimum_degree(csr, RUN, for_queries=True, **limits)
    return eliminate(csr, ordering, RUN).for_queries(RUN)


def random_pairs(n, count, seed):
    return np.random.default_rng(seed).integers(n, size=(2, count), dtype=np.int32)


def assert_same(first, second):
    for one, other in zip(first, second, strict=True):
        assert np.array_equal(one, other)


@pytest.fixture(params=["table", "mesh", "partial"])
def elimination(request, seed):
    if request.param == "mesh":
        return prepare(families.wide_weights(families.grid(11, 3), 30, seed))
    matrix = families.wide_weights(families.irregular(1000, seed), 30, seed)
    return prepare(matrix, max_degree=None if request.param == "table" else 12)


def test_tables_in_several_components(seed):
    parts = families.irregular(1500, seed), families.path(9), families.complete(40)
    matrix = families.wide_weights(families.disjoint(*parts), 2, seed)
    elimination, (u, v) = prepare(matrix), random_pairs(matrix.shape[0], 100_000, seed)
    assert len(elimination.arrays()["tables"]) == 2
    found = elimination.reduce_pairs(u, v)[0]
    assert oracles.worst_error(found, oracles.resistances(matrix)[u, v]) < 1e-10


@pytest.mark.parametrize("link", [1e-12, 1e-30, 1e-100])
@pytest.mark.parametrize("blob", [families.irregular, families.nearest_neighbours])
def test_a_weak_link_does_not_disturb_pairs_beside_it(blob, link, seed):
    """Rounding errors of 1e-16 in the current would spend 1e-32 / link on crossing it."""
    part = families.wide_weights(blob(400, seed), 2, seed)
    n, exact = part.shape[0], oracles.resistances(part)
    matrix = families.disjoint(part, part).tolil()
    hub = np.diff(part.indptr).argmax()
    matrix[hub, n + hub] = matrix[n + hub, hub] = link
    elimination, (u, v) = prepare(matrix.tocsr()), random_pairs(n, 3000, seed)
    for shift in (0, n):
        found = elimination.reduce_pairs(u + shift, v + shift)[0]
        assert oracles.worst_error(found, exact[u, v]) < 1e-10
    across = elimination.reduce_pairs(u, v + n)[0]
    assert oracles.worst_error(across, exact[u, hub] + 1 / link + exact[hub, v]) < 1e-10


def test_answers_are_symmetric_and_independent_of_the_batch(elimination, seed):
    u, v = random_pairs(len(elimination.tree.order), 600, seed)
    local, indptr, index, current = elimination.reduce_pairs(u, v)
    assert_same(elimination.reduce_pairs(v, u), (local, indptr, index, -current))
    with ThreadPoolExecutor(4) as pool:
        singles = list(pool.map(elimination.reduce_pairs, u[:, None], v[:, None]))
    for column, expected in ((0, local), (2, index), (3, current)):
        assert np.array_equal(np.concatenate([single[column] for single in singles]), expected)


def test_vector_variants_agree(elimination, seed):
    u, v = random_pairs(len(elimination.tree.order), 300, seed)
    usual, expected = block.VARIANTS[block.variant_in_use()], elimination.reduce_pairs(u, v)
    try:
        for variant in block.VARIANTS:
            block.use_variant(variant)
            assert_same(elimination.reduce_pairs(u, v), expected)
    finally:
        block.use_variant(usual)


@pytest.mark.parametrize(("u", "v"), [([0], [9]), ([-1], [0]), ([0, 1], [2])])
def test_vertices_out_of_range(u, v):
    with pytest.raises(IndexError):
        prepare(families.path(9)).reduce_pairs(np.int32(u), np.int32(v))


def test_mapped_and_pickled_copies_answer_alike(elimination, tmp_path, seed):
    mapped = {}
    for name, array in elimination.arrays().items():
        np.save(tmp_path / name, array)
        mapped[name] = np.load(tmp_path / f"{name}.npy", mmap_mode="r")
    u, v = random_pairs(len(elimination.tree.order), 300, seed)
    potentials = np.random.default_rng(seed).normal(size=(len(elimination.core), 8))
    expected, loaded = elimination.reduce_pairs(u, v), Elimination.from_arrays(mapped)
    for copy in (loaded, *pickle.loads(pickle.dumps([elimination, loaded]))):
        assert_same(copy.reduce_pairs(u, v), expected)
        assert np.array_equal(copy.lift(potentials), elimination.lift(potentials))
        assert copy.nbytes == elimination.nbytes


@pytest.fixture
def arrays(seed):
    """A factor with a core, a table and a small whole component."""
    matrix = families.disjoint(
        families.irregular(50, seed), families.complete(20), families.path(5)
    )
    arrays = prepare(matrix, keep=np.arange(matrix.shape[0]) < 6).arrays()
    assert all(len(array) for array in arrays.values())
    return arrays


def test_malformed_arrays_are_refused(arrays):
    for name, array in arrays.items():
        poisoned = array.copy()
        poisoned[-1] = np.nan if array.dtype == float else 2**31 - 1
        for wrong in (None, array[:0], array[None], array.astype(np.float32), poisoned):
            with pytest.raises(InputError, match="damaged"):
                Elimination.from_arrays(arrays | {name: wrong})


def test_altered_indices_are_refused_or_safe(arrays, seed):
    rng, n = np.random.default_rng(seed), len(arrays["order"])
    names = [name for name, array in arrays.items() if array.dtype == np.int32]
    refused = 0
    for name in rng.choice(names, 2000):
        array = arrays[name].copy()
        i, j = rng.integers(len(array), size=2)
        if rng.random() < 0.3:
            array[[i, j]] = array[[j, i]]
        else:
            array[i] = rng.choice([array[i] - 1, array[i] + 1, array[j], -1, -(2**31), n])
        try:
            loaded = Elimination.from_arrays(arrays | {name: array})
        except InputError:
            refused += 1
            continue
        local, _, index, _ = loaded.reduce_pairs(*random_pairs(n, 200, seed))
        assert not np.isnan(local).any()
        assert np.all((index >= 0) & (index < len(loaded.core)))
        assert loaded.lift(np.ones((len(loaded.core), 8))).shape == (n, 8)
    assert 1000 < refused < 2000
