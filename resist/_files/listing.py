"""What every reader is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from resist._errors import InputError
from resist._graph import matrices
from resist._graph.labels import Labels

Form: TypeAlias = Literal["list", "matrix", "triangle"]
# Up to this many vertices are cheap enough to take a header's word for.
_MODEST_SIZE = 20_000_000


@dataclass(frozen=True)
class ReadOptions:
    """The caller's options, and a list for the guesses that the caller should hear about."""

    format: str | None = None
    columns: Sequence[int | str] | None = None
    header: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    variable: str | None = None
    weights_are: str | None = None
    symmetrize: str | None = None
    bipartite: bool | None = None
    repeats: str | None = None
    doubts: list[str] = field(default_factory=list)

    def doubt_option(self, name: str, reason: str) -> None:
        """Says that an option had no effect, if it was given."""
        if (value := getattr(self, name)) is not None:
            given = f'"{value}"' if isinstance(value, str) else value
            self.doubts.append(f"{name}={given} had no effect, as {reason}; leave it out")

    def doubt_lengths(self) -> None:
        if self.weights_are is None:
            self.doubts.append(
                "the weights look like lengths, but were read as conductances; pass "
                'weights_are="resistances" to invert them, or weights_are="conductances"'
            )


@dataclass(frozen=True)
class Listing:
    """A file's entries as they stand, loops and repeats included. u and v are rows of `labels`.

    A "list" may give an edge in either direction or in both, a "matrix" must give both, and a
    "triangle" gives one.
    """

    description: str
    form: Form
    labels: Labels
    u: NDArray[Any]
    v: NDArray[Any]
    values: NDArray[Any] | None
    line_of: Callable[[int], int] | None = None
    parallel: bool = False
    """Whether the format says that repeats are parallel edges."""

    def among(self, labels: Labels) -> Self:
        """The same entries, in a graph that has more vertices."""
        row = labels.rows(self.labels.array).astype(np.int32)
        return replace(self, labels=labels, u=row[self.u], v=row[self.v])

    def place(self, entry: int) -> str:
        ends = tuple(self.labels.array[[self.u[entry], self.v[entry]]].tolist())
        return f"line {self.line_of(entry)}" if self.line_of else f"entry {ends}"


def numbered_from(first: int, n: int) -> Labels:
    return Labels(n, np.arange(first, first + n))


def check_claimed_size(n: int, file_size: int) -> None:
    if n > max(_MODEST_SIZE, 100 * file_size):
        raise InputError(
            f"the file claims {n} vertices, which is absurd for its {file_size} bytes: "
            "that number is wrong, or the file is truncated"
        )
    matrices.check_size(n)


def check_count(found: int, promised: int, things: str, promiser: str) -> None:
    if found != promised:
        cause = "the file is truncated, or" if found < promised else "files were joined, or"
        raise InputError(
            f"{promiser} promises {promised} {things}, but there are {found}: "
            f"{cause} that line is wrong"
        )
