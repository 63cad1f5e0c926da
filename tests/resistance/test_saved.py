"""Saved and pickled sketches. The files in saved/ must open for ever."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import resist
from bench.hard_graphs import bridged
from resist._files.archive import read_archive, write_archive
from resist._runtime.request import Forced

import families
import oracles
import routes
import truth

SAVED = Path(__file__).parent / "saved"
STORED_ROUTES = ["exact", "walks", "walks+tail", "elimination+walks+tail"]
SCALED = Forced("tail", head=2, deflate=16)
NAMES = [f"v{row}" for row in range(14)]


def sample_graph():
    """Two weighted cliques on a path, and a separate edge."""
    pattern = families.chain(families.complete(5), families.path(3), families.complete(4))
    u, v = np.nonzero(np.triu(families.disjoint(pattern, families.path(2)).toarray()))
    return resist.Graph.from_edges(np.take(NAMES, u), np.take(NAMES, v), 1 + (u + v) % 3)


def every_pair(sketch):
    return sketch.query(np.array(NAMES)[:, None], NAMES)


@pytest.mark.parametrize("route", STORED_ROUTES)
@pytest.mark.parametrize("way", ["read", "mmap", "pickle"])
def test_round_trip(route, way, tmp_path):
    sketch = routes.forced(route, resist.sketch, sample_graph(), rng=0)
    sketch.save(tmp_path / "s")
    if way == "pickle":
        copy = pickle.loads(pickle.dumps(resist.load_sketch(tmp_path / "s", mmap=True)))
    else:
        copy = resist.load_sketch(tmp_path / "s", mmap=way == "mmap")
    assert (copy.eps, copy.info, copy.nbytes) == (sketch.eps, sketch.info, sketch.nbytes)
    assert oracles.worst_error(every_pair(copy), every_pair(sketch)) == 0


def test_a_loaded_sketch_repeats_its_solves(tmp_path):
    route, adjacency = "elimination+walks+tail+solves", families.path(80)
    sketch = routes.forced(route, resist.sketch, adjacency, rng=0)
    sketch.save(tmp_path / "s")
    before = routes.all_pairs(sketch)
    after = routes.all_pairs(resist.load_sketch(tmp_path / "s"))
    assert oracles.worst_error(after, before) == 0


@pytest.mark.parametrize("method", ["walks", "exact"])
def test_a_dominant_matrix_keeps_its_extra_vertex_hidden(method, tmp_path):
    resist.sketch_dd([[2, -1], [-1, 2]], method=method, rng=0).save(tmp_path / "s")
    loaded = resist.load_sketch(tmp_path / "s")
    assert (loaded.n, loaded.query(0, 1)) == (2, pytest.approx(2 / 3, rel=0.1))


@pytest.mark.parametrize("route", STORED_ROUTES)
def test_format_1_still_opens(route):
    sketch, graph = resist.load_sketch(SAVED / f"{route}.sketch"), sample_graph()
    assert sketch.info["method"] == route
    rows = graph.index(NAMES)
    exact = oracles.resistances(graph.adjacency)[np.ix_(rows, rows)]
    assert oracles.worst_error(every_pair(sketch), exact) <= sketch.eps


def scaled_sketch():
    """What wrote saved/scales.sketch, in format 2: a tail with slow modes, and a faint cluster."""
    large = families.chain(families.expander(40, 14, 0), families.star(480))
    adjacency = bridged(large, 1e-20 * families.complete(4), 1e-50)
    return adjacency, lambda: routes.forced(SCALED, resist.sketch, adjacency, 0.5, queries=0, rng=0)


def test_format_2_still_opens():
    some = np.r_[0:5, 520:524]
    exact = truth.resistances_among(scaled_sketch()[0], some)
    found = resist.load_sketch(SAVED / "scales.sketch").query(some[:, None], some)
    assert oracles.worst_error(found, exact) <= 0.5


def test_a_newer_format_is_refused(tmp_path):
    _, meta, arrays = read_archive(SAVED / "walks.sketch", newest_version=1)
    write_archive(tmp_path / "s", 3, meta, arrays)
    with pytest.raises(resist.ResistError, match="newer"):
        resist.load_sketch(tmp_path / "s")


def tamper(meta, arrays, rng):
    name = rng.choice(sorted(arrays))
    array, kind = arrays[name].copy(), rng.integers(6)
    if kind == 0:
        del arrays[name]
    elif kind == 1:
        arrays[name] = rng.choice([lambda a: a[:-1], np.ravel, np.int16])(array)
    elif kind == 2:
        meta[rng.choice(sorted(meta))] = [None, -1, 0, 2**62, 1e300, "x", {}][rng.integers(7)]
    elif array.size:
        words = array.reshape(-1).view(np.uint8)
        words[rng.integers(len(words))] = rng.choice([0, 1, 13, 127, 255])
        arrays[name] = array


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("route", [*STORED_ROUTES, "scales"])
def test_contents_altered_under_a_valid_checksum_cannot_crash(route, seed, tmp_path):
    """Such a file may hold other numbers, but is either refused or safe to query."""
    rng, refused = np.random.default_rng(seed), 0
    for _ in range(80):
        version, meta, arrays = read_archive(SAVED / f"{route}.sketch", newest_version=2)
        tamper(meta, arrays, rng)
        write_archive(tmp_path / "s", version, meta, arrays)
        try:
            sketch = resist.load_sketch(tmp_path / "s")
            some = sketch.labels[-14:]
            assert sketch.query(some[:, None], some).shape == (len(some),) * 2
        except resist.ResistError:
            refused += 1
    assert refused > 10


def test_a_pickle_of_a_newer_format_asks_for_an_upgrade():
    unpickle, (version, *state) = resist.sketch(families.path(3)).__reduce__()
    with pytest.raises(resist.InputError, match="upgrade"):
        unpickle(version + 1, *state)
