from libc.stdint cimport int32_t, int64_t

from .base cimport as_graph, check, rs_graph, rs_status
from .currents cimport as_currents, rs_currents

import numpy as np

cdef extern from "tail/refine.h" nogil:
    enum: RS_REFINE_ROUNDS
    ctypedef struct rs_samples:
        const char *values
        int64_t blocks, n
        int is_double
    ctypedef struct rs_refiner:
        rs_graph graph
        const double *degrees
        rs_samples field
        const double *shares
        int64_t most_entries
        const int32_t *stop
    void rs_sampled_energies(const rs_samples *, const rs_currents *, double *)
    rs_status rs_refine(const rs_refiner *, const rs_currents *, double *, int64_t *)

REFINE_ROUNDS = RS_REFINE_ROUNDS


cdef rs_samples as_samples(samples) except *:
    cdef const unsigned char[:, :, ::1] lines = samples.view(np.uint8)
    return rs_samples(<const char *>&lines[0, 0, 0], lines.shape[0], lines.shape[1],
                      samples.itemsize == 8)


def sampled_energies(samples, vectors):
    cdef rs_samples field = as_samples(samples)
    cdef rs_currents currents = as_currents(vectors)
    result = np.empty(currents.count)
    cdef double[::1] out = result
    with nogil:
        rs_sampled_energies(&field, &currents, &out[0])
    return result


def refine(csr, samples, const double[::1] shares, int64_t most_entries, vectors,
           double[::1] answers, const int32_t[::1] stop):
    cdef const double[::1] degrees = csr.degrees
    cdef rs_samples field = as_samples(samples)
    cdef rs_refiner refiner = rs_refiner(as_graph(csr), &degrees[0], field,
                                         &shares[0], most_entries, &stop[0])
    cdef rs_currents currents = as_currents(vectors)
    cdef int64_t entries = 0
    cdef rs_status status
    with nogil:
        status = rs_refine(&refiner, &currents, &answers[0], &entries)
    check(status)
    return entries
