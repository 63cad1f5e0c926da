"""The picture of `resist sparsify --plot`."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

from resist._errors import InputError
from resist._files.atomic import atomic_write
from resist._types import Floats, Vertices

EXTENSIONS = (".png", ".svg", ".pdf")
BEFORE, AFTER = "#a9b2bd", "#1f5fa8"
BINS = 40


def check_target(path: str, others: Sequence[str]) -> None:
    """Finds out before the work that the picture cannot be made, or would replace another file."""
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib, which is not installed")
    if os.path.splitext(path)[1].lower() not in EXTENSIONS or os.path.isdir(path):
        raise InputError(
            f"--plot needs a file name ending in {', '.join(EXTENSIONS)}, not {path!r}"
        )
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    if os.path.realpath(path) in map(os.path.realpath, others):
        raise InputError(f"--plot would replace {path}; choose another name")


def draw(
    path: str,
    graph: sparse.csr_array,
    sparsifier: sparse.csr_array,
    resistances: sparse.csr_array,
    summary: Sequence[str],
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 4.2), layout="constrained")
    figure.suptitle("; ".join(summary))
    if graph.nnz:
        scores, counts, weights = figure.subplots(1, 3)
        leverages = sparse.triu(graph * resistances, format="csr")
        _leverages(scores, leverages.data, (leverages * (sparsifier > 0)).data)
        _degrees(counts, np.diff(graph.indptr), np.diff(sparsifier.indptr))
        _drift(weights, graph.sum(axis=1), sparsifier.sum(axis=1))
    with atomic_write(path) as file:
        figure.savefig(file, format=os.path.splitext(path)[1][1:].lower(), dpi=120)


def _leverages(axes: Any, every: Floats, kept: Floats) -> None:
    bins = np.geomspace(every.min() / 1.5, 1.5, BINS)
    for values, colour, label in ((every, BEFORE, "all edges"), (kept, AFTER, "kept")):
        axes.stairs(np.histogram(values, bins)[0], bins, fill=True, color=colour, label=label)
    axes.set(title="Leverage scores", xlabel="weight times resistance", ylabel="edges")
    axes.set_xscale("log")
    axes.legend(frameon=False)


def _degrees(axes: Any, before: Vertices, after: Vertices) -> None:
    for degrees, colour, label in ((before, BEFORE, "before"), (after, AFTER, "after")):
        at_least = np.bincount(degrees)[:0:-1].cumsum()[::-1]
        edges = np.arange(len(at_least) + 1) + 0.5
        axes.stairs(at_least, edges, baseline=None, color=colour, linewidth=2, label=label)
    axes.set(title="Degrees", xlabel="edges at a vertex", ylabel="vertices with at least that many")
    axes.set(xscale="log", yscale="log")
    axes.legend(frameon=False)


def _drift(axes: Any, before: Floats, after: Floats) -> None:
    ratios = after[before > 0] / before[before > 0]
    axes.axhline(1, color=BEFORE, zorder=0)
    axes.plot(before[before > 0], ratios, ".", color=AFTER, ms=3, alpha=0.5, rasterized=True)
    axes.set(title="Weighted degrees", xlabel="before", ylabel="after / before", xscale="log")
    axes.set_ylim(0, max(2, 1.05 * ratios.max()))
