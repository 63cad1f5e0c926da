"""Results, which go to standard output or to -o."""

import argparse
import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from resist._errors import InputError
from resist._files.writing import open_output


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of report."""
    parser.add_argument(
        "-o",
        "--output",
        default="-",
        metavar="PATH",
        help="where to write (default: standard output)",
    )
    add_json_argument(parser)


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="report in JSON")


def check_output(args: argparse.Namespace) -> None:
    """Finds out before the work, and not after it, that -o cannot be written."""
    path = getattr(args, "output", None)
    if path in (None, "-"):
        return
    if not path or os.path.isdir(path):
        raise InputError(f"-o needs the name of a file, but {path!r} is a folder")
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    for source in filter(None, (getattr(args, name, None) for name in ("file", "pairs"))):
        if os.path.isfile(path) and os.path.isfile(source) and os.path.samefile(path, source):
            raise InputError(f"-o would replace the input {source}; choose another name")


def report(
    args: argparse.Namespace, facts: Mapping[str, Any], text: str, path: str | None = None
) -> None:
    """Writes `text`, or with --json the facts, to `path` or else to -o."""
    with open_output(path or args.output) as file:
        file.write(f"{to_json(facts) if args.json else text}\n".encode("utf-8", "backslashreplace"))


def aligned(lines: Mapping[str, object]) -> str:
    width = max(map(len, lines))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in lines.items())


def to_json(facts: Any) -> str:
    """Strict JSON, which has no infinity: that becomes the text "inf" or "-inf"."""
    return json.dumps(_strict(facts), allow_nan=False, default=str)


def _strict(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_strict, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
