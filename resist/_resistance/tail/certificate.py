"""Decides whether an estimate is surely within eps, from the share of it that is tail."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from resist._types import Floats, Mask

# The sample counts at which answers are checked: 64, 96, 128, 192, 256, ...
LOOKS = (64, *(base << doubling for doubling in range(14) for base in (96, 128)))
SHARES = np.geomspace(1e-9, 1, 1500)


@dataclass(frozen=True)
class Certificate:
    eps: float
    # Relative to R: the walks' sampling error, and errors that are not random.
    noise: float = 0.0
    offset: float = 0.0
    # Relative to the tail: the samples' bias, and the range of chi-squared over its mean.
    bias: float = 0.0
    least: float = 1.0
    most: float = 1.0

    def sampled(self, samples: int, failure: float) -> Self:
        """`failure` is for one estimate over all LOOKS: look i gets 1 / ((i + 1)(i + 2)) of it."""
        look, half = LOOKS.index(samples), samples / 2
        side = failure / ((look + 1) * (look + 2)) / 2
        least, most = gammaincinv(half, side) / half, gammainccinv(half, side) / half
        return replace(self, least=float(least), most=float(most))

    def vouches(self, share: Floats, up: Floats | float = 0, down: Floats | float = 0) -> Mask:
        """`up` and `down` are further errors, relative to the estimate like `share`.

        The walks and the samples are independent, so their errors add in quadrature.
        """
        high, low = share / self.least, share / self.most
        above = np.hypot(high - share, self.noise) + high * self.bias / (1 - self.bias) + up
        below = np.hypot(share - low, self.noise) + low * self.bias + down
        # The truth is between (1 - below) / (1 + offset) and (1 + above) / (1 - offset).
        return ((1 + above) * (1 - self.eps) <= 1 - self.offset) & (
            (1 - below) * (1 + self.eps) >= 1 + self.offset
        )

    def largest_share(self) -> float:
        return _largest_share(self)


@lru_cache(maxsize=256)
def _largest_share(certificate: Certificate) -> float:
    return float(SHARES[certificate.vouches(SHARES)].max(initial=0))
