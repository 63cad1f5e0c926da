from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "sparsify/balance.h" nogil:
    ctypedef struct rs_edges:
        int32_t n
        int64_t m
        const int32_t *u
        const int32_t *v
    ctypedef struct rs_contender:
        pass
    ctypedef struct rs_balance_state:
        pass
    void rs_leverages(const rs_graph *, const double *, const double *, double *, double *)
    rs_status rs_pivotal_sample(const rs_edges *, const double *, const double *, double, int64_t,
                                uint64_t, rs_contender *, uint8_t *, const int32_t *)
    void rs_greedy_forest(const rs_edges *, int32_t *, uint8_t *)
    void rs_balance_sweep(const rs_edges *, const double *, const double *, const double *,
                          rs_balance_state *, double *)


cdef rs_edges as_edges(int32_t n, const int32_t[::1] u, const int32_t[::1] v):
    return rs_edges(n, u.shape[0], &u[0], &v[0])


def leverages(csr, const double[::1] resistances):
    cdef rs_graph graph = as_graph(csr)
    cdef const double[::1] degrees = csr.degrees
    result = np.empty(csr.m), np.empty(csr.m)
    cdef double[::1] weights = result[0], scores = result[1]
    with nogil:
        rs_leverages(&graph, &degrees[0], &resistances[0], &weights[0], &scores[0])
    return result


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
    result = np.empty(edges.m, np.uint8)
    cdef uint8_t[::1] joins = result
    cdef int32_t[::1] parent = np.empty(n, np.int32)
    with nogil:
        rs_greedy_forest(&edges, &parent[0], &joins[0])
    return result.view(bool)


def balance(u, v, const double[::1] degrees, const double[::1] weights, const double[::1] give,
            int sweeps):
    cdef rs_edges edges = as_edges(<int32_t>degrees.shape[0], u, v)
    result = np.empty(edges.m)
    cdef double[::1] balanced = result
    cdef uint8_t[::1] state = np.zeros(edges.n * sizeof(rs_balance_state), np.uint8)
    for _ in range(sweeps):
        with nogil:
            rs_balance_sweep(&edges, &degrees[0], &weights[0], &give[0],
                             <rs_balance_state *>&state[0], &balanced[0])
        PyErr_CheckSignals()
    return result
