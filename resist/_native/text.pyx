from libc.stdint cimport int32_t, int64_t

from .base cimport check, rs_status

import numpy as np

cdef extern from "text/scan.h" nogil:
    ctypedef struct rs_text:
        const char *bytes
        int64_t size
        char separator
        char point
        const char *comments
        int spaced_comments

    ctypedef struct rs_columns:
        int32_t source
        int32_t target
        int32_t value
        int32_t least
        int32_t most
        int spelt_ends
        int spelt_value

    ctypedef enum rs_row_fault:
        RS_ROWS_FINE, RS_BAD_WIDTH, RS_BAD_END, RS_BAD_VALUE

    enum: RS_SPAN_BITS, RS_SPAN_MASK

    int64_t rs_count_lines(const rs_text *, int64_t, int64_t)
    int64_t rs_next_row(const rs_text *, int64_t)
    int32_t rs_split_row(const rs_text *, int64_t *, int64_t *, int32_t)
    int64_t rs_scan_rows(
        const rs_text *, const rs_columns *, int64_t *, int64_t, int64_t, int64_t *, int64_t *,
        rs_row_fault *)
    int64_t rs_scan_lists(const rs_text *, int64_t *, int64_t, int64_t *, int64_t *, double *)

cdef extern from "text/intern.h" nogil:
    rs_status rs_intern(
        const char *, const int64_t *, int64_t, int32_t *, int64_t *, int32_t *, const int32_t *)

cdef extern from "text/numbers.h" nogil:
    enum: RS_NUMBER_WIDTH

cdef extern from "text/print.h" nogil:
    ctypedef struct rs_line_format:
        const char *names
        const int64_t *starts
        char separator
        int32_t width
        const int32_t *exact

    int64_t rs_print_pairs(
        const rs_line_format *, int64_t, const int32_t *, const int32_t *, const double *, char *)

BAD_WIDTH, BAD_END, BAD_VALUE = <int>RS_BAD_WIDTH, <int>RS_BAD_END, <int>RS_BAD_VALUE


cdef rs_text as_text(table) except *:
    """Points into the bytes of a Table, which the caller keeps alive."""
    cdef bytes content = table.text, comments = table.comments
    assert content.endswith(b"\n")
    return rs_text(content, len(content), ord(table.separator), ord(table.point), comments,
                   table.spaced_comments)


def spellings(bytes text, const int64_t[::1] spans):
    cdef const char *start = text
    return [
        (start + (spans[i] >> RS_SPAN_BITS))[:spans[i] & RS_SPAN_MASK].decode("utf-8", "replace")
        for i in range(spans.shape[0])
    ]


def split_row(table, int64_t at):
    cdef rs_text text = as_text(table)
    cdef int64_t start = rs_next_row(&text, at), end = start
    if start >= text.size:
        return None
    cdef int64_t[::1] spans
    cdef int32_t count = 0, capacity = 0
    while count == capacity and capacity < 1 << 30:
        capacity, end = max(64 * capacity, 64), start
        spans = np.empty(capacity, np.int64)
        count = rs_split_row(&text, &end, &spans[0], capacity)
    return start, end, spellings(table.text, spans[:count])


def count_lines(table, int64_t at, int64_t until):
    cdef rs_text text = as_text(table)
    cdef int64_t lines
    with nogil:
        lines = rs_count_lines(&text, at, until)
    return lines


def scan_rows(table, plan, int64_t at, int64_t until, int64_t[:, ::1] ends, int64_t[::1] values):
    cdef rs_text text = as_text(table)
    cdef rs_columns columns = plan._asdict()
    cdef rs_row_fault fault
    cdef int64_t rows
    with nogil:
        rows = rs_scan_rows(
            &text, &columns, &at, until, ends.shape[0], &ends[0, 0], &values[0], &fault)
    return rows, at, <int>fault


def scan_lists(table, int64_t at, int64_t until):
    cdef rs_text text = as_text(table)
    starts, counts = np.empty((2, rs_count_lines(&text, at, until)), np.int64)
    values = np.empty((until - at) // 2)
    cdef int64_t[::1] start_view = starts, count_view = counts
    cdef double[::1] value_view = values
    cdef int64_t lines
    with nogil:
        lines = rs_scan_lists(&text, &at, until, &start_view[0], &count_view[0], &value_view[0])
    return at, starts[:lines], counts[:lines], values[:counts[:lines].sum()].copy()


def intern(bytes text, const int64_t[::1] keys, const int32_t[::1] stop):
    cdef const char *start = NULL
    if text is not None:
        start = text
    codes, distinct = np.empty(keys.shape[0], np.int32), np.empty(keys.shape[0], np.int64)
    cdef int32_t[::1] code_view = codes
    cdef int64_t[::1] distinct_view = distinct
    cdef int32_t found
    cdef rs_status status
    with nogil:
        status = rs_intern(
            start, &keys[0], keys.shape[0], &code_view[0], &distinct_view[0], &found, &stop[0])
    check(status)
    return codes, distinct[:found].copy()


def print_pairs(bytes names, const int64_t[::1] starts, separator, const int32_t[::1] u,
                const int32_t[::1] v, const double[:, ::1] numbers, const int32_t[::1] exact):
    cdef rs_line_format layout = rs_line_format(
        names, &starts[0], ord(separator), <int32_t>exact.shape[0], &exact[0])
    cdef int64_t line, size = u.shape[0] * (2 + layout.width * (RS_NUMBER_WIDTH + 1))
    with nogil:
        for line in range(u.shape[0]):
            size += starts[u[line] + 1] - starts[u[line]] + starts[v[line] + 1] - starts[v[line]]
    result = np.empty(size, np.uint8)
    cdef unsigned char[::1] out = result
    with nogil:
        size = rs_print_pairs(&layout, u.shape[0], &u[0], &v[0], &numbers[0, 0], <char *>&out[0])
    return result[:size].data
