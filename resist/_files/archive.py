"""The container of saved sketches: JSON and plain arrays. See docs/sketch-format.md."""

import json
import math
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from mmap import ACCESS_READ
from mmap import mmap as memory_map
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from resist._errors import InputError, InputTypeError
from resist._files.atomic import FilePath, atomic_write, file_name
from resist._runtime.memory import require_memory

MAGIC = b"\x89RESIST\n"
ALIGNMENT = 64
DTYPES = ("b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8")

_PREAMBLE = struct.Struct("<8sIQQ")  # Magic, version, size of the index, size of the file.
_CHECKSUM = struct.Struct("<I")
_INDEX_START = _PREAMBLE.size + _CHECKSUM.size
# Long reads, writes and checksums go in slices, so that Ctrl-C is noticed.
_SLICE = 64 << 20


def is_archive(path: FilePath) -> bool:
    """Whether a regular file begins as an archive does. A pipe is left unread."""
    if not os.path.isfile(file_name(path)):
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def write_archive(
    path: FilePath, version: int, meta: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> None:
    stored = {name: _little_endian(name, array) for name, array in arrays.items()}
    entries = [[name, array.dtype.str[1:], array.shape] for name, array in stored.items()]
    index = json.dumps({"meta": meta, "arrays": entries}, default=_plain).encode()
    body: list[Any] = [index, bytes(_padding(_INDEX_START + len(index)))]
    for array in stored.values():
        body += [array.reshape(-1).view(np.uint8), bytes(_padding(array.nbytes))]
    size = _INDEX_START + sum(map(len, body)) + _CHECKSUM.size
    preamble = _PREAMBLE.pack(MAGIC, version, len(index), size)
    with atomic_write(path) as file:
        file.write(preamble + _CHECKSUM.pack(zlib.crc32(preamble)))
        checksum = 0
        for piece in (piece for part in body for piece in _slices(part)):
            file.write(piece)
            checksum = zlib.crc32(piece, checksum)
        file.write(_CHECKSUM.pack(checksum))


def read_archive(
    path: FilePath, *, newest_version: int, mmap: bool = False
) -> tuple[int, dict[str, Any], dict[str, NDArray[Any]]]:
    """(version, meta, arrays). The arrays are read-only and aligned; their values are unchecked."""
    name = file_name(path)
    with open(name, "rb") as file:
        version, index_size, size = _read_preamble(file, name, newest_version)
        if mmap:
            content = np.frombuffer(memory_map(file.fileno(), size, access=ACCESS_READ), np.uint8)
        else:
            content = _read_aligned(file, name, size)
    checksum = 0
    for piece in _slices(content[_INDEX_START : -_CHECKSUM.size]):
        checksum = zlib.crc32(piece, checksum)
    if _CHECKSUM.pack(checksum) != content[-_CHECKSUM.size :].tobytes():
        raise _damaged(name, "its checksum does not match")
    try:
        return version, *_unpack(content[: -_CHECKSUM.size], index_size)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise _damaged(name, "its index does not describe its contents") from None


def _read_preamble(file: BinaryIO, name: str, newest_version: int) -> tuple[int, int, int]:
    if not file.seekable():
        raise InputError(f"{name} is a pipe; a saved sketch must be read from a regular file")
    start = file.read(_INDEX_START)
    if not start or not MAGIC.startswith(start[: len(MAGIC)]):
        raise InputError(f"{name} is not a saved sketch; make one with save or `resist sketch`")
    if len(start) < _INDEX_START:
        raise _damaged(name, f"it is truncated after {len(start)} bytes")
    if _CHECKSUM.pack(zlib.crc32(start[: _PREAMBLE.size])) != start[_PREAMBLE.size :]:
        raise _damaged(name, "the checksum of its header does not match")
    _, version, index_size, size = _PREAMBLE.unpack_from(start)
    if version > newest_version:
        raise InputError(
            f"{name} has format version {version}, but this release reads up to version "
            f"{newest_version}; upgrade resist-graph, or build the sketch again"
        )
    found = file.seek(0, os.SEEK_END)
    if found != size:
        fault = "it is truncated" if found < size else "it has bytes after its end"
        raise _damaged(name, f"{fault} ({found} bytes instead of {size})")
    return version, index_size, size


def _read_aligned(file: Any, name: str, size: int) -> NDArray[np.uint8]:
    require_memory(size, f"loading {name}", "pass mmap=True to leave it on disk")
    block = np.empty(size + ALIGNMENT, np.uint8)
    content = block[_padding(block.ctypes.data) :][:size]
    file.seek(0)
    if sum(file.readinto(piece) for piece in _slices(content)) != size:
        raise _damaged(name, "it was truncated while being read")
    content.flags.writeable = False
    return content


def _unpack(
    content: NDArray[np.uint8], index_size: int
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    end = _INDEX_START + index_size
    index = json.loads(content[_INDEX_START:end].tobytes())
    arrays = {}
    for name, code, shape in index["arrays"]:
        if not isinstance(name, str) or name in arrays or code not in DTYPES:
            raise ValueError
        if not all(type(length) is int and length >= 0 for length in shape):
            raise ValueError
        dtype, start = np.dtype("<" + code), end + _padding(end)
        end = start + dtype.itemsize * math.prod(shape)
        arrays[name] = content[start:end].view(dtype).reshape(shape)
    if end + _padding(end) != len(content) or not isinstance(index["meta"], dict):
        raise ValueError
    return index["meta"], arrays


def _little_endian(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.str[1:] not in DTYPES:
        raise InputTypeError(f"cannot save the array {name!r}, whose type is {array.dtype}")
    return np.asarray(array, array.dtype.newbyteorder("<"), order="C")


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputTypeError(f"cannot save {value!r}, which has no form in JSON")


def _padding(offset: int) -> int:
    return -offset % ALIGNMENT


def _slices(data: Any) -> Iterator[memoryview]:
    view = memoryview(data)
    return (view[start : start + _SLICE] for start in range(0, len(view), _SLICE))


def _damaged(name: str, fault: str) -> InputError:
    return InputError(f"{name} is damaged: {fault}; copy it afresh, or build the sketch again")
