from libc.stdint cimport int32_t, int64_t, uint64_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "walks/sources.h" nogil:
    ctypedef struct rs_alias_slot:
        pass
    ctypedef struct rs_walk:
        rs_graph graph
        const double *degrees
        int uniform
        const rs_alias_slot *alias
        const double *series
        int64_t length
        double push_ratio
        const int32_t *stop
    ctypedef struct rs_accuracy:
        double noise, log_odds, first_mass, max_degree
        int adaptive, proven
    ctypedef struct rs_batch:
        const int32_t *sources
        int64_t count
        uint64_t seed
        int64_t walks, steps, pushes, noisy
        double further_steps
    ctypedef struct rs_sparse_rows:
        double cut
        float *own
        int32_t *lengths
        int32_t *vertices
        float *visits
    rs_status rs_walk_edges(const rs_walk *, const rs_accuracy *, rs_batch *, double *)
    rs_status rs_walk_rows(const rs_walk *, const rs_accuracy *, rs_batch *, const rs_sparse_rows *)

cdef extern from "walks/short_series.h" nogil:
    ctypedef struct rs_series_vertex:
        pass
    void rs_own_visits(const rs_graph *, const double *, int32_t, int32_t, rs_series_vertex *)
    void rs_short_heads(const rs_graph *, const double *, const rs_series_vertex *, int32_t,
                        int32_t, double *)


cdef rs_walk as_walk(walks, const int32_t[::1] stop) except *:
    cdef const double[::1] degrees = walks.csr.degrees, series = walks.series
    cdef const int32_t[:, ::1] slots = walks.alias
    cdef const rs_alias_slot *alias = NULL
    if slots is not None:
        alias = <const rs_alias_slot *>&slots[0, 0]
    return rs_walk(as_graph(walks.csr), &degrees[0], walks.csr.is_uniform, alias, &series[0],
                   series.shape[0], walks.push_ratio, &stop[0])


cdef rs_accuracy as_accuracy(walks) except *:
    return rs_accuracy(walks.noise, walks.log_odds, walks.first_mass, walks.max_degree,
                       walks.adaptive, walks.proven)


cdef tally(rs_batch batch):
    return np.array([batch.walks, batch.steps, batch.pushes, batch.noisy, batch.further_steps])


def walk_edges(walks, const int32_t[::1] sources, entries, stop):
    cdef rs_walk walk = as_walk(walks, stop)
    cdef rs_accuracy accuracy = as_accuracy(walks)
    cdef rs_batch batch = rs_batch(&sources[0], sources.shape[0], walks.seed, 0, 0, 0, 0, 0)
    result = np.empty(entries)
    cdef double[::1] drops = result
    cdef rs_status status
    with nogil:
        status = rs_walk_edges(&walk, &accuracy, &batch, &drops[0])
    check(status)
    return tally(batch), result


def walk_rows(walks, const int32_t[::1] sources, room, stop):
    cdef rs_walk walk = as_walk(walks, stop)
    cdef rs_accuracy accuracy = as_accuracy(walks)
    cdef rs_batch batch = rs_batch(&sources[0], sources.shape[0], walks.seed, 0, 0, 0, 0, 0)
    arrays = (np.empty(batch.count, np.float32), np.empty(batch.count, np.int32),
              np.empty(room, np.int32), np.empty(room, np.float32))
    cdef float[::1] own = arrays[0], visits = arrays[3]
    cdef int32_t[::1] lengths = arrays[1], vertices = arrays[2]
    cdef rs_sparse_rows rows = rs_sparse_rows(walks.cut, &own[0], &lengths[0], &vertices[0],
                                              &visits[0])
    cdef rs_status status
    with nogil:
        status = rs_walk_rows(&walk, &accuracy, &batch, &rows)
    check(status)
    used = arrays[1].sum()
    return tally(batch), (arrays[0], arrays[1], arrays[2][:used].copy(), arrays[3][:used].copy())


def own_visits(csr, const double[::1] series, double[:, ::1] vertices, span):
    cdef rs_graph graph = as_graph(csr)
    cdef int32_t first = span[0], last = span[1]
    with nogil:
        rs_own_visits(&graph, &series[0], first, last, <rs_series_vertex *>&vertices[0, 0])


def short_heads(csr, const double[::1] series, const double[:, ::1] vertices, int32_t first,
                int32_t last):
    cdef rs_graph graph = as_graph(csr)
    result = np.empty(csr.edges_before[last] - csr.edges_before[first])
    cdef double[::1] heads = result
    with nogil:
        rs_short_heads(&graph, &series[0], <const rs_series_vertex *>&vertices[0, 0], first, last,
                       &heads[0])
    return result
