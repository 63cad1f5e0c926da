from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "trees/wilson.h" nogil:
    ctypedef struct rs_alias_slot:
        pass
    ctypedef struct rs_walker:
        const rs_graph *graph
        const rs_alias_slot *slots
        const double *chances
        const int32_t *stop
    rs_status rs_strip_leaves(const rs_graph *, int32_t *)
    rs_status rs_wilson(const rs_walker *, uint64_t, int64_t *, uint8_t *, int32_t *)

cdef extern from "trees/factor_forest.h" nogil:
    ctypedef struct rs_elimination:
        rs_graph graph
        const int32_t *order
        const double *pivots
        rs_graph later, earlier
    rs_status rs_factor_forest(const rs_elimination *, uint64_t, const int32_t *, int32_t *)


def strip_leaves(csr):
    cdef rs_graph graph = as_graph(csr)
    result = np.empty(graph.n, np.int32)
    cdef int32_t[::1] parent = result
    cdef rs_status status
    with nogil:
        status = rs_strip_leaves(&graph, &parent[0])
    check(status)
    return result


def walk(csr, const int32_t[:, ::1] slots, const double[::1] chances, uint64_t seed, int64_t steps,
         uint8_t[::1] in_tree, int32_t[::1] parent, const int32_t[::1] stop):
    cdef rs_graph graph = as_graph(csr)
    cdef rs_walker walker = rs_walker(&graph, <const rs_alias_slot *>&slots[0, 0], &chances[0],
                                      &stop[0])
    cdef rs_status status
    with nogil:
        status = rs_wilson(&walker, seed, &steps, &in_tree[0], &parent[0])
    check(status)
    return steps


def factor_forest(csr, const int32_t[::1] order, const double[::1] pivots, later, earlier,
                  uint64_t seed, const int32_t[::1] stop):
    cdef rs_elimination elimination = rs_elimination(as_graph(csr), &order[0], &pivots[0],
                                                     as_graph(later), as_graph(earlier))
    result = np.empty(csr.n, np.int32)
    cdef int32_t[::1] parent = result
    cdef rs_status status
    with nogil:
        status = rs_factor_forest(&elimination, seed, &stop[0], &parent[0])
    check(status)
    return result
