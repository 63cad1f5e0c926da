from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from .base cimport check, rs_status

import numpy as np

cdef extern from "walks/alias.h" nogil:
    ctypedef struct rs_alias_slot:
        pass
    rs_status rs_alias_build(const int64_t *, const int32_t *, const double *, int32_t, int32_t,
                             rs_alias_slot *)
    void rs_alias_sample(const rs_alias_slot *, uint32_t, uint64_t, int64_t, int32_t *)


def fill(const int64_t[::1] indptr, const int32_t[::1] outcomes, const double[::1] weights,
         int32_t[:, ::1] slots, rows):
    cdef int32_t first = rows[0], last = rows[1]
    cdef rs_status status
    with nogil:
        status = rs_alias_build(&indptr[0], &outcomes[0], &weights[0], first, last,
                                <rs_alias_slot *>&slots[0, 0])
    check(status)


def sample(const int32_t[:, ::1] row, uint64_t seed, int64_t count):
    result = np.empty(count, np.int32)
    cdef int32_t[::1] draws = result
    with nogil:
        rs_alias_sample(<const rs_alias_slot *>&row[0, 0], <uint32_t>row.shape[0], seed, count,
                        &draws[0])
    return result
