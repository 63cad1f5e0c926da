from libc.stdint cimport int32_t, int64_t, uint64_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "determinant/paths.h" nogil:
    ctypedef struct rs_alias_slot:
        pass
    ctypedef struct rs_path_model:
        rs_graph green
        const double *diagonal
        const double *degrees
        const int64_t *exits
        const rs_alias_slot *slots
    ctypedef struct rs_path_tally:
        int64_t accepted, edges
        double deficit, deficit_squares
    void rs_edge_scores(const rs_path_model *, int64_t, const int32_t *, const int32_t *, double *)
    rs_status rs_sample_paths(const rs_path_model *, uint64_t, int64_t, int32_t *, int32_t *,
                              double *, const int32_t *, rs_path_tally *)
    rs_status rs_short_paths(const rs_path_model *, const rs_graph *, int32_t, int32_t, double *)

cdef extern from "determinant/assemble.h" nogil:
    void rs_spread_edges(int64_t, const int32_t *, const int32_t *, const double *, double,
                         int64_t *, int32_t *, double *)
    rs_status rs_merge_rows(int32_t, const int64_t *, int32_t, int32_t, int32_t *, double *)


cdef rs_path_model as_model(parts) except *:
    cdef const double[::1] diagonal = parts.diagonal, degrees = parts.degrees
    cdef const int64_t[::1] exits = parts.exits
    cdef const int32_t[:, ::1] slots = parts.slots
    return rs_path_model(as_graph(parts.green), &diagonal[0], &degrees[0], &exits[0],
                         <const rs_alias_slot *>&slots[0, 0])


def edge_scores(parts, const int32_t[::1] u, const int32_t[::1] v):
    cdef rs_path_model model = as_model(parts)
    result = np.empty(u.shape[0])
    cdef double[::1] scores = result
    with nogil:
        rs_edge_scores(&model, u.shape[0], &u[0], &v[0], &scores[0])
    return result


def sample_paths(parts, uint64_t seed, int32_t[::1] u, int32_t[::1] v, double[::1] weights,
                 const int32_t[::1] stop):
    cdef rs_path_model model = as_model(parts)
    cdef rs_path_tally tally
    cdef rs_status status
    with nogil:
        status = rs_sample_paths(&model, seed, u.shape[0], &u[0], &v[0], &weights[0], &stop[0],
                                 &tally)
    check(status)
    return tally.accepted, tally.edges, tally.deficit, tally.deficit_squares


def short_paths(parts, csr, int32_t first, int32_t last):
    cdef rs_path_model model = as_model(parts)
    cdef rs_graph graph = as_graph(csr)
    cdef double total = 0
    cdef rs_status status
    with nogil:
        status = rs_short_paths(&model, &graph, first, last, &total)
    check(status)
    return total


def spread_edges(const int32_t[::1] u, const int32_t[::1] v, const double[::1] values,
                 double scale, int64_t[::1] cursor, int32_t[::1] indices, double[::1] weights):
    with nogil:
        rs_spread_edges(u.shape[0], &u[0], &v[0], &values[0], scale, &cursor[0], &indices[0],
                        &weights[0])


def merge_rows(const int64_t[::1] indptr, int32_t first, int32_t last, int32_t[::1] indices,
               double[::1] weights):
    cdef rs_status status
    with nogil:
        status = rs_merge_rows(<int32_t>(indptr.shape[0] - 1), &indptr[0], first, last,
                               &indices[0], &weights[0])
    check(status)
