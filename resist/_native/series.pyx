from libc.stdint cimport int32_t, int64_t

from .base cimport RS_OK, RS_STOPPED, as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "determinant/series.h" nogil:
    rs_status rs_closed_walks(const rs_graph *, int32_t, int32_t, int, const int32_t *, double *,
                              int64_t *)
    void rs_gauss_rule(int32_t, double *, double *, double *)

cdef extern from "determinant/traps.h" nogil:
    rs_status rs_find_traps(int32_t, int32_t, const int32_t *, const double *, double, int32_t *,
                            int32_t *)


def find_traps(int32_t n, const int32_t[:, ::1] children, const double[:, ::1] cuts, double ratio):
    result = np.empty(n, np.int32), np.empty(children.shape[0], np.int32)
    cdef int32_t[::1] leaders = result[0], sizes = result[1]
    cdef rs_status status
    with nogil:
        status = rs_find_traps(n, <int32_t>children.shape[0], &children[0, 0], &cuts[0, 0], ratio,
                               &leaders[0], &sizes[0])
    check(status)
    return result


def closed_walks(csr, int32_t first, int32_t stride, int radius, const int32_t[::1] stop):
    cdef rs_graph graph = as_graph(csr)
    result = np.zeros(2 * radius + 1)
    cdef double[::1] traces = result
    cdef int64_t work = 0
    cdef rs_status status
    with nogil:
        status = rs_closed_walks(&graph, first, stride, radius, &stop[0], &traces[0], &work)
    check(status)
    return result, work


def gauss_rules(diagonals, couplings, const int32_t[::1] stop):
    rules = np.array([diagonals, couplings, couplings], np.float64, order="C")
    cdef double[:, :, ::1] parts = rules
    cdef Py_ssize_t lane
    with nogil:
        for lane in range(parts.shape[1]):
            if stop[0]:
                break
            rs_gauss_rule(<int32_t>parts.shape[2], &parts[0, lane, 0], &parts[1, lane, 0],
                          &parts[2, lane, 0])
    check(RS_STOPPED if stop[0] else RS_OK)
    return rules[0], rules[2]
