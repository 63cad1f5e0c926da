"""What short walks miss, estimated by random projection.

A tapered series of 2k terms leaves q(P)^2 L^+, with q(x) = x^(k-1) (1 + x) / 2. That is the
covariance of a free field smoothed by q(P), so the mean of (y_u - y_v)^2 over s samples y is the
pair's tail times an exact chi-squared variable over s.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._types import Floats, Mask

# The sample counts at which answers are checked: 32, 64, 96, 128, 192, 256, ...
LOOKS = (32, 64, *(base << doubling for doubling in range(18) for base in (96, 128)))
SHARES = np.geomspace(1e-12, 1, 4000)


def smooth(csr: Csr, block: Block, steps: int, lazy_first: bool = True) -> Block:
    """q(P) times the block, which is overwritten; or P^steps, to go on from an earlier call."""
    spare, inverse_degrees = blocks.like(block), 1 / np.where(csr.degrees > 0, csr.degrees, 1)
    for step in range(steps):
        move = 0.5 if lazy_first and step == 0 else 1.0
        blocks.product(csr, block, spare, laplacian=-move, row_scale=inverse_degrees, identity=1)
        block, spare = spare, block
    return block


@dataclass(frozen=True)
class Certificate:
    """Decides whether an estimate is surely within eps, from the share of it that is tail."""

    eps: float
    # Relative to R: the walks' sampling error, and the truncation error where no tail is taken.
    noise: float
    truncation: float = 0.0
    # Relative to the tail: the samples' bias, and the range of chi-squared over its mean.
    bias: float = 0.0
    least: float = 1.0
    most: float = 1.0

    @classmethod
    def with_tail(
        cls, eps: float, noise: float, bias: float, samples: int, failure: float
    ) -> "Certificate":
        """`failure` is for one pair, over all LOOKS: look i may use 1 / ((i + 1)(i + 2)) of it."""
        look, half = LOOKS.index(samples), samples / 2
        side = failure / ((look + 1) * (look + 2)) / 2
        least, most = gammaincinv(half, side) / half, gammainccinv(half, side) / half
        return cls(eps, noise, 0.0, bias, float(least), float(most))

    def vouches(self, share: Floats, up: Floats | float = 0, down: Floats | float = 0) -> Mask:
        """`up` and `down` are further errors, relative to the estimate like `share`.

        The walks and the samples are independent, so their errors add in quadrature.
        """
        high, low = share / self.least, share / self.most
        above = np.hypot(high - share, self.noise) + high * self.bias / (1 - self.bias) + up
        below = np.hypot(share - low, self.noise) + low * self.bias + down
        # The truth is between (1 - below) / (1 + truncation) and (1 + above) / (1 - truncation).
        return ((1 + above) * (1 - self.eps) <= 1 - self.truncation) & (
            (1 - below) * (1 + self.eps) >= 1 + self.truncation
        )

    def largest_share(self) -> float:
        return float(SHARES[self.vouches(SHARES)].max(initial=0))
