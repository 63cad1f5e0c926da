from libc.stdint cimport int32_t

from .base cimport as_graph, rs_graph

import numpy as np

cdef extern from "sparsify/rebalance.h" nogil:
    ctypedef struct rs_balance_term:
        pass
    ctypedef struct rs_balance:
        rs_graph sample
        const double *leverages
        double threshold
        const double *degrees
        const double *units
        rs_balance_term *terms
    void rs_balance_prepare(const rs_balance *, int32_t, int32_t)
    void rs_balance_sweep(const rs_balance *, int32_t, int32_t, const double *, double *)
    void rs_balance_apply(const rs_balance *, int32_t, int32_t, const double *, double *)


cdef class Balance:
    cdef rs_balance balance
    cdef object arrays

    def __cinit__(self, sample, const double[::1] leverages, double threshold,
                  const double[::1] degrees, const double[::1] units):
        cdef unsigned char[::1] terms = np.empty(len(leverages) * sizeof(rs_balance_term), np.uint8)
        self.arrays = sample, leverages, degrees, units, terms
        self.balance.sample = as_graph(sample)
        self.balance.leverages, self.balance.threshold = &leverages[0], threshold
        self.balance.degrees, self.balance.units = &degrees[0], &units[0]
        self.balance.terms = <rs_balance_term *>&terms[0]

    def prepare(self, rows):
        cdef int32_t first = rows[0], last = rows[1]
        with nogil:
            rs_balance_prepare(&self.balance, first, last)

    def sweep(self, const double[::1] multipliers, double[::1] improved, rows):
        cdef int32_t first = rows[0], last = rows[1]
        with nogil:
            rs_balance_sweep(&self.balance, first, last, &multipliers[0], &improved[0])

    def apply(self, const double[::1] multipliers, double[::1] weights, rows):
        cdef int32_t first = rows[0], last = rows[1]
        with nogil:
            rs_balance_apply(&self.balance, first, last, &multipliers[0], &weights[0])
