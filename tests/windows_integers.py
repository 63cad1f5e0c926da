"""NumPy as it is on Windows before version 2, where an integer of no named dtype has 32 bits."""

import pkgutil
import sys
from functools import partial
from importlib import import_module

import numpy as np

import resist

# These choose the default integer for Python ints, for `dtype=int`, or for sums of narrower ones.
DEFAULTING = {"arange", "array", "asarray", "ascontiguousarray", "fromiter", "indices", "where"}
DEFAULTING |= {"empty", "full", "ones", "zeros", "cumprod", "cumsum", "prod", "sum"}
DEFAULTING |= {"append", "column_stack", "concatenate", "hstack", "repeat", "stack", "tile"}


def imitate(monkeypatch):
    """Gives each module of the package the imitation as its `np`. Array methods are unchanged."""
    for found in pkgutil.walk_packages(resist.__path__, "resist."):
        if not found.name.startswith(("resist.compat.", "resist.__main__")):
            import_module(found.name)
    for name, module in list(sys.modules.items()):
        if name.startswith("resist.") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", _NumPy())


class _NumPy:
    def __getattr__(self, name):
        if name == "r_":
            return _Joiner()
        return partial(_call, name) if name in DEFAULTING else getattr(np, name)


class _Joiner:
    def __getitem__(self, parts):
        return _narrowed(np.r_[parts], parts)


def _call(name, *args, **kwargs):
    # The counts and shapes among the arguments have no say in the dtype.
    first = 1 if name in ("zeros", "ones", "empty", "full", "where") else 0
    deciding = args[:1] if name in ("repeat", "tile") else args[first:]
    return _narrowed(getattr(np, name)(*args, **kwargs), [*deciding, kwargs.get("dtype")])


def _narrowed(result, arguments):
    if not isinstance(result, np.ndarray) or result.dtype != np.int64 or _is_wide(arguments):
        return result
    narrow = result.astype(np.int32)
    return narrow if np.array_equal(narrow, result) else result


def _is_wide(value):
    if isinstance(value, list | tuple):
        return any(map(_is_wide, value))
    if value is None or value is int or isinstance(value, int | range | slice):
        return False
    dtype = value if isinstance(value, type | str) else getattr(value, "dtype", value)
    try:
        return not np.can_cast(np.dtype(dtype), np.int32)
    except (TypeError, ValueError):
        return False
