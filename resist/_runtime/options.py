"""Checks of the scalar options that public functions share."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from resist._errors import InputError


def positive(name: str, value: object, below: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < below:
        wanted = "a positive number" if below == math.inf else f"strictly between 0 and {below:g}"
        raise InputError(f"{name} must be {wanted}, not {value!r}")
    return float(value)


def fraction(name: str, value: object) -> float:
    return positive(name, value, below=1)


def count(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def choice(name: str, value: object, allowed: Sequence[str | None]) -> None:
    if not (value is None or isinstance(value, str)) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
