"""Blocks of vectors, one cache line to a vertex, and the vectorised operations on them."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from resist._graph.csr import SparseRows
from resist._native import block as native
from resist._native.block import distances, dot, finish, gather, scatter
from resist._runtime.run import Run, row_spans
from resist._types import Floats, Vertices

__all__ = ["distances", "dot", "finish", "gather", "scatter"]

Block: TypeAlias = NDArray[Any]
# operator(x, out) writes a linear map of x into `out`.
Operator: TypeAlias = Callable[[Block, Block], Block]

CACHE_LINE = 64
# A product is dealt out to threads in a few pieces each, of at least this many entries.
PIECES_PER_THREAD, PIECE = 3, 1 << 15


class Image(NamedTuple):
    """A block that is one pass from finished: row_scale * block + coarse_scale * coarse[group]."""

    block: Block
    row_scale: Floats | None = None
    coarse: Block | None = None
    group: Vertices | None = None
    coarse_scale: Floats | None = None


class Layout(NamedTuple):
    dtype: type[np.floating[Any]]
    lanes: int

    def empty(self, n: int) -> Block:
        size = n * self.lanes * np.dtype(self.dtype).itemsize
        raw = np.empty(size + CACHE_LINE, np.uint8)
        start = -raw.__array_interface__["data"][0] % CACHE_LINE
        return raw[start : start + size].view(self.dtype).reshape(n, self.lanes)

    def zeros(self, n: int) -> Block:
        block = self.empty(n)
        block.fill(0)
        return block

    def gaussian(self, n: int, seed: int) -> Block:
        block = self.empty(n)
        np.random.Generator(np.random.SFC64(seed)).standard_normal(dtype=block.dtype, out=block)
        return block

    def noise(self, n: int, seed: int) -> Block:
        """Ten times as fast as gaussian: normal values rounded to 4,096 equally likely levels."""
        block = self.empty(n)
        native.fill_noise(block, _normal_levels().astype(self.dtype), seed)
        return block


@cache
def _normal_levels() -> Floats:
    levels = ndtri((np.arange(4096) + 0.5) / 4096)
    return levels / levels.std()


SINGLE = Layout(np.float32, 16)
DOUBLE = Layout(np.float64, 8)
VECTOR = Layout(np.float64, 1)


def like(block: Block) -> Block:
    return Layout(block.dtype.type, block.shape[1]).empty(len(block))


def copy(block: Block, out: Block | None = None) -> Block:
    out = like(block) if out is None else out
    out[...] = block
    return out


def product(
    csr: SparseRows,
    x: Block,
    out: Block,
    *,
    laplacian: float = 1.0,
    row_scale: Floats | None = None,
    identity: float = 0.0,
    plus: tuple[float, Block] | None = None,
    run: Run | None = None,
) -> Block:
    """out = laplacian * row_scale * (L x) + identity * x + plus[0] * plus[1].

    With row_scale = 1 / degrees, laplacian = -1 and identity = 1, that is one step P x of the walk.
    `out` may be plus[1] but not x. Given a `run`, its threads divide the rows.
    """
    other, z = plus or (0.0, None)

    def rows(span: tuple[int, int]) -> None:
        native.product(csr, x, out, laplacian, identity, row_scale, other, z, *span)

    if run is None or csr.m < 2 * PIECE:
        rows((0, csr.n))
    else:
        run.together(
            rows,
            row_spans(
                csr.indptr, max(PIECE, 2 * csr.m // PIECES_PER_THREAD // max(run.workers, 2)) + 1
            ),
        )
    return out


def multiply(matrix: SparseRows, x: Block, subtract_from: Block | None = None) -> Block:
    """A new block: any sparse matrix times x, or `subtract_from` less that."""
    out = Layout(x.dtype.type, x.shape[1]).empty(matrix.n)
    return native.multiply(matrix, x, subtract_from, out)


def scale(row_scale: Floats, x: Block, out: Block) -> Block:
    return finish(Image(x, row_scale), out)


def combine(keep: ArrayLike, y: Block, add: ArrayLike, x: Block) -> Block:
    """y = keep * y + add * x, where keep and add are scalars or have one value a lane."""
    keeps, adds = np.empty(x.shape[1]), np.empty(x.shape[1])
    keeps[...], adds[...] = keep, add  # On a small graph, np.full would outlast the kernel.
    native.combine(keeps, y, adds, x)
    return y
