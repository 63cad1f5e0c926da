"""Loaders of large public graphs, each cut to its largest component. Each takes their folder."""

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import sparse

import resist
from bench.workloads import largest_component

Matrix = sparse.csr_array


def wave(folder: Path) -> Matrix:
    return resist.read_graph(folder / "wave.graph.bz2").adjacency


def gowalla(folder: Path) -> Matrix:
    return Matrix(sparse.load_npz(folder / "gowalla.npz"), dtype=float)


def mnist(folder: Path) -> Matrix:
    upper = Matrix(sparse.load_npz(folder / "mnist-neighbours-upper.npz"), dtype=float)
    return Matrix(upper + upper.T)


def actors(folder: Path) -> Matrix:
    """An edge's weight is the number of films that two actors share."""
    with gzip.open(folder / "actor.dat.gz", "rt") as lines:
        casts = [np.unique(np.array(line.split(), np.int32)) for line in lines]
    film = np.repeat(np.arange(len(casts), dtype=np.int32), [len(cast) for cast in casts])
    roles = Matrix((np.ones(len(film)), (film, np.concatenate(casts))))
    upper = sparse.triu(roles.T @ roles, 1)
    return largest_component(Matrix(upper + upper.T))


def landscape(folder: Path) -> Matrix:
    """Cells hold resistances; each is joined to four neighbours through their mean."""
    cells = np.loadtxt(folder / "1m-cellmap.asc.gz", skiprows=6)
    return resist.Graph.from_grid(cells, weights_are="resistances").largest_component().adjacency


LARGE: dict[str, Callable[[Path], Matrix]] = {
    graph.__name__: graph for graph in (wave, gowalla, mnist, actors, landscape)
}
