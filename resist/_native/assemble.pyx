from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

cdef extern from "assemble.h" nogil:
    ctypedef struct rs_arcs:
        int64_t count
        const int32_t *u
        const int32_t *v
        const double *weights

    ctypedef struct rs_buckets:
        int32_t column_bits
        int32_t shift
        int32_t words
        const int64_t *starts
        uint64_t *entries

    ctypedef enum rs_join:
        RS_JOIN_MAX, RS_JOIN_SUM, RS_JOIN_MEAN

    void rs_count_entries(const rs_arcs *, int32_t, int64_t *)
    void rs_deal_entries(const rs_arcs *, const rs_buckets *, int64_t *)
    void rs_merge_bucket(
        const rs_buckets *, int32_t, rs_join, double, uint64_t *, int64_t *, int32_t *)
    void rs_empty_bucket(const rs_buckets *, int32_t, int64_t, int32_t *, double *)


cdef rs_arcs as_arcs(arcs) except *:
    cdef const int32_t[::1] u = arcs[0], v = arcs[1]
    cdef const double[::1] weights = arcs[2]
    if weights is None:
        return rs_arcs(u.shape[0], &u[0], &v[0], NULL)
    return rs_arcs(u.shape[0], &u[0], &v[0], &weights[0])


cdef rs_buckets as_buckets(buckets) except *:
    cdef const int64_t[::1] starts = buckets.starts
    cdef uint64_t[:, ::1] entries = buckets.entries
    return rs_buckets(
        buckets.column_bits, buckets.shift, <int32_t>entries.shape[1], &starts[0], &entries[0, 0])


def count_entries(arcs, int32_t shift, int64_t[::1] sizes):
    cdef rs_arcs listed = as_arcs(arcs)
    with nogil:
        rs_count_entries(&listed, shift, &sizes[0])


def deal_entries(arcs, buckets, int64_t[::1] cursors):
    cdef rs_arcs listed = as_arcs(arcs)
    cdef rs_buckets to = as_buckets(buckets)
    with nogil:
        rs_deal_entries(&listed, &to, &cursors[0])


def merge_buckets(buckets, int32_t first, int32_t last, join, double tolerance,
                  int64_t[::1] lengths):
    cdef rs_buckets dealt = as_buckets(buckets)
    cdef rs_join rule = {"max": RS_JOIN_MAX, "sum": RS_JOIN_SUM, "mean": RS_JOIN_MEAN}[join]
    cdef int64_t largest = 0
    cdef int32_t bucket
    for bucket in range(first, last):
        largest = max(largest, dealt.starts[bucket + 1] - dealt.starts[bucket])
    cdef uint64_t[::1] scratch = np.empty(dealt.words * largest, np.uint64)
    cdef int32_t[2] clash = [-1, -1]
    with nogil:
        for bucket in range(first, last):
            rs_merge_bucket(&dealt, bucket, rule, tolerance, &scratch[0], &lengths[0], clash)
    return None if clash[0] < 0 else (clash[0], clash[1])


def empty_buckets(buckets, int32_t first, int32_t last, const int64_t[::1] indptr,
                  int32_t[::1] indices, double[::1] weights):
    cdef rs_buckets merged = as_buckets(buckets)
    cdef int64_t bucket, start, end, n = indptr.shape[0] - 1
    with nogil:
        for bucket in range(first, last):
            start = indptr[bucket << merged.shift]
            end = indptr[min((bucket + 1) << merged.shift, n)]
            rs_empty_bucket(&merged, <int32_t>bucket, end - start, &indices[start], &weights[start])
