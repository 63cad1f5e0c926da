from libc.stdint cimport int32_t

from .base cimport as_graph, rs_graph

import numpy as np

cdef extern from "sparsify/affinity.h" nogil:
    int RS_DIRECTION
    ctypedef struct rs_affinity:
        const float *directions
        const double *masses
        double least_cosine, reach
    void rs_affinity_clusters(const rs_graph *, const rs_affinity *, const int32_t *, int32_t *,
                              double *, int32_t *)

DIRECTION = RS_DIRECTION


def clusters(csr, const float[:, ::1] directions, const int32_t[::1] seeds, double least_cosine,
             double reach):
    cdef rs_graph graph = as_graph(csr)
    cdef const double[::1] masses = csr.masses
    cdef rs_affinity affinity = rs_affinity(&directions[0, 0], &masses[0], least_cosine, reach)
    result = np.empty(graph.n, np.int32)
    cdef int32_t[::1] cluster = result, queue = np.empty(graph.n, np.int32)
    cdef double[::1] distance = np.empty(graph.n)
    with nogil:
        rs_affinity_clusters(&graph, &affinity, &seeds[0], &queue[0], &distance[0], &cluster[0])
    return result
