from libc.stdint cimport int32_t, int64_t

from .elimination cimport as_tree, rs_tree

import numpy as np

cdef extern from "elimination/factor_columns.h" nogil:
    void rs_factor_columns(const rs_tree *, const double *, int64_t *, int32_t *, double *)


def factor_columns(shape, const double[::1] panels, int64_t room):
    cdef rs_tree tree = as_tree(shape)
    cdef int64_t steps = tree.first[tree.count]
    arrays = np.empty(steps + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    cdef int64_t[::1] indptr = arrays[0]
    cdef int32_t[::1] neighbours = arrays[1]
    cdef double[::1] shares = arrays[2]
    with nogil:
        rs_factor_columns(&tree, &panels[0], &indptr[0], &neighbours[0], &shares[0])
    return arrays[0], arrays[1][: indptr[steps]], arrays[2][: indptr[steps]]
