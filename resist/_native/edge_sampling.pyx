from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from .base cimport check, rs_status

import numpy as np

cdef extern from "sparsify/edge_sampling.h" nogil:
    double RS_LEAST_LEVERAGE
    ctypedef struct rs_edges:
        int32_t n
        int64_t m
        const int32_t *u
        const int32_t *v
    ctypedef struct rs_contender:
        pass
    void rs_clip_leverages(const rs_edges *, const double *, const double *, double *)
    void rs_add_heads(const rs_edges *, const double *, const double *, double *)
    void rs_graph_of_edges(const rs_edges *, const double *, int64_t *, int32_t *, double *)
    rs_status rs_pivotal_sample(const rs_edges *, const double *, const double *, double, int64_t,
                                uint64_t, rs_contender *, uint8_t *, const int32_t *)
    void rs_greedy_forest(const rs_edges *, int32_t *, uint8_t *)

LEAST_LEVERAGE = RS_LEAST_LEVERAGE


cdef rs_edges as_edges(int32_t n, const int32_t[::1] u, const int32_t[::1] v):
    return rs_edges(n, u.shape[0], &u[0], &v[0])


def clip_leverages(u, v, const double[::1] weights, const double[::1] degrees,
                   double[::1] leverages):
    cdef rs_edges edges = as_edges(<int32_t>degrees.shape[0], u, v)
    with nogil:
        rs_clip_leverages(&edges, &degrees[0], &weights[0], &leverages[0])


def add_heads(u, v, const double[::1] weights, const double[::1] inverse_degrees,
              double[::1] out):
    cdef rs_edges edges = as_edges(<int32_t>inverse_degrees.shape[0], u, v)
    with nogil:
        rs_add_heads(&edges, &inverse_degrees[0], &weights[0], &out[0])


def pivotal_sample(u, v, const double[::1] degrees, const double[::1] leverages, double threshold,
                   int64_t count, uint64_t seed, const int32_t[::1] stop):
    cdef rs_edges edges = as_edges(<int32_t>degrees.shape[0], u, v)
    result = np.empty(edges.m, np.uint8)
    cdef uint8_t[::1] chosen = result
    cdef uint8_t[::1] held = np.empty(edges.n * sizeof(rs_contender), np.uint8)
    cdef rs_status status
    with nogil:
        status = rs_pivotal_sample(&edges, &degrees[0], &leverages[0], threshold, count, seed,
                                   <rs_contender *>&held[0], &chosen[0], &stop[0])
    check(status)
    return result.view(bool)


def greedy_forest(int32_t n, u, v):
    cdef rs_edges edges = as_edges(n, u, v)
    result, parts = np.empty(edges.m, np.uint8), np.empty(n, np.int32)
    cdef uint8_t[::1] joins = result
    cdef int32_t[::1] parent = parts
    with nogil:
        rs_greedy_forest(&edges, &parent[0], &joins[0])
    return result.view(bool), parts


def graph_of_edges(int32_t n, u, v, const double[::1] edge_weights):
    cdef rs_edges edges = as_edges(n, u, v)
    entries = 2 * edges.m
    arrays = np.zeros(<int64_t>n + 2, np.int64), np.empty(entries, np.int32), np.empty(entries)
    cdef int64_t[::1] indptr = arrays[0]
    cdef int32_t[::1] indices = arrays[1]
    cdef double[::1] weights = arrays[2]
    with nogil:
        rs_graph_of_edges(&edges, &edge_weights[0], &indptr[0], &indices[0], &weights[0])
    return arrays[0][: <int64_t>n + 1], arrays[1], arrays[2]
