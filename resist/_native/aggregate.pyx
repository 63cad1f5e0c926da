from libc.stdint cimport int32_t, int64_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "linalg/aggregate.h" nogil:
    rs_status rs_group(const rs_graph *, const double *, int32_t *)
    void rs_members(int32_t, const int32_t *, int32_t, int64_t *, int32_t *)
    rs_status rs_contract(const rs_graph *, const int32_t *, const rs_graph *, int32_t, int32_t,
                          int64_t *, int32_t *, double *)


def group(csr):
    cdef rs_graph graph = as_graph(csr)
    cdef const double[::1] degrees = csr.degrees
    result = np.empty(graph.n, np.int32)
    cdef int32_t[::1] out = result
    cdef rs_status status
    with nogil:
        status = rs_group(&graph, &degrees[0], &out[0])
    check(status)
    return result


def members(const int32_t[::1] group, int32_t groups):
    arrays = np.zeros(groups + 1, np.int64), np.empty(group.shape[0], np.int32)
    cdef int64_t[::1] starts = arrays[0]
    cdef int32_t[::1] listed = arrays[1]
    with nogil:
        rs_members(<int32_t>group.shape[0], &group[0], groups, &starts[0], &listed[0])
    return arrays


def contract(csr, const int32_t[::1] group, members, piece):
    cdef rs_graph graph = as_graph(csr), listed = as_graph(members)
    cdef int32_t first, last
    first, last, room = piece
    arrays = np.empty(last - first, np.int64), np.empty(room, np.int32), np.empty(room)
    cdef int64_t[::1] lengths = arrays[0]
    cdef int32_t[::1] indices = arrays[1]
    cdef double[::1] weights = arrays[2]
    cdef rs_status status
    with nogil:
        status = rs_contract(&graph, &group[0], &listed, first, last, &lengths[0], &indices[0],
                             &weights[0])
    check(status)
    used = arrays[0].sum()
    return arrays[0], arrays[1][:used].copy(), arrays[2][:used].copy()
