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

    Make one with `sketch`, `sketch_dd` or `load_sketch`. It is immutable and thread-safe, and it
    pickles.

    Examples
    --------
    >>> import resist
    >>> resist.sketch([[0, 2], [2, 0]], eps=0.05)
    ResistanceSketch(n=2, eps=0.05, method='exact')
    """

    def __init__(
        self, oracle: Oracle, labels: Labels, eps: float, info: Info, workers: int | None = None
    ) -> None:
        self._oracle, self._labels, self._eps, self._info = oracle, labels, eps, info
        self._workers = workers or usable_cores()

    @property
    def eps(self) -> float:
        """The relative error that no answer exceeds."""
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
        """How the sketch was built.

        "method" is the algorithm taken, and "forecasts" the modelled seconds of each that was
        considered. "scale_error" is the part of eps spent on treating weights of very different
        sizes apart. The manual's page on the interface lists the other keys.
        """
        return dict(self._info)

    @property
    def nbytes(self) -> int:
        """The size of the arrays that answer queries."""
        return sum(array.nbytes for array in stored.flatten(self._oracle)[1].values())

    def query(self, u: Any, v: Any) -> Any:
        """The effective resistance between u and v. The same pair always gets the same answer.

        Parameters
        ----------
        u, v : label or array_like of labels
            The two ends of each pair. Arrays broadcast, and are much faster than a loop.

        Returns
        -------
        float or ndarray
            A float for two labels. It is 0 for u = v, and inf between components or where a
            resistance is too large for a float.

        Raises
        ------
        KeyError
            If a label is not in the graph.
        InputError
            If `u` and `v` do not broadcast.

        Examples
        --------
        >>> import resist
        >>> resist.sketch([[0, 2, 0], [2, 0, 0], [0, 0, 0]]).query(0, [0, 1, 2]).round(3)
        array([0. , 0.5, inf])
        """
        source, target, shape = paired_rows(self._labels, u, v)
        run = Run(failure=0.0, rng=_UNUSED, workers=self._workers, progress=False)
        return shaped(self._oracle.answer(source, target, run), shape)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the sketch and its labels to one file, which `load_sketch` opens.

        Parameters
        ----------
        path : str or path-like
            The file appears whole or not at all.

        Raises
        ------
        InputError
            If the labels are of a kind that cannot be stored. Those of a pandas frame are dropped
            instead, with a warning.
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import resist
        >>> resist.sketch([[0, 2], [2, 0]]).save("pair.sketch")
        >>> resist.load_sketch("pair.sketch").n
        2
        """
        stored.save(path, self._oracle, self._labels, self._eps, self._info)

    def __reduce__(self) -> tuple[Any, ...]:
        meta, arrays = stored.flatten(self._oracle)
        state = stored.VERSION, meta, arrays, self.n, self._labels.names, self._eps, self._info
        return _unpickle, (*state, type(self._labels))

    def __repr__(self) -> str:
        return f"ResistanceSketch(n={self.n}, eps={self.eps:g}, method={self._info['method']!r})"


def load_sketch(path: str | os.PathLike[str], *, mmap: bool = False) -> ResistanceSketch:
    """Opens a file written by `ResistanceSketch.save`, after checking all of it.

    Parameters
    ----------
    path : str or path-like
        A sketch saved by this release or an earlier one.
    mmap : bool
        Whether the arrays stay in the file, so that processes that open it share their memory.

    Returns
    -------
    ResistanceSketch
        It gives the answers that the saved one gave.

    Raises
    ------
    InputError
        If the file is damaged, is no sketch, or is in a newer format.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import resist
    >>> resist.sketch([[0, 2], [2, 0]]).save("pair.sketch")
    >>> round(resist.load_sketch("pair.sketch", mmap=True).query(0, 1), 3)
    0.5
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
    kind: type[Labels] = Labels,
) -> ResistanceSketch:
    """Stored pickles name this function: keep its place and its arguments."""
    if version > stored.VERSION:
        raise InputError("this sketch was pickled by a newer resist; upgrade to open it")
    return ResistanceSketch(stored.rebuild(version, meta, arrays, n), kind(n, names), eps, info)
