from libc.stdint cimport int32_t, int64_t, uint8_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

cdef extern from "scales/dendrogram.h" nogil:
    ctypedef struct rs_links:
        int32_t *link
        int32_t *when
    ctypedef struct rs_dendrogram:
        int32_t count
        rs_links links
        int32_t *children
        double *level
        double *diameter
        double *cut
        int32_t *start
    rs_status rs_dendrogram_build(const rs_graph *, rs_dendrogram *)
    void rs_first_merges(rs_links, int64_t, const int32_t *, const int32_t *, int32_t *)
    rs_status rs_dendrogram_parts(int32_t, const rs_dendrogram *, const uint8_t *, int32_t *,
                                  double *)


def build(csr):
    cdef rs_graph graph = as_graph(csr)
    n = graph.n
    arrays = (np.empty(n, np.int32), np.empty(n, np.int32), np.empty((n, 2), np.int32),
              np.empty(n), np.empty(n), np.empty((n, 2)), np.empty(2 * n, np.int32))
    cdef int32_t[::1] link = arrays[0], when = arrays[1], start = arrays[6]
    cdef int32_t[:, ::1] children = arrays[2]
    cdef double[::1] level = arrays[3], diameter = arrays[4]
    cdef double[:, ::1] cut = arrays[5]
    cdef rs_dendrogram tree = rs_dendrogram(0, rs_links(&link[0], &when[0]), &children[0, 0],
                                            &level[0], &diameter[0], &cut[0, 0], &start[0])
    cdef rs_status status
    with nogil:
        status = rs_dendrogram_build(&graph, &tree)
    check(status)
    return (*arrays[:2], *[array[: tree.count] for array in arrays[2:6]],
            arrays[6][: n + tree.count])


def first_merges(const int32_t[::1] link, const int32_t[::1] when, const int32_t[::1] u,
                 const int32_t[::1] v):
    result = np.empty(u.shape[0], np.int32)
    cdef int32_t[::1] merges = result
    cdef rs_links links = rs_links(<int32_t *>&link[0], <int32_t *>&when[0])
    with nogil:
        rs_first_merges(links, u.shape[0], &u[0], &v[0], &merges[0])
    return result


def parts(int32_t n, const int32_t[:, ::1] children, const double[::1] level,
          const uint8_t[::1] flagged):
    cdef rs_dendrogram tree
    tree.count = <int32_t>level.shape[0]
    tree.children, tree.level = <int32_t *>&children[0, 0], <double *>&level[0]
    result = np.empty(tree.count, np.int32), np.empty(tree.count)
    cdef int32_t[::1] top = result[0]
    cdef double[::1] depth = result[1]
    cdef rs_status status
    with nogil:
        status = rs_dendrogram_parts(n, &tree, &flagged[0], &top[0], &depth[0])
    check(status)
    return result
