"""Effective resistances, spectral sparsifiers and spanning-tree counts of large graphs.

Take each edge for a wire whose conductance is its weight. The effective resistance R(u, v) is the
voltage that drives a unit current from u to v: small where many paths join them, and large across
a bottleneck.

>>> import resist
>>> ring = resist.Graph.from_edges(["a", "b", "c", "d"], ["b", "c", "d", "a"])
>>> round(resist.pair_resistances(ring, "a", "b"), 6)  # 1 ohm beside 3
0.75

Graphs
    Every function takes a `Graph`, an adjacency matrix, or a networkx, NetworKit, igraph or PyGSP
    graph. `read_graph` and `write_graph` handle files. `prepare` makes a graph that keeps its
    set-up from one call to the next.
Resistances
    `edge_resistances` for every edge, `pair_resistances` for given pairs, `resistance_matrix` for
    a table, and `sketch` for any pair later on.
Centralities and sums
    `current_flow_closeness`, `current_flow_betweenness`, `pseudoinverse_diagonal`,
    `kirchhoff_index`, `kemeny_constant` and `spectral_gap`.
Smaller graphs
    `sparsify` keeps few edges, and `spectral_error` checks the result. `schur_complement` keeps
    few vertices. `det_sparsify` keeps the number of spanning trees.
Trees and linear algebra
    `log_spanning_trees`, `logdet`, `random_spanning_tree` and `solver`.
Elsewhere
    `resist.compat` has drop-ins for other libraries, and `resist --help` lists the commands.

A tolerance is a promise about the worst answer, kept with chance 1 - failure, by default 99%. A
call that cannot keep it raises a `ResistError`. Pass `rng` a seed to repeat a result.
"""

from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING, Any

from resist._errors import InputError, OutOfMemoryError, OutOfReachError, ResistError, ResistWarning

if TYPE_CHECKING:
    from resist._determinant.api import log_spanning_trees as log_spanning_trees
    from resist._determinant.api import logdet as logdet
    from resist._determinant.estimate import Estimate as Estimate
    from resist._determinant.schur import schur_complement as schur_complement
    from resist._determinant.sparsifier import det_sparsify as det_sparsify
    from resist._engine.api import prepare as prepare
    from resist._files.reading import read_graph as read_graph
    from resist._files.writing import write_graph as write_graph
    from resist._graph.graph import Graph as Graph
    from resist._quantities.api import current_flow_betweenness as current_flow_betweenness
    from resist._quantities.api import current_flow_closeness as current_flow_closeness
    from resist._quantities.api import kemeny_constant as kemeny_constant
    from resist._quantities.api import kirchhoff_index as kirchhoff_index
    from resist._quantities.api import pseudoinverse_diagonal as pseudoinverse_diagonal
    from resist._quantities.api import random_spanning_tree as random_spanning_tree
    from resist._quantities.api import resistance_matrix as resistance_matrix
    from resist._quantities.api import solver as solver
    from resist._quantities.api import spectral_gap as spectral_gap
    from resist._quantities.potentials import Solver as Solver
    from resist._resistance.api import edge_resistances as edge_resistances
    from resist._resistance.api import pair_resistances as pair_resistances
    from resist._resistance.api import sketch as sketch
    from resist._resistance.api import sketch_dd as sketch_dd
    from resist._resistance.sketches import ResistanceSketch as ResistanceSketch
    from resist._resistance.sketches import load_sketch as load_sketch
    from resist._sparsifiers.quality import spectral_error as spectral_error
    from resist._sparsifiers.spectral import sparsify as sparsify

# Names load on first use: every `import networkx` imports this package to describe its backend, and
# must not pay for NumPy or the extensions.
_HOME = {
    "Graph": "_graph.graph",
    "prepare": "_engine.api",
    "read_graph": "_files.reading",
    "write_graph": "_files.writing",
    "spectral_gap": "_quantities.api",
    "ResistanceSketch": "_resistance.sketches",
    "sketch": "_resistance.api",
    "sketch_dd": "_resistance.api",
    "edge_resistances": "_resistance.api",
    "pair_resistances": "_resistance.api",
    "load_sketch": "_resistance.sketches",
    "current_flow_betweenness": "_quantities.api",
    "current_flow_closeness": "_quantities.api",
    "kemeny_constant": "_quantities.api",
    "kirchhoff_index": "_quantities.api",
    "pseudoinverse_diagonal": "_quantities.api",
    "random_spanning_tree": "_quantities.api",
    "resistance_matrix": "_quantities.api",
    "solver": "_quantities.api",
    "Solver": "_quantities.potentials",
    "sparsify": "_sparsifiers.spectral",
    "spectral_error": "_sparsifiers.quality",
    "det_sparsify": "_determinant.sparsifier",
    "schur_complement": "_determinant.schur",
    "log_spanning_trees": "_determinant.api",
    "logdet": "_determinant.api",
    "Estimate": "_determinant.estimate",
}

__all__ = ["InputError", "OutOfMemoryError", "OutOfReachError", "ResistError", "ResistWarning"]
__all__ += _HOME


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("resist-graph")
    if name not in _HOME:
        raise AttributeError(f"module 'resist' has no attribute {name!r}")
    value = getattr(import_module(f"resist.{_HOME[name]}"), name)
    if isinstance(value, FunctionType) and not _HOME[name].startswith("_files"):
        value = import_module("resist._runtime.remote").releasing(value)
        value = import_module("resist._runtime.threads").bounding_blas(value)
        value.__module__ = __name__  # Where pickle will look for it.
    return globals().setdefault(name, value)


def __dir__() -> list[str]:
    return sorted(__all__)
