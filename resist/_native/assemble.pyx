from libc.stdint cimport int32_t, int64_t

from .base cimport check, rs_status

import numpy as np

cdef extern from "assemble.h" nogil:
    ctypedef struct rs_arcs:
        int32_t n
        int64_t count
        const int32_t *u
        const int32_t *v
        const double *weights

    ctypedef enum rs_join:
        RS_JOIN_MAX, RS_JOIN_SUM, RS_JOIN_MEAN

    ctypedef struct rs_triangle:
        int64_t *indptr
        int32_t *indices
        double *weights

    rs_status rs_merge_arcs(
        const rs_arcs *, rs_join, double, rs_triangle *, int32_t *, const int32_t *)
    rs_status rs_expand_triangle(
        int32_t, const rs_triangle *, int64_t *, int32_t *, double *, const int32_t *)


def assemble(int32_t n, const int32_t[::1] u, const int32_t[::1] v, const double[::1] weights,
             join, double tolerance, const int32_t[::1] stop):
    cdef bint weighted = weights is not None
    cdef rs_arcs arcs = rs_arcs(n, u.shape[0], &u[0], &v[0], NULL)
    cdef rs_join rule = {"max": RS_JOIN_MAX, "sum": RS_JOIN_SUM, "mean": RS_JOIN_MEAN}[join]
    cdef int64_t[::1] indptr = np.empty(n + 1, np.int64)
    cdef int32_t[::1] indices = np.empty(arcs.count, np.int32)
    cdef double[::1] values = np.empty(arcs.count if weighted else 0)
    cdef rs_triangle lower = rs_triangle(&indptr[0], &indices[0], NULL)
    if weighted:
        arcs.weights, lower.weights = &weights[0], &values[0]
    cdef int32_t clash[2]
    cdef rs_status status
    with nogil:
        status = rs_merge_arcs(&arcs, rule, tolerance, &lower, clash, &stop[0])
    check(status)

    entries = 2 * indptr[n]
    result = np.empty(n + 1, np.int64), np.empty(entries, np.int32), np.ones(entries)
    cdef int64_t[::1] full_indptr = result[0]
    cdef int32_t[::1] full_indices = result[1]
    cdef double[::1] full_values = result[2]
    cdef double *out = NULL
    if weighted:
        out = &full_values[0]
    with nogil:
        status = rs_expand_triangle(n, &lower, &full_indptr[0], &full_indices[0], out, &stop[0])
    check(status)
    return result, None if clash[0] < 0 else (clash[0], clash[1])
