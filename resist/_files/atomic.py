"""Output files that appear whole or not at all."""

import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeAlias

from resist._errors import InputTypeError

FilePath: TypeAlias = str | os.PathLike[str]

_STANDARD_DESCRIPTORS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}


def file_name(path: FilePath) -> str:
    try:
        return os.fsdecode(path)
    except TypeError:
        raise InputTypeError(f"expected the path of a file, not {type(path).__name__}") from None


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only if the block ends without an exception.

    A symbolic link is followed, and an existing file keeps its permissions. Standard output ("-"),
    pipes and devices cannot be replaced, so they are written directly.
    """
    name = file_name(path)
    if name == "-" and hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.flush()
    elif (descriptor := _descriptor(name)) is not None:
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as file:
            yield file
    elif os.path.exists(name) and not os.path.isfile(name):
        with open(name, "wb") as file:
            yield file
    else:
        with _replacement(name) as file:
            yield file


def _descriptor(name: str) -> int | None:
    """Opening these names afresh would truncate a file that the shell has opened for appending."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", name)
    return int(numbered[1]) if numbered else _STANDARD_DESCRIPTORS.get(name)


@contextmanager
def _replacement(name: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(name)
    draft = os.path.join(os.path.dirname(target), f".resist-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            _inherit_permissions(draft, name)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.filename == draft:
            raise OSError(error.errno, error.strerror, name) from None
        raise
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _inherit_permissions(draft: str, name: str) -> None:
    try:
        # Renaming would get round the protection of a read-only file; opening it does not.
        os.close(os.open(name, os.O_WRONLY))
    except FileNotFoundError:
        if not os.path.basename(name):
            raise
        return
    old = os.stat(name)
    if sys.platform != "win32":
        with suppress(PermissionError):
            os.chown(draft, old.st_uid, old.st_gid)
    os.chmod(draft, stat.S_IMODE(old.st_mode))
