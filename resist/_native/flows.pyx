from .base cimport as_graph, rs_graph

import numpy as np

cdef extern from "flows.h" nogil:
    enum: RS_FLOW_LANES
    void rs_flows(const rs_graph *, const double *, double *, double *)


def flows(csr, const double[:, ::1] potentials):
    cdef rs_graph graph = as_graph(csr)
    assert potentials.shape[0] == graph.n and potentials.shape[1] == RS_FLOW_LANES
    result = np.empty((graph.n, RS_FLOW_LANES)), np.empty(csr.m)
    cdef double[:, ::1] outflows = result[0]
    cdef double[::1] totals = result[1]
    with nogil:
        rs_flows(&graph, &potentials[0, 0], &outflows[0, 0], &totals[0])
    return result
