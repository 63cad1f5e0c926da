from libc.stdint cimport int32_t, int64_t

cdef extern from "currents.h" nogil:
    ctypedef struct rs_currents:
        int64_t count
        const int64_t *indptr
        const int32_t *vertices
        const double *amounts


cdef inline rs_currents as_currents(currents) except *:
    """Points into the arrays of a Currents, which the caller keeps alive."""
    cdef const int64_t[::1] indptr = currents.indptr
    cdef const int32_t[::1] vertices = currents.vertices
    cdef const double[::1] amounts = currents.amounts
    return rs_currents(indptr.shape[0] - 1, &indptr[0], &vertices[0], &amounts[0])
