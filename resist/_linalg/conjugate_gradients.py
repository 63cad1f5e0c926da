"""Conjugate gradients, in each lane of a block (Hestenes and Stiefel, 1952)."""

import numpy as np

from resist._linalg import blocks
from resist._linalg.blocks import Block, Operator
from resist._types import Floats, Mask


class ConjugateGradients:
    """Solves K x = b from x = 0. The block of b becomes the residual. The caller says when to stop.

    K is symmetric. To precondition a matrix A by W W^T, take K = W^T A W.
    """

    def __init__(self, operator: Operator, rhs: Block) -> None:
        self._operator, self._image = operator, blocks.like(rhs)
        self.residual, self.direction, self.solution = rhs, blocks.copy(rhs), blocks.like(rhs)
        self.solution.fill(0)
        self.residual_square = blocks.dot(rhs, rhs)
        self.energy = np.zeros(rhs.shape[1])  # <x, K x>, which rises to <b, K^-1 b>

    def step(self, active: Mask, least_curvature: Floats | float = 0) -> Mask:
        """Moves the active lanes in which <direction, K direction> is over the least; says which.

        An active lane must have a residual.
        """
        direction, residual, image = self.direction, self.residual, self._image
        square, lanes = self.residual_square, len(active)
        self._operator(direction, image)
        curvature = blocks.dot(direction, image)
        moves = active & (curvature > least_curvature)
        length = np.divide(square, curvature, np.zeros(lanes), where=moves)
        blocks.combine(1, self.solution, length, direction)
        blocks.combine(1, residual, -length, image)
        self.energy += length * square
        self.residual_square = blocks.dot(residual, residual)
        turn = np.divide(self.residual_square, square, np.zeros(lanes), where=active)
        blocks.combine(turn, direction, 1, residual)
        return moves
