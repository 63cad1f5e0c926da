"""What cff1ef0 offered still works, and what it stored still opens. It wrote the files here."""

import gzip
import json
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import resist

import oracles
import routes

HERE = Path(__file__).parent
# It still keeps a graph connected wherever the budget allows, and used to raise where it does not.
SPARSIFIER = "resist.compat.networkit.EffectiveResistanceSparsifier"
NEW_DEFAULTS = {(SPARSIFIER, "connected|KEYWORD_ONLY|True"): "connected|KEYWORD_ONLY|None"}
CYCLE = [[0, 1, 0, 4], [1, 0, 2, 0], [0, 2, 0, 3], [4, 0, 3, 0]]


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(gzip.decompress((HERE / "objects.pickle.gz").read_bytes()))


def test_every_name_argument_and_flag_remains():
    for peer in ("networkx", "pygsp", "networkit"):
        pytest.importorskip(peer)
    now = runpy.run_path(str(HERE / "surface.py"))["surface"]()
    for name, before in json.loads((HERE / "surface.json").read_text()).items():
        before = [NEW_DEFAULTS.get((name, entry), entry) for entry in before]
        assert set(before) <= set(now[name]), name
        by_place = [entry for entry in before if "|POSITIONAL" in entry]
        assert now[name][: len(by_place)] == by_place, name
        assert not [new for new in set(now[name]) - set(before) if new.endswith("|required")], name


def test_a_pickled_graph_and_estimate_open(stored):
    graph, estimate = stored["graph"], stored["estimate"]
    assert graph.labels.tolist() == list("abcd")
    assert graph.adjacency.toarray().tolist() == CYCLE
    assert resist.pair_resistances(graph, "a", "b") == pytest.approx(13 / 25)
    assert (estimate.value, estimate.method) == (pytest.approx(math.log(50)), "exact")
    assert float(estimate) == estimate.value


@pytest.mark.parametrize("route", ["exact", "walks", "elimination+walks+tail"])
def test_a_pickled_sketch_gives_the_answers_that_it_gave(route, stored, tmp_path):
    sketch, exact = stored["sketches"][route], oracles.resistances(stored["adjacency"])
    sketch.save(tmp_path / "migrated")
    for found in map(routes.all_pairs, (sketch, resist.load_sketch(tmp_path / "migrated"))):
        assert oracles.worst_error(found, exact) <= sketch.eps
        assert oracles.worst_error(found, np.array(stored["answers"][route])) < 1e-6


@pytest.mark.parametrize("file", ["edges.txt", "edges.mtx"])
def test_a_written_graph_reads(file):
    graph = resist.read_graph(HERE / file)
    order = np.argsort(graph.labels)
    assert graph.adjacency[order][:, order].toarray().tolist() == CYCLE
