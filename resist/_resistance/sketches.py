"""The public ResistanceSketch."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._errors import InputError
from resist._graph.labels import Labels
from resist._resistance import stored
from resist._resistance.oracle import Oracle
from resist._runtime.run import Run
from resist._runtime.threads import usable_cores
from resist._types import Floats, Info, Offsets

# A query draws nothing at random.
_UNUSED = np.random.default_rng(0)


class ResistanceSketch:
    """Answers any resistance query of one graph within a factor 1 +- eps.

    Made by sketch, sketch_dd or load_sketch. It is immutable and thread-safe, and it pickles.
    """

    def __init__(
        self, oracle: Oracle, labels: Labels, eps: float, info: Info, workers: int | None = None
    ) -> None:
        self._oracle, self._labels, self._eps, self._info = oracle, labels, eps, info
        self._workers = workers or usable_cores()

    @property
    def eps(self) -> float:
        return self._eps

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self._labels.n

    @property
    def labels(self) -> NDArray[Any]:
        """The name of each vertex, read-only."""
        return self._labels.array

    @property
    def info(self) -> Info:
        """The route taken ("method"), and the gap, walks, samples and entries along it."""
        return dict(self._info)

    @property
    def nbytes(self) -> int:
        """The size of the arrays that answer queries."""
        return sum(array.nbytes for array in stored.flatten(self._oracle)[1].values())

    def query(self, u: Any, v: Any) -> Any:
        """R(u, v) by label: a float for two labels, and an array for arrays, which broadcast.

        It is 0 for u = v and inf between components. The same pair always gets the same answer.
        """
        source, target, shape = paired_rows(self._labels, u, v)
        run = Run(failure=0.0, rng=_UNUSED, workers=self._workers, progress=False)
        return shaped(self._oracle.answer(source, target, run), shape)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the sketch and its labels to one file, atomically."""
        stored.save(path, self._oracle, self._labels, self._eps, self._info)

    def __reduce__(self) -> tuple[Any, ...]:
        meta, arrays = stored.flatten(self._oracle)
        state = stored.VERSION, meta, arrays, self.n, self._labels.names, self._eps, self._info
        return _unpickle, state

    def __repr__(self) -> str:
        return f"ResistanceSketch(n={self.n}, eps={self.eps:g}, method={self._info['method']!r})"


def load_sketch(path: str | os.PathLike[str], *, mmap: bool = False) -> ResistanceSketch:
    """Opens a file written by ResistanceSketch.save, after checking all of it.

    With `mmap` the arrays stay in the file, and processes that open it share their memory.
    """
    return ResistanceSketch(*stored.load(path, mmap))


def paired_rows(labels: Labels, u: Any, v: Any) -> tuple[Offsets, Offsets, tuple[int, ...]]:
    """The rows of two broadcast arrays of labels, flattened, and their common shape."""
    source, target = labels.rows(u), labels.rows(v)
    if source.shape != target.shape:
        try:
            source, target = np.broadcast_arrays(source, target)
        except ValueError:
            raise InputError(
                f"u and v must broadcast, but their shapes are {source.shape} and {target.shape}"
            ) from None
    return source.ravel(), target.ravel(), source.shape


def shaped(answers: Floats, shape: tuple[int, ...]) -> float | Floats:
    return answers.reshape(shape) if shape else float(answers[0])


def _unpickle(
    version: int,
    meta: Info,
    arrays: stored.Arrays,
    n: int,
    names: NDArray[Any] | None,
    eps: float,
    info: Info,
) -> ResistanceSketch:
    """Stored pickles name this function: keep its place and its arguments."""
    if version > stored.VERSION:
        raise InputError("this sketch was pickled by a newer resist; upgrade to open it")
    return ResistanceSketch(stored.rebuild(version, meta, arrays, n), Labels(n, names), eps, info)
