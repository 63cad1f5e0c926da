"""What each release offered still works, and what it stored still opens.

A release wrote the files in its own folder. They are never written again.
"""

import gzip
import json
import math
import pickle
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import resist

import oracles
import routes

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/surface.json"))
SURFACE, RECORD = (runpy.run_path(str(HERE / name)) for name in ("surface.py", "record.py"))
# It still keeps a graph connected wherever the budget allows, and used to raise where it does not.
SPARSIFIER = "resist.compat.networkit.EffectiveResistanceSparsifier"
NEW_DEFAULTS = {(SPARSIFIER, "connected|KEYWORD_ONLY|True"): "connected|KEYWORD_ONLY|None"}
CYCLE = [[0, 1, 0, 4], [1, 0, 2, 0], [0, 2, 0, 3], [4, 0, 3, 0]]


def part_of(name):
    if name.startswith("resist.compat."):
        return name.split(".")[2]
    return "commands" if name.startswith("resist ") else "package"


@pytest.mark.parametrize("part", ["commands", "package", *SURFACE["DROP_INS"]])
def test_every_name_argument_and_flag_remains(part):
    if part in SURFACE["DROP_INS"]:
        pytest.importorskip("torch_geometric" if part == "pyg" else part)
    now = SURFACE[part]() if part in SURFACE else SURFACE["drop_in"](part)
    surfaces = (json.loads((HERE / release / "surface.json").read_text()) for release in RELEASES)
    entries = [entry for one in surfaces for entry in one.items() if part_of(entry[0]) == part]
    assert entries
    for name, before in entries:
        before = [NEW_DEFAULTS.get((name, entry), entry) for entry in before]
        assert set(before) <= set(now[name]), name
        by_place = [entry for entry in before if "|POSITIONAL" in entry]
        assert now[name][: len(by_place)] == by_place, name
        assert not [new for new in set(now[name]) - set(before) if new.endswith("|required")], name


@pytest.fixture(scope="module")
def first():
    return pickle.loads(gzip.decompress((HERE / "0.1.0" / "objects.pickle.gz").read_bytes()))


def test_the_first_graph_and_estimate_unpickle(first):
    graph, estimate = first["graph"], first["estimate"]
    assert graph.labels.tolist() == list("abcd")
    assert graph.adjacency.toarray().tolist() == CYCLE
    assert resist.pair_resistances(graph, "a", "b") == pytest.approx(13 / 25)
    assert (estimate.value, estimate.method) == (pytest.approx(math.log(50)), "exact")
    assert float(estimate) == estimate.value


@pytest.mark.parametrize("route", ["exact", "walks", "elimination+walks+tail"])
def test_the_first_sketches_give_the_answers_that_they_gave(route, first, tmp_path):
    sketch, exact = first["sketches"][route], oracles.resistances(first["adjacency"])
    sketch.save(tmp_path / "migrated")
    for found in map(routes.all_pairs, (sketch, resist.load_sketch(tmp_path / "migrated"))):
        assert oracles.worst_error(found, exact) <= sketch.eps
        assert oracles.worst_error(found, first["answers"][route]) < 1e-6


@pytest.mark.parametrize("file", ["edges.txt", "edges.mtx"])
def test_the_first_written_graphs_read(file):
    graph = resist.read_graph(HERE / "0.1.0" / file)
    order = np.argsort(graph.labels)
    assert graph.adjacency[order][:, order].toarray().tolist() == CYCLE


def each_stored(pattern):
    """Runs a test on each file of that pattern that record.py wrote, as the fixture `path`."""
    found = []
    for archive in sorted(HERE.glob("*/stored.zip")):
        with zipfile.ZipFile(archive) as files:
            names = [name for name in files.namelist() if Path(name).match(pattern)]
        found += [f"{archive.parent.name}/{name}" for name in names]
    assert found, pattern
    return pytest.mark.parametrize("path", found, indirect=True)


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    for archive in HERE.glob("*/stored.zip"):
        with zipfile.ZipFile(archive) as files:
            files.extractall(folder / archive.parent.name)
    return folder


@pytest.fixture
def path(request, unpacked):
    return unpacked / request.param


def facts_of(path):
    return json.loads(path.with_suffix(".json").read_text())


def labels_of(path):
    return RECORD["LABELS"][path.name.partition("-")[2].partition(".")[0]]


def components(adjacency):
    count, component = connected_components(adjacency > 0)
    return [np.flatnonzero(component == k) for k in range(count)]


@each_stored("sketch-*.sketch")
def test_a_sketch_gives_the_answers_that_it_gave(path, tmp_path):
    facts = facts_of(path)
    adjacency, labels = np.array(facts["adjacency"]), np.array(facts["labels"])
    exact = np.full(adjacency.shape, np.inf)
    for rows in components(adjacency):
        exact[np.ix_(rows, rows)] = oracles.wide_resistances(adjacency[np.ix_(rows, rows)])
    unpickled = pickle.loads(path.with_suffix(".pickle").read_bytes())
    unpickled.save(tmp_path / "migrated")
    opened = [resist.load_sketch(path, mmap=mmap) for mmap in (False, True)]
    for sketch in unpickled, resist.load_sketch(tmp_path / "migrated"), *opened:
        assert (sketch.eps, sketch.info) == (0.3, facts["info"])
        assert sketch.labels.tolist() == facts["labels"]
        found = sketch.query(labels[:, None], labels)
        assert oracles.worst_error(found, exact[: sketch.n, : sketch.n]) <= sketch.eps
        assert oracles.worst_error(found, facts["answers"]) < 1e-6


@each_stored("labels-*.sketch")
def test_a_sketch_keeps_its_labels(path):
    sketch, labels = resist.load_sketch(path), labels_of(path)
    assert sketch.labels.tolist() == labels
    assert sketch.query(labels[0], labels[1]) == pytest.approx(10.75 / 11.75, rel=sketch.eps)


@each_stored("solver-*.pickle")
def test_a_solver_solves(path, seed):
    facts, unpickled = facts_of(path), pickle.loads(path.read_bytes())
    adjacency, grounded = np.array(facts["adjacency"]), facts["grounded"]
    unit = adjacency.max()
    laplacian = oracles.laplacian(adjacency / unit)
    potentials = np.random.default_rng(seed).normal(size=(len(adjacency), 3))
    for rows in components(adjacency):
        if not np.isin(rows, grounded).any():
            potentials[rows] -= potentials[rows].mean(axis=0)
    potentials[grounded] = 0
    currents = laplacian @ potentials
    for solver in unpickled, pickle.loads(pickle.dumps(unpickled)):
        assert unit * solver.solve(currents) == pytest.approx(potentials, abs=1e-5)
        assert unit * solver.solve(currents[:, 0]) == pytest.approx(potentials[:, 0], abs=1e-5)
        assert solver.method == facts["method"]
    if not np.isin(last := components(adjacency)[-1], grounded).any():
        with pytest.raises(resist.InputError, match=f"vertex 'v{last[0]}'"):
            unpickled.solve(np.eye(len(adjacency))[-1])


@each_stored("graph-*.pickle")
def test_a_graph_unpickles(path):
    graph, labels = pickle.loads(path.read_bytes()), labels_of(path)
    assert graph.labels.tolist() == labels
    assert graph.adjacency.toarray().tolist() == RECORD["CYCLE"]
    assert resist.pair_resistances(graph, labels[0], labels[1]) == pytest.approx(10.75 / 11.75)


@each_stored("estimate-*.pickle")
def test_an_estimate_unpickles(path):
    estimate, cycle = pickle.loads(path.read_bytes()), np.array(RECORD["CYCLE"])[:4, :4]
    exact = (
        oracles.log_trees(cycle) if "trees" in path.name else oracles.resistances(cycle).sum() / 2
    )
    assert (float(estimate), estimate.method) == (pytest.approx(exact), "exact")
    assert estimate == resist.Estimate(estimate.value, estimate.error, "exact", estimate.info)


@each_stored("written-*")
@pytest.mark.filterwarnings("error")
def test_a_written_graph_reads(path):
    graph = resist.read_graph(path)
    rows = graph.index(labels_of(path))
    assert graph.n == len(rows)
    assert graph.adjacency[rows][:, rows].toarray().tolist() == RECORD["CYCLE"]
