from libc.stdint cimport int32_t, int64_t, uint64_t

from .base cimport RS_NO_MEMORY, as_graph, check, rs_graph

cdef extern from "linalg/sampled_cholesky.h" nogil:
    ctypedef struct rs_sampler:
        pass
    rs_sampler *rs_sampler_new(const rs_graph *, const int32_t *, uint64_t)
    void rs_sampler_free(rs_sampler *)
    int32_t rs_sampler_run(rs_sampler *, int64_t, int64_t *, int32_t *, double *, double *)


cdef class CliqueSampler:
    cdef rs_sampler *state
    cdef const int32_t[::1] order

    def __cinit__(self, csr, const int32_t[::1] order, uint64_t seed):
        cdef rs_graph graph = as_graph(csr)
        self.order = order
        with nogil:
            self.state = rs_sampler_new(&graph, &order[0], seed)
        if self.state == NULL:
            check(RS_NO_MEMORY)

    def __dealloc__(self):
        rs_sampler_free(self.state)

    def run(self, int64_t[::1] indptr, int32_t[::1] neighbours, double[::1] shares,
            double[::1] scale):
        cdef int32_t steps
        with nogil:
            steps = rs_sampler_run(self.state, shares.shape[0], &indptr[0], &neighbours[0],
                                   &shares[0], &scale[0])
        return steps
