"""Walker's alias tables, with which a weighted step takes constant time: csrc/walks/alias.h."""

import numpy as np
from numpy.typing import NDArray

from resist._graph.csr import SparseRows
from resist._native import alias as native
from resist._runtime.memory import require_memory
from resist._runtime.run import Run, row_spans

# The slots that a thread fills at a time.
BLOCK = 1 << 17


def alias_tables(rows: SparseRows, run: Run | None = None) -> NDArray[np.int32]:
    """For each row, a table that draws an index by its weight: a slot of 3 words to an entry."""
    require_memory(12 * len(rows.indices), "the alias tables")
    slots = np.empty((len(rows.indices), 3), np.int32)

    def fill(span: tuple[int, int]) -> None:
        native.fill(rows.indptr, rows.indices, rows.weights, slots, span)

    if run is None:
        fill((0, rows.n))
    else:
        run.each(fill, row_spans(rows.indptr, BLOCK), work=len(slots))
    return slots
