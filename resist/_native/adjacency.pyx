from libc.stdint cimport int32_t, int64_t, uint64_t

from .base cimport as_graph, rs_graph

import numpy as np

cdef extern from "adjacency.h" nogil:
    int rs_rows_are_clean(const rs_graph *, int32_t, int32_t, uint64_t *)
    void rs_degrees(const rs_graph *, double *)
    int32_t rs_components(const rs_graph *, int32_t *)
    void rs_edges_before(const rs_graph *, int64_t *)
    void rs_upper_edges(const rs_graph *, const int64_t *, int32_t *, int32_t *)
    void rs_upper_weights(const rs_graph *, const int64_t *, double *)
    void rs_mirror(const rs_graph *, const int64_t *, int32_t, int32_t, const double *, int64_t *,
                   double *)
    void rs_fold(const rs_graph *, const double *, int64_t *, double *)


def is_clean(csr):
    cdef rs_graph graph = as_graph(csr)
    cdef uint64_t asymmetry
    cdef int clean
    with nogil:
        clean = rs_rows_are_clean(&graph, 0, graph.n, &asymmetry)
    return clean != 0 and asymmetry == 0


def degrees(csr):
    cdef rs_graph graph = as_graph(csr)
    result = np.empty(graph.n)
    cdef double[::1] out = result
    with nogil:
        rs_degrees(&graph, &out[0])
    return result


def components(csr):
    cdef rs_graph graph = as_graph(csr)
    result = np.empty(graph.n, np.int32)
    cdef int32_t[::1] out = result
    cdef int32_t count
    with nogil:
        count = rs_components(&graph, &out[0])
    return count, result


def edges_before(csr):
    cdef rs_graph graph = as_graph(csr)
    result = np.empty(<int64_t>graph.n + 1, np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        rs_edges_before(&graph, &out[0])
    return result


def upper_edges(csr):
    cdef rs_graph graph = as_graph(csr)
    cdef const int64_t[::1] before = csr.edges_before
    ends = np.empty(csr.m, np.int32), np.empty(csr.m, np.int32)
    cdef int32_t[::1] u = ends[0], v = ends[1]
    with nogil:
        rs_upper_edges(&graph, &before[0], &u[0], &v[0])
    return ends


def upper_weights(csr):
    cdef rs_graph graph = as_graph(csr)
    cdef const int64_t[::1] before = csr.edges_before
    result = np.empty(csr.m)
    cdef double[::1] out = result
    with nogil:
        rs_upper_weights(&graph, &before[0], &out[0])
    return result


def mirror(csr, const double[::1] upper, double[::1] entries, span):
    cdef rs_graph graph = as_graph(csr)
    cdef const int64_t[::1] before = csr.edges_before
    cdef int32_t first = span[0], last = span[1]
    cdef int64_t[::1] cursor = np.empty(last - first, np.int64)
    with nogil:
        rs_mirror(&graph, &before[0], first, last, &upper[0], &cursor[0], &entries[0])


def fold(csr, const double[::1] entries):
    cdef rs_graph graph = as_graph(csr)
    result = np.empty(csr.m)
    cdef double[::1] out = result
    cdef int64_t[::1] cursor = np.empty(graph.n, np.int64)
    with nogil:
        rs_fold(&graph, &entries[0], &cursor[0], &out[0])
    return result
