from typing import Any, TypeAlias

from numpy.typing import NDArray

from resist._types import Floats, Vertices

Block: TypeAlias = NDArray[Any]

# The variants that this processor runs, widest last.
VARIANTS: tuple[str, ...]

def variant_in_use() -> int: ...
def use_variant(name: str) -> None: ...
def product(
    csr: Any,
    x: Block,
    out: Block,
    laplacian: float,
    identity: float,
    row_scale: Floats | None,
    other: float,
    z: Block | None,
    first: int,
    last: int,
) -> None: ...
def combine(keep: Floats, y: Block, add: Floats, x: Block) -> None: ...
def scale(row_scale: Floats, x: Block, out: Block) -> Block: ...
def dot(x: Block, y: Block, row_scale: Floats | None = None) -> Floats: ...
def gather(group: Vertices, groups: int, row_scale: Floats, x: Block) -> Floats: ...
def scatter(group: Vertices, row_scale: Floats, sums: Floats, x: Block) -> None: ...
def add_distances(u: Vertices, v: Vertices, x: Block, sums: Floats) -> None: ...
def fill_noise(x: Block, levels: Block, seed: int) -> None: ...
def substitute(triangle: Any, x: Block, transpose: bool) -> Block: ...
def recur(
    slope: float,
    shift: float,
    weight: float,
    image: Any,
    current: Block,
    previous: Block,
    total: Block,
) -> None: ...
