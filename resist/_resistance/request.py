"""What the user asked for."""

from dataclasses import dataclass
from typing import Self

from resist._runtime import options

METHODS = ("auto", "walks", "exact")


@dataclass(frozen=True)
class Request:
    eps: float
    method: str = "auto"
    all_pairs: bool = False
    nu2: float | None = None
    proven: bool = False

    @classmethod
    def checked(
        cls,
        eps: float,
        method: str,
        all_pairs: bool,
        nu2: float | None = None,
        proven: bool = False,
    ) -> Self:
        options.choice("method", method, METHODS)
        gap = None if nu2 is None else options.positive("nu2", nu2)
        return cls(options.fraction("eps", eps), method, all_pairs, gap, bool(proven))

    @property
    def cut(self) -> float | None:
        """A sketch drops entries of sigma_u up to this, which moves R by at most this share.

        At a coarse eps the entries that it would save are too few to be worth the accuracy.
        """
        return min(self.eps / 3, 0.025) if self.all_pairs else None

    def rounding(self, length: int) -> float:
        """The relative error in R from four counts of up to `length`, each stored in 32 bits."""
        return length * (2.0**-21 if self.all_pairs else 2.0**-44)
