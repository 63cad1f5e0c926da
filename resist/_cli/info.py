"""resist info"""

import argparse

import numpy as np

from resist._cli import inputs, outputs
from resist._graph.graph import unpack


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser)
    outputs.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    csr, _ = unpack(inputs.load_graph(args))
    neighbours = np.diff(csr.indptr)
    with np.errstate(over="ignore"):
        total_weight = float((csr.degrees / 2).sum())
    facts = {
        "n": csr.n,
        "m": csr.m,
        "components": csr.component_count,
        "largest_component": int(np.bincount(csr.component).max(initial=0)),
        "isolated": int((neighbours == 0).sum()),
        "mean_degree": 2 * csr.m / max(csr.n, 1),
        "max_degree": int(neighbours.max(initial=0)),
        "total_weight": total_weight,
        "min_weight": float(csr.weights.min()) if csr.m else None,
        "max_weight": float(csr.weights.max()) if csr.m else None,
    }
    names = {"n": "vertices", "m": "edges"}
    lines = {
        names.get(key, key.replace("_", " ")): f"{value:,.10g}"
        for key, value in facts.items()
        if value is not None
    }
    outputs.report(args, facts, outputs.aligned(lines))
