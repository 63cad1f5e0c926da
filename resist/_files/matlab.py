"""The numeric and sparse matrices in a MATLAB file.

SciPy's reader of the usual format, level 5, can crash the process on a damaged file. Here such a
file only raises: every element is a slice of the one that holds it.
"""

import io
import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from resist._errors import InputError

# The types of elements, and the classes and flags of arrays, as the format numbers them.
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800
_HEADER_BYTES = 128


def matrices_in(content: bytes) -> dict[str, Any]:
    """By name. Structures are opened: the SuiteSparse collection keeps its matrix in Problem.A."""
    if content.startswith(b"MATLAB 7.3") or content.startswith(b"\x89HDF", 512):
        raise InputError("MATLAB 7.3 files are HDF5, which is not read; save with the flag -v7")
    if b"\0" in content[:4]:  # Level 4, which SciPy reads in plain Python.
        from scipy.io import loadmat

        return loadmat(io.BytesIO(content))
    order = {b"IM": "<", b"MI": ">"}[content[_HEADER_BYTES - 2 : _HEADER_BYTES]]
    found: dict[str, Any] = {}
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            kind, body = next(_elements(memoryview(zlib.decompress(body)), order))
        if kind == _MATRIX:
            found.update(_arrays(body, order, ""))
    return found


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = np.frombuffer(data, order + "u4", 2, at).tolist()
        if kind >> 16:  # A small element shares the eight bytes of its tag.
            kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > len(data):
            raise ValueError("an element runs past the end")
        yield kind, data[start : start + size]


def _arrays(body: memoryview, order: str, prefix: str) -> Iterator[tuple[str, Any]]:
    parts = list(_elements(body, order))

    def numbers(k: int) -> NDArray[Any]:
        code = _DTYPES[parts[k][0]]
        return np.frombuffer(parts[k][1], order + code).astype(code, copy=False)

    flags = int(numbers(0)[0]) if parts else 0
    kind = flags & 0xFF
    if kind not in (_STRUCT, _SPARSE, *_NUMERIC):
        return
    shape, name = tuple(numbers(1).tolist()), prefix + str(parts[2][1], "latin-1")
    if kind == _STRUCT:
        width, fields = int(numbers(3)[0]), str(parts[4][1], "latin-1")
        for k, (_, field) in enumerate(parts[5:] if math.prod(shape) == 1 else []):
            label = fields[k * width : (k + 1) * width].partition("\0")[0]
            yield from _arrays(field, order, f"{name}.{label}")
        return
    if kind == _SPARSE:
        starts = numbers(4)
        count = int(starts[-1])
        # A logical matrix may call its single bytes doubles.
        values = np.ones(count if count <= len(body) else 0) if flags & _LOGICAL else numbers(5)
        matrix = sparse.csc_array((values[:count], numbers(3)[:count], starts), shape)
        matrix.check_format(full_check=True)
    else:
        matrix = numbers(3).reshape(shape, order="F")
    # Only the type matters here, since a complex matrix is refused.
    yield name, matrix * 1j if flags & _COMPLEX else matrix
