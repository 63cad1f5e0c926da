from libc.stdint cimport int32_t, int64_t

from .currents cimport as_currents, rs_currents
from .table cimport as_table, rs_row, rs_row_slot, rs_table

import numpy as np

cdef extern from "walks/rows.h" nogil:
    void rs_rows_fill(int64_t, const int32_t *, const int32_t *, const float *, rs_row *,
                      rs_row_slot *)
    void rs_rows_query(const rs_table *, int64_t, const int64_t *, const int64_t *, double *)
    void rs_rows_energy(const rs_table *, const rs_currents *, double *)


def fill(const int32_t[::1] lengths, const int32_t[::1] vertices, const float[::1] visits,
         int64_t[:, ::1] rows, int32_t[:, ::1] slots):
    with nogil:
        rs_rows_fill(lengths.shape[0], &lengths[0], &vertices[0], &visits[0],
                     <rs_row *>&rows[0, 0], <rs_row_slot *>&slots[0, 0])


def query(walk_table, const int64_t[::1] u, const int64_t[::1] v, double[::1] out):
    cdef rs_table table = as_table(walk_table)
    with nogil:
        rs_rows_query(&table, u.shape[0], &u[0], &v[0], &out[0])


def table_energy(walk_table, vectors):
    cdef rs_table table = as_table(walk_table)
    cdef rs_currents currents = as_currents(vectors)
    result = np.empty((currents.count, 3))
    cdef double[:, ::1] out = result
    with nogil:
        rs_rows_energy(&table, &currents, &out[0, 0])
    return result
