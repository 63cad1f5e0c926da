"""SciPy's .npz and MATLAB's .mat."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from resist._errors import InputError, ResistError
from resist._files.listing import Listing, Request, check_claimed_size
from resist._files.matlab import matrices_in
from resist._files.stored_labels import labels_from_arrays
from resist._graph import matrices
from resist._graph.labels import Labels


def read_npz(content: bytes, request: Request) -> Listing:
    with _reading(".npz"), np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        if "format" in arrays and "data" in arrays:
            matrix = sparse.load_npz(io.BytesIO(content))
        else:
            matrix = _choose(dict(arrays), request)
        entries = _entries(matrix, content)
        stored = {name: arrays[name] for name in ("labels", "labels_json") if name in arrays}
        labels = labels_from_arrays(entries.shape[0], stored if "resist" in arrays else {})
    return Listing("SciPy .npz", "matrix", labels, entries.row, entries.col, entries.data)


def read_mat(content: bytes, request: Request) -> Listing:
    with _reading(".mat"):
        entries = _entries(_choose(matrices_in(content), request), content)
    labels = Labels(entries.shape[0])
    return Listing("MATLAB .mat", "matrix", labels, entries.row, entries.col, entries.data)


@contextmanager
def _reading(extension: str) -> Iterator[None]:
    """A damaged file can raise an exception of almost any class."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ResistError:
        raise
    except Exception as error:
        raise InputError(
            f"the file is truncated or damaged, or is not in the {extension} format ({error})"
        ) from None


def _choose(variables: dict[str, Any], request: Request) -> Any:
    square = {
        name: value
        for name, value in variables.items()
        if getattr(value, "ndim", 0) == 2
        and value.shape[0] == value.shape[1]
        and value.dtype.kind in "biufc"
    }
    if request.variable in square:
        return square[request.variable]
    large = [name for name, value in square.items() if value.shape[0] > 1] or list(square)
    if not large:
        raise InputError("the file holds no square matrix")
    if request.variable is None and (len(large) == 1 or "Problem.A" in large):
        return square["Problem.A" if "Problem.A" in large else large[0]]
    raise InputError(
        f"the square matrices in the file are {', '.join(map(repr, large))}; "
        f'choose one, as in variable="{large[0]}"'
    )


def _entries(matrix: Any, content: bytes) -> sparse.coo_array:
    check_claimed_size(matrix.shape[0], 10 * len(content))  # The file may be compressed.
    matrix = matrices.square_matrix(matrix)
    if matrix.format == "bsr":
        matrix.check_format(full_check=True)
    return sparse.coo_array(matrix)
