from libc.stdint cimport int32_t, int64_t

from .base cimport as_graph, rs_graph

cdef extern from "bounds.h" nogil:
    ctypedef struct rs_bounds:
        rs_graph edges
        const double *least

    void rs_clip_row(const rs_bounds *, int32_t, int64_t, const int32_t *, double *)
    void rs_clip_edges(const rs_bounds *, const int64_t *, int32_t, int32_t, double *)


def clip_edges(csr, const double[::1] least, double[::1] resistances, rows):
    cdef rs_bounds bounds = rs_bounds(as_graph(csr), &least[0])
    cdef int32_t first = rows[0], last = rows[1]
    cdef const int64_t[::1] before = csr.edges_before
    assert resistances.shape[0] == csr.m and 0 <= first <= last <= csr.n
    with nogil:
        rs_clip_edges(&bounds, &before[0], first, last, &resistances[0])


def clip_pairs(
    csr, const double[::1] least, const int32_t[::1] u, const int32_t[::1] v,
    double[::1] resistances,
):
    cdef rs_bounds bounds = rs_bounds(as_graph(csr), &least[0])
    cdef Py_ssize_t k
    assert u.shape[0] == v.shape[0] == resistances.shape[0]
    with nogil:
        for k in range(u.shape[0]):
            rs_clip_row(&bounds, u[k], 1, &v[k], &resistances[k])


def clip_table(
    csr, const double[::1] least, const int32_t[::1] rows, const int32_t[::1] columns,
    double[:, ::1] table,
):
    cdef rs_bounds bounds = rs_bounds(as_graph(csr), &least[0])
    cdef Py_ssize_t k
    assert table.shape[0] == rows.shape[0] and table.shape[1] == columns.shape[0]
    with nogil:
        for k in range(rows.shape[0]):
            rs_clip_row(&bounds, rows[k], columns.shape[0], &columns[0], &table[k, 0])
