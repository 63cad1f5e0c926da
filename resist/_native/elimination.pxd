from libc.stdint cimport int32_t, int64_t, uint8_t

from .base cimport rs_graph, rs_status

cdef extern from "elimination/cost.h":
    double RS_FLOP_NS

cdef extern from "elimination/schur.h" nogil:
    ctypedef struct rs_meter:
        int (*report)(void *, double) noexcept nogil
        void *context
    ctypedef struct rs_ordering_limits:
        const uint8_t *keep
        int32_t max_degree
        double flops, front, search
        int32_t peel_degree
    ctypedef struct rs_steps:
        int32_t count
        int32_t *vertices
        int32_t *first
        int32_t *degree
        double refused_front, refused_flops
    ctypedef struct rs_tree:
        int32_t n, count
        int32_t *order
        int32_t *position
        int32_t *first
        int32_t *parent
        int64_t *row_start
        int64_t *panel_start
        int32_t *rows
        int32_t *slots
    ctypedef struct rs_tree_cost:
        double flops, entries, overhead
        int64_t workspace, cliques
    ctypedef struct rs_blas:
        pass
    ctypedef struct rs_factor:
        double *pivots
        double *panels
    ctypedef struct rs_edge_map:
        int32_t *starts
        int32_t *entries
        int32_t *places
    ctypedef struct rs_tables:
        const uint8_t *has_table
        double *offsets
    ctypedef struct rs_pass:
        const rs_graph *graph
        const rs_tree *tree
        const int64_t *front_start
        double *workspace
        double *cliques
        const rs_blas *blas
        rs_meter *meter

    rs_status rs_minimum_degree(const rs_graph *, rs_ordering_limits, rs_meter *, rs_steps *)
    rs_status rs_tree_build(const rs_graph *, const rs_steps *, int, rs_tree *)
    rs_status rs_tree_find_rows(const rs_graph *, rs_tree *)
    rs_tree_cost rs_tree_schedule(const rs_tree *, int64_t *)
    rs_status rs_map_edges(const rs_graph *, const rs_tree *, rs_edge_map)
    rs_status rs_factorize(const rs_pass *, const rs_edge_map *, rs_factor)
    rs_status rs_invert(const rs_pass *, rs_factor, int64_t, double *)
    rs_status rs_shifts(const rs_pass *, rs_factor, double *)
    rs_status rs_tabulate(const rs_pass *, rs_factor, rs_tables)
    rs_status rs_schur_count(const rs_pass *, int32_t, int32_t, int64_t *)
    rs_status rs_schur_fill(const rs_pass *, int32_t, int32_t, const int64_t *, int32_t *, double *)
    rs_status rs_schur_distribute(const rs_pass *, int32_t, int32_t, const rs_graph *,
                                  const double *, double *)
    rs_blas rs_blas_from(void *, void *)

cdef extern from "elimination/lift.h" nogil:
    void rs_lift(const rs_tree *, const double *, int, const void *, void *)

cdef extern from "elimination/all_pairs.h" nogil:
    rs_status rs_all_pairs(const rs_graph *, const rs_blas *, rs_meter *, double *)

cdef extern from "elimination/substitute.h" nogil:
    enum: RS_WIDE_LANES
    void rs_forward(const rs_tree *, rs_factor, int, const double *, double *)
    rs_status rs_forward_pairs(const rs_tree *, rs_factor, int, const int32_t *, const int32_t *,
                               const double *, double *)
    void rs_backward(const rs_tree *, const double *, int, double *)

cdef extern from "elimination/reduce.h" nogil:
    ctypedef enum rs_variant:
        pass
    ctypedef struct rs_reducer:
        const rs_tree *tree
        rs_factor factor
        const int32_t *home
        const int32_t *root
        rs_tables tables
        int32_t widest
    ctypedef struct rs_pairs:
        int64_t count
        const int32_t *u
        const int32_t *v
        double *local
        int64_t *indptr
        int32_t *core_index
        double *current

    int64_t rs_reduce_capacity(const rs_reducer *, const rs_pairs *)
    rs_status rs_reduce(const rs_reducer *, const rs_pairs *, rs_variant, rs_meter *)


# Pointers into arrays that the caller keeps alive.
cdef inline int32_t *ints(const int32_t[::1] array) noexcept:
    return <int32_t *>&array[0]

cdef inline int64_t *longs(const int64_t[::1] array) noexcept:
    return <int64_t *>&array[0]

cdef inline double *doubles(const double[::1] array) noexcept:
    return <double *>&array[0]


cdef inline rs_tree as_tree(tree) except *:
    return rs_tree(
        len(tree.order), len(tree.parent), ints(tree.order), ints(tree.position), ints(tree.first),
        ints(tree.parent), longs(tree.row_start), longs(tree.panel_start), ints(tree.rows),
        ints(tree.slots),
    )
