from libc.stdint cimport int32_t, int64_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "linalg/aggregate.h" nogil:
    rs_status rs_regroup(const rs_graph *, const double *, int32_t *, double *)
    rs_status rs_contract(const rs_graph *, const int32_t *, int32_t, const int32_t *, int64_t *,
                          int32_t *, double *)


def regroup(csr, int32_t[::1] group, double[::1] volume):
    cdef rs_graph graph = as_graph(csr)
    cdef const double[::1] degrees = csr.degrees
    cdef rs_status status
    with nogil:
        status = rs_regroup(&graph, &degrees[0], &group[0], &volume[0])
    check(status)


def contract(csr, const int32_t[::1] group, int32_t groups, const int32_t[::1] members):
    cdef rs_graph graph = as_graph(csr)
    room = len(csr.indices)
    arrays = np.empty(groups + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    cdef int64_t[::1] indptr = arrays[0]
    cdef int32_t[::1] indices = arrays[1]
    cdef double[::1] weights = arrays[2]
    cdef rs_status status
    with nogil:
        status = rs_contract(&graph, &group[0], groups, &members[0], &indptr[0], &indices[0],
                             &weights[0])
    check(status)
    return arrays[0], arrays[1][: indptr[groups]], arrays[2][: indptr[groups]]
