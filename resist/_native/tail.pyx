from libc.stdint cimport int32_t, int64_t, uint8_t

from .base cimport as_graph, check, rs_graph, rs_status
from .currents cimport as_currents, rs_currents

import numpy as np

cdef extern from "tail/vertex_balls.h" nogil:
    enum: RS_MOST_MEMBERS
    ctypedef struct rs_ball_vertex:
        pass
    ctypedef struct rs_ball_graph:
        rs_graph graph
        const rs_ball_vertex *vertices
    ctypedef struct rs_ball_rule:
        rs_ball_graph graph
        double tolerance, most_amplification
        int64_t most_entries
        const int32_t *stop
    rs_status rs_vertex_balls(const rs_ball_rule *, int64_t, const int32_t *, int32_t *, double *,
                              int32_t *, double *, int64_t *)
    rs_status rs_ball_heads(const rs_graph *, const rs_graph *, const double *, const uint8_t *,
                            int32_t, int32_t, double *)

cdef extern from "tail/refine.h" nogil:
    enum: RS_REFINE_ROUNDS
    ctypedef struct rs_samples:
        const char *values
        int64_t blocks, n
        int is_double
    ctypedef struct rs_refiner:
        rs_ball_graph graph
        rs_samples field, modes
        double eps
        const double *fractions
        const double *ranges
        int64_t most_entries
        const int32_t *stop
    void rs_sampled_energies(const rs_samples *, const rs_currents *, double *)
    rs_status rs_refine(const rs_refiner *, const rs_currents *, double *, int64_t *)

cdef extern from "tail/certificate.h" nogil:
    ctypedef struct rs_certificate:
        double eps, noise, offset, bias, least, most, rounding
        int movable
    ctypedef struct rs_estimates:
        const double *head
        const double *tail
        const double *up
        const double *down
        const double *drop_error
    void rs_certify(const rs_certificate *, int64_t, rs_estimates, double *)
    void rs_intervals(const rs_certificate *, int64_t, rs_estimates, double *, double *)

REFINE_ROUNDS = RS_REFINE_ROUNDS


cdef rs_samples as_samples(samples) except *:
    cdef const unsigned char[:, :, ::1] lines = samples.view(np.uint8)
    return rs_samples(<const char *>&lines[0, 0, 0], lines.shape[0], lines.shape[1],
                      samples.itemsize == 8)


cdef rs_ball_graph as_ball_graph(graph) except *:
    cdef const double[:, ::1] vertices = graph.vertices
    return rs_ball_graph(as_graph(graph.csr), <const rs_ball_vertex *>&vertices[0, 0])


cdef rs_certificate as_certificate(given) except *:
    return rs_certificate(given.eps, given.noise, given.offset, given.bias, given.least, given.most,
                          given.rounding, given.movable)


cdef rs_estimates as_estimates(given) except *:
    cdef const double[::1] head = given.head, tail = given.tail, up = given.up, down = given.down
    cdef const double[::1] drop_error = given.drop_error
    return rs_estimates(&head[0], &tail[0], &up[0], &down[0], &drop_error[0])


def sampled_energies(samples, vectors):
    cdef rs_samples field = as_samples(samples)
    cdef rs_currents currents = as_currents(vectors)
    result = np.empty(currents.count)
    cdef double[::1] out = result
    with nogil:
        rs_sampled_energies(&field, &currents, &out[0])
    return result


def certify(given, estimates):
    cdef rs_certificate certificate = as_certificate(given)
    cdef rs_estimates parts = as_estimates(estimates)
    result = np.empty(len(estimates.head))
    cdef double[::1] out = result
    with nogil:
        rs_certify(&certificate, out.shape[0], parts, &out[0])
    return result


def intervals(given, estimates):
    cdef rs_certificate certificate = as_certificate(given)
    cdef rs_estimates parts = as_estimates(estimates)
    result = np.empty(len(estimates.head)), np.empty(len(estimates.head))
    cdef double[::1] low = result[0], high = result[1]
    with nogil:
        rs_intervals(&certificate, low.shape[0], parts, &low[0], &high[0])
    return result


def refine(balls, vectors, double[::1] answers, const int32_t[::1] stop):
    cdef const double[::1] fractions = balls.shares
    cdef const double[:, ::1] ranges = balls.ranges
    cdef rs_refiner refiner = rs_refiner(as_ball_graph(balls.graph), as_samples(balls.field),
                                         as_samples(balls.modes), balls.eps, &fractions[0],
                                         &ranges[0, 0], balls.most_entries, &stop[0])
    cdef rs_currents currents = as_currents(vectors)
    cdef int64_t entries = 0
    cdef rs_status status
    with nogil:
        status = rs_refine(&refiner, &currents, &answers[0], &entries)
    check(status)
    return entries


def vertex_balls(given, const int32_t[::1] sources, const int32_t[::1] stop):
    cdef rs_ball_rule rule = rs_ball_rule(as_ball_graph(given.graph), given.tolerance,
                                          given.most_amplification, given.most_entries, &stop[0])
    room = RS_MOST_MEMBERS * sources.shape[0]
    arrays = np.empty(sources.shape[0], np.int32), np.empty(room, np.int32), np.empty(room)
    cdef int32_t[::1] sizes = arrays[0], members = arrays[1]
    energies = np.empty(sources.shape[0])
    cdef double[::1] potentials = arrays[2], own = energies
    cdef int64_t entries = 0
    cdef rs_status status
    with nogil:
        status = rs_vertex_balls(&rule, sources.shape[0], &sources[0], &sizes[0], &own[0],
                                 &members[0], &potentials[0], &entries)
    check(status)
    used = arrays[0].sum()
    return arrays[0], energies, arrays[1][:used].copy(), arrays[2][:used].copy(), entries


def ball_heads(csr, potentials, const double[::1] own, const uint8_t[::1] among, int32_t first,
               int32_t last):
    cdef const uint8_t *flags = NULL if among is None else &among[0]
    cdef rs_graph graph = as_graph(csr), balls = as_graph(potentials)
    result = np.empty(csr.edges_before[last] - csr.edges_before[first])
    cdef double[::1] heads = result
    cdef rs_status status
    with nogil:
        status = rs_ball_heads(&graph, &balls, &own[0], flags, first, last, &heads[0])
    check(status)
    return result
