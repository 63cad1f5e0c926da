"""Stores what a release's users can store: python record.py stored.zip, with that release.

Beside each object is a JSON file with its graph, and for a sketch with the answers that it gave.
The private names here are those of 0.2.0, and serve only to reach each route on small graphs.
"""

import json
import pickle
import sys
import tempfile
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import sparse

import resist

LABELS = {
    "rows": list(range(5)),
    "integers": [7, -3, 10**12, 0, 2],
    "text": ["a", "b c", "Zoë", "=1", "#x"],
    "mixed": [(0, "a"), 2.5, b"\xff", 2**70, "a"],
}
CYCLE = [[0, 1, 0, 4, 0], [1, 0, 2, 0, 0], [0, 2, 0, 0.1, 0], [4, 0, 0.1, 0, 0], [0] * 5]


def cliques(faint=1.0):
    """Two weighted cliques with a path between them, and a separate edge."""
    pattern = sparse.block_diag([np.ones((size, size)) for size in (12, 1, 1, 8, 2)]).toarray()
    pattern[[11, 12, 13], [12, 13, 14]] = 1
    u, v = np.indices(pattern.shape)
    upper = np.triu(pattern, 1) * (1 + (u + v) % 3) * np.where(v > 13, faint, 1)
    return upper + upper.T


def labelled(adjacency, labels=None):
    import networkx as nx

    labels = labels or [f"v{row}" for row in range(len(adjacency))]
    return resist.Graph(nx.from_numpy_array(np.array(adjacency), nodelist=labels))


def sketches():
    from resist._resistance.request import Forced

    routes = {
        "exact": "exact",
        "walks": "walks",
        "elimination+walks+tail": Forced("tail", False, 0.6, head=4, push_ratio=0.3),
        "solves": Forced("tail", False, 0.6, head=4, balls=False),
    }
    cases = {name: (cliques(), method) for name, method in routes.items()}
    cases |= {"split": (cliques(1e-200), "auto"), "rescaled": (1e250 * cliques(), "auto")}
    cases["walks+tail"] = cliques()[:12, :12], Forced("tail", False)
    for name, (adjacency, method) in cases.items():
        sketch = resist.sketch(labelled(adjacency), 0.3, method=method, rng=0)
        yield name, sketch, {"adjacency": adjacency}
    for method in "exact", "walks":
        adjacency = cliques()[:12, :12]
        dominant = (np.diag(adjacency.sum(axis=1)) - adjacency)[:-1, :-1]
        sketch = resist.sketch_dd(dominant, 0.3, method=method, rng=0)
        yield f"dominant-{method}", sketch, {"adjacency": adjacency}


def solvers():
    from resist._resistance.request import Forced

    from resist._linalg import conditioning

    upper = np.triu(np.random.default_rng(0).integers(4, size=(48, 48)), 1)
    dense, solves = upper + upper.T, Forced("solves")
    peeled = sparse.block_diag([dense, cliques()]).toarray()
    # A floor that no spectrum reaches passes the choice on to the next preconditioner.
    cases = {
        "exact": (cliques(), "exact", 0, 0),
        "rescaled": (1e250 * cliques(), "exact", 0, 0),
        "jacobi": (dense, solves, 1e-6, 0),
        "multilevel": (peeled, solves, 9, 1e-6),
        "cholesky": (peeled, solves, 9, 9),
    }
    for name, (adjacency, method, jacobi, multilevel) in cases.items():
        for grounded in [], [3, 17]:
            named = [f"v{row}" for row in grounded] or None
            floors = {"JACOBI_FLOOR": jacobi, "MULTILEVEL_FLOOR": multilevel}
            with mock.patch.multiple(conditioning, **floors):
                solver = resist.solver(labelled(adjacency), grounded=named, method=method, rng=0)
            if grounded:  # What a solve caches is pickled too.
                solver.solve(np.r_[1, -1, np.zeros(len(adjacency) - 2)])
            facts = {"adjacency": adjacency, "grounded": grounded, "method": solver.method}
            yield f"{name}{'-grounded' * bool(grounded)}", solver, facts


def record(folder):
    def store(name, value, facts=None):
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
        if facts:
            (folder / f"{name}.json").write_text(json.dumps(facts, default=np.ndarray.tolist))

    for name, sketch, facts in sketches():
        answers = sketch.query(sketch.labels[:, None], sketch.labels)
        facts |= {"answers": answers, "labels": sketch.labels, "info": sketch.info}
        store(f"sketch-{name}", sketch, facts)
        sketch.save(folder / f"sketch-{name}.sketch")
    for name, solver, facts in solvers():
        store(f"solver-{name}", solver, facts)
    for name, labels in LABELS.items():
        store(f"graph-{name}", graph := labelled(CYCLE, labels))
        resist.sketch(graph).save(folder / f"labels-{name}.sketch")
        lists = [] if name == "mixed" else ["txt", "csv", "tsv", "txt.gz", "csv.bz2"]
        for extension in ["mtx", "npz", "mtx.xz", *lists]:
            resist.write_graph(graph, folder / f"written-{name}.{extension}")
    store("estimate-trees", resist.log_spanning_trees(np.array(CYCLE)[:4, :4]))
    store("estimate-kirchhoff", resist.kirchhoff_index(np.array(CYCLE)[:4, :4]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(sys.argv[1], "w") as archive:
        record(Path(scratch))
        for path in sorted(Path(scratch).iterdir()):
            archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes(), zipfile.ZIP_DEFLATED, 9)
