from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef extern from "sparsify/factor_columns.h" nogil:
    ctypedef struct rs_tree:
        int32_t n, count
        int32_t *order
        int32_t *position
        int32_t *first
        int32_t *parent
        int64_t *row_start
        int64_t *panel_start
        int32_t *rows
        int32_t *slots
    void rs_factor_columns(const rs_tree *, const double *, int64_t *, int32_t *, double *)


cdef int32_t *ints(const int32_t[::1] array) noexcept:
    return <int32_t *>&array[0]

cdef int64_t *longs(const int64_t[::1] array) noexcept:
    return <int64_t *>&array[0]


def factor_columns(shape, const double[::1] panels, int64_t room):
    cdef rs_tree tree = rs_tree(
        len(shape.order), len(shape.parent), ints(shape.order), ints(shape.position),
        ints(shape.first), ints(shape.parent), longs(shape.row_start), longs(shape.panel_start),
        ints(shape.rows), ints(shape.slots),
    )
    arrays = np.empty(<int64_t>tree.n + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    cdef int64_t[::1] indptr = arrays[0]
    cdef int32_t[::1] neighbours = arrays[1]
    cdef double[::1] shares = arrays[2]
    with nogil:
        rs_factor_columns(&tree, &panels[0], &indptr[0], &neighbours[0], &shares[0])
    return arrays[0], arrays[1][: indptr[tree.n]], arrays[2][: indptr[tree.n]]
