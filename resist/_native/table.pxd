from libc.stdint cimport int32_t, int64_t

cdef extern from "walks/rows.h" nogil:
    ctypedef struct rs_row:
        pass
    ctypedef struct rs_row_slot:
        pass
    ctypedef struct rs_table:
        const rs_row *rows
        const rs_row_slot *slots
        int is_clipped


cdef inline rs_table as_table(table) except *:
    """Points into the arrays of a WalkTable, which the caller keeps alive."""
    cdef const int64_t[:, ::1] rows = table.rows
    cdef const int32_t[:, ::1] slots = table.slots
    return rs_table(<const rs_row *>&rows[0, 0], <const rs_row_slot *>&slots[0, 0], table.is_clipped)
