"""Labels as plain arrays, so that a file can hold them without pickle."""

import json
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._errors import InputError, InputTypeError
from resist._graph.frames import FrameLabels, store_labels, takes_positions
from resist._graph.labels import Labels

LABEL_ARRAYS = ("labels", "labels_json", "labels_of_frame")


def labels_to_arrays(labels: Labels) -> dict[str, NDArray[Any]]:
    """Nothing for 0..n-1, "labels" for other 64-bit integers, and otherwise "labels_json"."""
    return store_labels(labels, _to_arrays)


def _to_arrays(labels: Labels) -> dict[str, NDArray[Any]]:
    if labels.names is None:
        return {}
    if labels.names.dtype != object:
        return {"labels": labels.names}
    text = json.dumps([_encode(name) for name in labels.names], ensure_ascii=False)
    arrays = {"labels_json": np.frombuffer(text.encode("utf-8", "surrogatepass"), np.uint8)}
    return arrays | ({"labels_of_frame": np.ones(1, np.uint8)} if takes_positions(labels) else {})


def labels_from_arrays(n: int, arrays: Mapping[str, NDArray[Any]]) -> Labels:
    """The inverse of labels_to_arrays. Other arrays are ignored."""
    damaged = InputError(f"the stored labels are damaged: they are not {n} distinct names")
    if "labels_json" in arrays:
        try:
            items = json.loads(arrays["labels_json"].tobytes().decode("utf-8", "surrogatepass"))
            names = [_decode(item) for item in items]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise damaged from None
        if not len(names) == len(set(names)) == n:
            raise damaged
        return (FrameLabels if "labels_of_frame" in arrays else Labels).of(names)
    if "labels" not in arrays:
        return Labels(n)
    ids = arrays["labels"]
    if ids.dtype != np.int64 or ids.shape != (n,) or not np.diff(np.sort(ids)).all():
        raise damaged
    return Labels(n, ids)


def _encode(name: Hashable) -> Any:
    if isinstance(name, np.number | np.bool_) and not isinstance(name, np.timedelta64):
        name = name.item()
    if isinstance(name, int) and abs(name) >= 2**63:
        return {"int": hex(name)}
    if name is None or isinstance(name, str | int | float):
        return name
    if isinstance(name, bytes):
        return {"bytes": name.hex()}
    if isinstance(name, tuple):
        return [_encode(part) for part in name]
    raise InputTypeError(
        f"cannot save the label {name!r} of type {type(name).__name__}; relabel the vertices with "
        "numbers, text, bytes or tuples of those"
    )


def _decode(item: Any) -> Hashable:
    if isinstance(item, list):
        return tuple(map(_decode, item))
    if isinstance(item, dict):
        return int(item["int"], 16) if "int" in item else bytes.fromhex(item["bytes"])
    return item
