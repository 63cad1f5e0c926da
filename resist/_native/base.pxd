from libc.stdint cimport int32_t, int64_t

cdef extern from "base.h" nogil:
    ctypedef struct rs_graph:
        int32_t n
        const int64_t *indptr
        const int32_t *indices
        const double *weights

    ctypedef enum rs_status:
        RS_OK, RS_NO_MEMORY, RS_STOPPED


cdef inline rs_graph as_graph(csr) except *:
    """Points into the arrays of a Csr, which the caller keeps alive."""
    cdef const int64_t[::1] indptr = csr.indptr
    cdef const int32_t[::1] indices = csr.indices
    cdef const double[::1] weights = csr.weights
    return rs_graph(<int32_t>(indptr.shape[0] - 1), &indptr[0], &indices[0], &weights[0])


cdef inline check(rs_status status):
    if status != RS_OK:
        from resist._errors import native_error
        raise native_error(<int>status)
