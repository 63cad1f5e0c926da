from libc.stdint cimport int32_t, int64_t, uint64_t

from .base cimport as_graph, rs_graph

import os

import numpy as np

cdef extern from "linalg/block.h" nogil:
    ctypedef enum rs_layout:
        RS_FLOAT_16, RS_DOUBLE_8, RS_DOUBLE_1
    ctypedef enum rs_variant:
        pass
    ctypedef struct rs_product:
        double laplacian, identity, other
        const double *row_scale
        int uniform
    ctypedef struct rs_triangle:
        int32_t n
        const int32_t *order
        const int64_t *indptr
        const int32_t *neighbours
        const double *shares
        const double *scale
    ctypedef struct rs_image:
        const void *block
        const double *row_scale
        const void *coarse
        const int32_t *group
        const double *coarse_scale
    ctypedef struct rs_recurrence:
        double slope, shift, weight
    ctypedef struct rs_block_kernels:
        void (*product)(const rs_graph *, const rs_product *, int32_t, int32_t, const void *,
                        const void *, void *) noexcept nogil
        void (*multiply)(const rs_graph *, const void *, const void *, void *) noexcept nogil
        void (*combine)(int32_t, const double *, void *, const double *,
                        const void *) noexcept nogil
        void (*finish)(int32_t, const rs_image *, void *) noexcept nogil
        void (*dot)(int32_t, const double *, const void *, const void *, double *) noexcept nogil
        void (*gather)(int32_t, const int32_t *, const double *, const void *,
                       double *) noexcept nogil
        void (*scatter)(int32_t, const int32_t *, const double *, const double *,
                        void *) noexcept nogil
        void (*distances)(int64_t, const int32_t *, const int32_t *, const void *,
                          void *) noexcept nogil
        void (*fill_noise)(int32_t, const void *, uint64_t, void *) noexcept nogil
        void (*forward)(const rs_triangle *, void *) noexcept nogil
        void (*backward)(const rs_triangle *, void *) noexcept nogil
        void (*recur)(int32_t, const rs_recurrence *, const rs_image *, const void *, void *,
                      void *) noexcept nogil
    rs_variant rs_best_variant()
    const rs_block_kernels *rs_kernels(rs_layout, rs_variant)

VARIANTS = ("portable", "avx2", "avx512")[: <int>rs_best_variant() + 1]
cdef rs_variant variant = rs_best_variant()


def variant_in_use():
    return <int>variant


def use_variant(name):
    global variant
    variant = <rs_variant><int>VARIANTS.index(name)


if os.environ.get("RESIST_VECTORS") in VARIANTS:
    use_variant(os.environ["RESIST_VECTORS"])


LAYOUTS = {("f", 16): RS_FLOAT_16, ("d", 8): RS_DOUBLE_8, ("d", 1): RS_DOUBLE_1}


cdef const rs_block_kernels *kernels(block) except NULL:
    return rs_kernels(<rs_layout><int>LAYOUTS[block.dtype.char, block.shape[1]], variant)


cdef void *values(block, like) except? NULL:
    cdef const float[:, ::1] singles
    cdef const double[:, ::1] doubles
    if block is None:
        return NULL
    if block.shape != like.shape:
        raise ValueError("blocks differ in shape")
    if like.dtype.char == "f":
        singles = block
        return <void *>&singles[0, 0]
    doubles = block
    return <void *>&doubles[0, 0]


cdef const double *optional(const double[::1] array) noexcept:
    if array is None:
        return NULL
    return &array[0]


cdef rs_image as_image(image, like) except *:
    cdef const int32_t[::1] group = image.group
    cdef rs_image result = rs_image(values(image.block, like), optional(image.row_scale), NULL,
                                    NULL, optional(image.coarse_scale))
    if group is not None:
        result.coarse, result.group = values(image.coarse, image.coarse), &group[0]
    return result


def product(csr, x, out, double laplacian, double identity, const double[::1] row_scale,
            double other, z, int32_t first, int32_t last):
    cdef rs_graph graph = as_graph(csr)
    cdef rs_product terms = rs_product(laplacian, identity, other, optional(row_scale),
                                       csr.is_uniform)
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *source = values(x, x)
    cdef void *added = values(z, x)
    cdef void *target = values(out, x)
    with nogil:
        k.product(&graph, &terms, first, last, source, added, target)


def multiply(matrix, x, z, out):
    cdef rs_graph rows = as_graph(matrix)
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *source = values(x, x)
    cdef void *minuend = values(z, out)
    cdef void *target = values(out, out)
    with nogil:
        k.multiply(&rows, source, minuend, target)
    return out


def combine(const double[::1] keep, y, const double[::1] add, x):
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *source = values(x, x)
    cdef void *target = values(y, x)
    cdef int32_t n = len(x)
    with nogil:
        k.combine(n, &keep[0], target, &add[0], source)


def finish(image, out):
    cdef const rs_block_kernels *k = kernels(out)
    cdef rs_image source = as_image(image, out)
    cdef void *target = values(out, out)
    cdef int32_t n = len(out)
    with nogil:
        k.finish(n, &source, target)
    return out


def dot(x, y, const double[::1] row_scale=None):
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *left = values(x, x)
    cdef void *right = values(y, x)
    cdef const double *weights = optional(row_scale)
    cdef int32_t n = len(x)
    result = np.empty(x.shape[1])
    cdef double[::1] sums = result
    with nogil:
        k.dot(n, weights, left, right, &sums[0])
    return result


def gather(const int32_t[::1] group, groups, const double[::1] row_scale, x):
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *source = values(x, x)
    result = np.zeros((groups, x.shape[1]))
    cdef double[:, ::1] sums = result
    with nogil:
        k.gather(<int32_t>group.shape[0], &group[0], &row_scale[0], source, &sums[0, 0])
    return result


def scatter(const int32_t[::1] group, const double[::1] row_scale, const double[:, ::1] sums, x):
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *target = values(x, x)
    with nogil:
        k.scatter(<int32_t>group.shape[0], &group[0], &row_scale[0], &sums[0, 0], target)


def distances(const int32_t[::1] u, const int32_t[::1] v, x):
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *source = values(x, x)
    result = np.empty(u.shape[0], x.dtype)
    cdef unsigned char[::1] squares = result.view(np.uint8)
    with nogil:
        k.distances(u.shape[0], &u[0], &v[0], source, &squares[0])
    return result


def fill_noise(x, levels, uint64_t seed):
    cdef const rs_block_kernels *k = kernels(x)
    cdef const unsigned char[::1] table = levels.view(np.uint8)
    cdef void *target = values(x, x)
    cdef int32_t n = len(x)
    with nogil:
        k.fill_noise(n, &table[0], seed, target)


def substitute(triangle, x, bint transpose):
    cdef const int32_t[::1] order = triangle.order, neighbours = triangle.neighbours
    cdef const int64_t[::1] indptr = triangle.indptr
    cdef const double[::1] shares = triangle.shares, row_scale = triangle.scale
    cdef rs_triangle factor = rs_triangle(<int32_t>order.shape[0], &order[0], &indptr[0],
                                          &neighbours[0], &shares[0], &row_scale[0])
    cdef const rs_block_kernels *k = kernels(x)
    cdef void *target = values(x, x)
    with nogil:
        if transpose:
            k.backward(&factor, target)
        else:
            k.forward(&factor, target)
    return x


def recur(double slope, double shift, double weight, image, current, previous, total):
    cdef rs_recurrence terms = rs_recurrence(slope, shift, weight)
    cdef rs_image flows = as_image(image, current)
    cdef const rs_block_kernels *k = kernels(current)
    cdef void *now = values(current, current)
    cdef void *before = values(previous, current)
    cdef void *sums = values(total, current)
    cdef int32_t n = len(current)
    with nogil:
        k.recur(n, &terms, &flows, now, before, sums)
