"""The bytes of an input: a file or standard input, plain or compressed."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import IO, Any

from resist._errors import InputError
from resist._runtime.memory import require_memory

COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    ".gz": (rb"\x1f\x8b", gzip),
    ".bz2": (rb"BZh\d(1AY&SY|\x17rE8P)", bz2),
    ".xz": (rb"\xfd7zXZ\0", lzma),
}
_CHUNK = 32 << 20
# An archive can contain itself.
_MAX_LAYERS = 3


def read_source(name: str, wanted: str | None) -> tuple[bytes, str]:
    """The unpacked bytes and the name that goes with them. An archive's member may be `wanted`."""
    if name == "-":
        if sys.stdin is None:
            raise InputError("it is closed; pipe a graph in, or name a file")
        content = _drain(sys.stdin.buffer)
    else:
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            _require(size)
            content = file.read() if size else _drain(file)
    for _ in range(_MAX_LAYERS):
        if (inner := _unwrap(content, name, wanted)) is None:
            break
        content, name = inner
    return content, name


def split_compression(name: str) -> tuple[str, str]:
    """The extensions of the format and of the compression, either of which may be empty."""
    path = PurePath(name.lower())
    if path.suffix in COMPRESSIONS:
        return PurePath(path.stem).suffix, path.suffix
    return path.suffix, ""


def _unwrap(content: bytes, name: str, wanted: str | None) -> tuple[bytes, str] | None:
    for extension, (magic, module) in COMPRESSIONS.items():
        if re.match(magic, content):
            with _unpacking(extension), module.open(io.BytesIO(content)) as file:
                return _drain(file), name
    if content.startswith(b"PK\3\4"):
        with _unpacking(".zip"), zipfile.ZipFile(io.BytesIO(content)) as folder:
            if any(member.endswith((".npy", "/data.pkl")) for member in folder.namelist()):
                return None
            name = _only_graph([each for each in folder.namelist() if each[-1:] != "/"], wanted)
            return _drain(folder.open(name)), name
    if content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]:
        with _unpacking(".tar"), tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
            name = _only_graph([member.name for member in tar if member.isfile()], wanted)
            return _drain(tar.extractfile(name) or io.BytesIO()), name
    return None


def _only_graph(members: list[str], wanted: str | None) -> str:
    """KONECT calls the graph out.NAME, and SuiteSparse calls all other files NAME_SOMETHING."""
    if wanted in members:
        return wanted
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise InputError("this is a spreadsheet or a document; save the table as CSV")
    aside = re.compile(r"(^|/)(\.[^./]|__MACOSX/|readme|licen[cs]e|meta\.)", re.IGNORECASE)
    candidates = [member for member in members if not aside.search(member)]
    graphs = [member for member in candidates if PurePath(member).name.startswith("out.")]
    if not graphs and candidates and (shortest := min(candidates, key=len)).endswith(".mtx"):
        others = {name for name in candidates if not name.startswith(shortest[:-4] + "_")}
        graphs = [shortest] if others == {shortest} else []
    if len(graphs := graphs or candidates) != 1:
        choices = " or ".join(f'variable="{member}"' for member in (graphs or members)[:20])
        raise InputError(
            f"the archive holds {len(members)} files; to choose the graph, pass {choices}"
        )
    return graphs[0]


@contextmanager
def _unpacking(extension: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        tarfile.TarError,
    ) as error:
        raise InputError(
            f"the {extension} data is truncated or damaged ({error}); fetch the file again"
        ) from None


def _drain(file: IO[bytes]) -> bytes:
    """Everything in a stream of unknown length, which may be more than fits."""
    content = io.BytesIO()
    while chunk := file.read(_CHUNK):
        _require(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def _require(size: int) -> None:
    require_memory(2 * size, "reading the file", "use a machine with more memory")
