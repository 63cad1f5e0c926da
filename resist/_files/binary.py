"""NumPy's .npy and .npz, and MATLAB's .mat."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from resist._errors import InputError, ResistError
from resist._files.arrays import choose_graph, matrix_listing
from resist._files.listing import Listing, ReadOptions
from resist._files.matlab import matrices_in
from resist._files.stored_labels import LABEL_ARRAYS, labels_from_arrays
from resist._files.text_matrix import looks_like_adjacency

# What compression may have saved, when a count of vertices is held against the file's size.
_PACKING = 10


def read_npy(content: bytes, request: ReadOptions) -> Listing:
    with _reading(".npy"):
        array = np.load(io.BytesIO(content), allow_pickle=False)
        small = array.shape in ((2, 2), (3, 3)) and not (request.columns or request.symmetrize)
        if small and not looks_like_adjacency(sparse.coo_array(array.astype(np.float64))):
            raise InputError(
                "the array could list edges, or be a directed matrix; pass "
                f'columns={tuple(range(len(array)))} for edges, or else symmetrize="sum"'
            )
        return _from(
            ".npy", choose_graph({"": array}, len(content), replace(request, variable=None))
        )


def read_npz(content: bytes, request: ReadOptions) -> Listing:
    size = _PACKING * len(content)
    with _reading(".npz"), np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        if "format" not in arrays or "data" not in arrays:
            found = {name: _unless_pickled(arrays, name) for name in arrays}
            return _from(".npz", choose_graph(found, size, request))
        request.doubt_option("variable", "the file holds one sparse matrix")
        listing = matrix_listing("", sparse.load_npz(io.BytesIO(content)), size, request)
        stored = {name: arrays[name] for name in LABEL_ARRAYS if name in arrays}
        labels = labels_from_arrays(listing.labels.n, stored if "resist" in arrays else {})
    return _from(".npz", replace(listing, labels=labels))


def read_mat(content: bytes, request: ReadOptions) -> Listing:
    with _reading(".mat"):
        arrays = {k: array for k, array in matrices_in(content).items() if hasattr(array, "shape")}
        return _from(".mat", choose_graph(arrays, _PACKING * len(content), request))


def _from(extension: str, listing: Listing) -> Listing:
    return replace(listing, description=f"{extension}, {listing.description}")


def _unless_pickled(arrays: Any, name: str) -> Any:
    """Data sets keep dictionaries of names beside the graph."""
    try:
        return arrays[name]
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        return None


@contextmanager
def _reading(extension: str) -> Iterator[None]:
    """A damaged file can raise an exception of almost any class."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ResistError:
        raise
    except Exception as error:
        if "pickle" in str(error):
            raise InputError(
                "the file holds a pickle, which can run code; if you trust it, load it in Python "
                "and pass that to Graph"
            ) from None
        raise InputError(
            f"the file is truncated or damaged, or is not in the {extension} format ({error})"
        ) from None
