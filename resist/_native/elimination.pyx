from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.stdint cimport int32_t, int64_t, uint8_t

from .base cimport as_graph, check, rs_graph, rs_status

import numpy as np

FLOP_NS = RS_FLOP_NS
WIDE_LANES = RS_WIDE_LANES


cdef class Meter:
    """Calls report(nanoseconds of modelled work) from C. An exception stops C and is raised."""

    cdef rs_meter meter
    cdef object report, error

    def __cinit__(self, report):
        self.report = report
        self.meter.report = call_back
        self.meter.context = <void *>self

    cdef finish(self, rs_status status):
        error, self.error = self.error, None
        if error is not None:
            raise error
        check(status)


cdef int call_back(void *context, double done) noexcept with gil:
    cdef Meter meter = <Meter>context
    try:
        meter.report(done)
    except BaseException as error:
        meter.error = error
        return 1
    return 0


def minimum_degree(
    csr, const uint8_t[::1] keep, int32_t max_degree, double flops, double front,
    double search, int32_t peel_degree, bint for_queries, Meter meter,
):
    cdef rs_graph graph = as_graph(csr)
    cdef rs_ordering_limits limits = rs_ordering_limits(NULL, max_degree, flops, front, search,
                                                        peel_degree)
    if keep is not None:
        limits.keep = &keep[0]
    cdef int32_t[:, ::1] scratch = np.empty((3, graph.n + 1), np.int32)
    cdef rs_steps steps = rs_steps(0, &scratch[0, 0], &scratch[1, 0], &scratch[2, 0], 0, 0)
    cdef rs_status status
    with nogil:
        status = rs_minimum_degree(&graph, limits, &meter.meter, &steps)
    meter.finish(status)

    order, position = np.empty(graph.n, np.int32), np.empty(graph.n, np.int32)
    first, parent = np.empty(steps.count + 1, np.int32), np.empty(steps.count, np.int32)
    row_start, panel_start = np.empty(len(first), np.int64), np.empty(len(first), np.int64)
    cdef rs_tree tree = rs_tree(
        0, 0, ints(order), ints(position), ints(first), ints(parent), longs(row_start),
        longs(panel_start), NULL, NULL,
    )
    with nogil:
        status = rs_tree_build(&graph, &steps, for_queries, &tree)
    check(status)
    end = tree.count + 1
    arrays = order, position, first[:end], parent[: tree.count], row_start[:end], panel_start[:end]
    return arrays, steps.refused_front, steps.refused_flops


def schedule(tree):
    cdef rs_tree shape = as_tree(tree)
    front_start = np.empty(shape.count, np.int64)
    return front_start, rs_tree_schedule(&shape, longs(front_start))


def find_rows(csr, tree):
    cdef rs_graph graph = as_graph(csr)
    cdef rs_tree shape = as_tree(tree)
    cdef rs_status status
    with nogil:
        status = rs_tree_find_rows(&graph, &shape)
    check(status)


cdef rs_edge_map as_edge_map(edges) except *:
    return rs_edge_map(ints(edges.starts), ints(edges.entries), ints(edges.places))


def map_edges(csr, tree, edges):
    cdef rs_graph graph = as_graph(csr)
    cdef rs_tree shape = as_tree(tree)
    cdef rs_edge_map edge_map = as_edge_map(edges)
    cdef rs_status status
    with nogil:
        status = rs_map_edges(&graph, &shape, edge_map)
    check(status)


cdef void *address(capsule) except NULL:
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


def all_pairs(csr, capsules, Meter meter):
    cdef rs_graph graph = as_graph(csr)
    cdef rs_blas blas = rs_blas_from(address(capsules[0]), address(capsules[1]))
    result = np.zeros((graph.n, graph.n))
    cdef double[:, ::1] table = result
    cdef rs_status status
    with nogil:
        status = rs_all_pairs(&graph, &blas, &meter.meter, &table[0, 0])
    meter.finish(status)
    return result


cdef class Pass:
    """One pass over the fronts, up or down, with its workspace."""

    cdef rs_graph graph
    cdef rs_tree tree
    cdef rs_blas blas
    cdef rs_pass state
    cdef Meter meter
    cdef int64_t clique_count
    cdef object owners

    def __cinit__(self, csr, tree, schedule, blas, Meter meter):
        workspace, cliques = np.empty(schedule.workspace), np.empty(schedule.cliques)
        self.owners = csr, tree, schedule, workspace, cliques
        self.graph, self.tree, self.meter = as_graph(csr), as_tree(tree), meter
        self.blas = rs_blas_from(address(blas[0]), address(blas[1]))
        self.clique_count = schedule.cliques
        self.state = rs_pass(
            &self.graph, &self.tree, longs(schedule.front_start), doubles(workspace),
            doubles(cliques), &self.blas, &meter.meter,
        )

    def factorize(self, edges, pivots, panels):
        cdef rs_factor factor = rs_factor(doubles(pivots), NULL)
        if panels is not None:
            factor.panels = doubles(panels)
        cdef rs_edge_map edge_map
        cdef const rs_edge_map *given = NULL
        if edges is not None:
            edge_map = as_edge_map(edges)
            given = &edge_map
        cdef rs_status status
        with nogil:
            status = rs_factorize(&self.state, given, factor)
        self.meter.finish(status)

    cdef rs_pass metered(self, Meter meter) noexcept:
        """For one of several threads."""
        cdef rs_pass state = self.state
        state.meter = &meter.meter
        return state

    def count_schur(self, int64_t[::1] lengths, int32_t first, int32_t last, Meter meter):
        cdef rs_pass state = self.metered(meter)
        cdef rs_status status
        with nogil:
            status = rs_schur_count(&state, first, last, &lengths[0])
        meter.finish(status)

    def fill_schur(self, schur, int32_t first, int32_t last, Meter meter):
        cdef rs_pass state = self.metered(meter)
        cdef const int64_t[::1] indptr = schur.indptr
        cdef int32_t[::1] indices = schur.indices
        cdef double[::1] weights = schur.weights
        cdef rs_status status
        with nogil:
            status = rs_schur_fill(&state, first, last, &indptr[0], &indices[0], &weights[0])
        meter.finish(status)

    def distribute(self, schur, const double[::1] values, double[::1] entries, int32_t first,
                   int32_t last, Meter meter):
        cdef rs_pass state = self.metered(meter)
        cdef rs_graph core = as_graph(schur)
        cdef int64_t before = schur.edges_before[first]
        cdef rs_status status
        with nogil:
            status = rs_schur_distribute(&state, first, last, &core, &values[before], &entries[0])
        meter.finish(status)

    def invert(self, pivots, panels, double[::1] entries):
        cdef rs_factor factor = rs_factor(doubles(pivots), doubles(panels))
        cdef rs_status status
        with nogil:
            status = rs_invert(&self.state, factor, self.clique_count, &entries[0])
        self.meter.finish(status)

    def shifts(self, pivots, panels, double[::1] out):
        cdef rs_factor factor = rs_factor(doubles(pivots), doubles(panels))
        cdef rs_status status
        with nogil:
            status = rs_shifts(&self.state, factor, &out[0])
        self.meter.finish(status)

    def tabulate(self, pivots, panels, const uint8_t[::1] has_table, double[::1] offsets):
        cdef rs_factor factor = rs_factor(doubles(pivots), doubles(panels))
        cdef rs_tables tables = rs_tables(&has_table[0], &offsets[0])
        cdef rs_status status
        with nogil:
            status = rs_tabulate(&self.state, factor, tables)
        self.meter.finish(status)


cdef class Substitution:
    """Substitution through a finished factor. It changes nothing, so threads may share it."""

    cdef rs_tree tree
    cdef rs_reducer reducer
    cdef object owners

    def __cinit__(self, factor, home, root, const uint8_t[::1] has_table, int32_t widest):
        self.owners = factor, home, root, has_table
        self.tree = as_tree(factor.tree)
        self.reducer = rs_reducer(
            &self.tree, rs_factor(doubles(factor.pivots), doubles(factor.panels)), ints(home),
            ints(root), rs_tables(&has_table[0], doubles(factor.offsets)), widest,
        )

    def lift(self, core, block):
        cdef const unsigned char[:, ::1] source = core.view(np.uint8)
        cdef unsigned char[:, ::1] target = block.view(np.uint8)
        cdef int is_double = block.itemsize == 8
        with nogil:
            rs_lift(&self.tree, self.reducer.factor.panels, is_double, &source[0, 0], &target[0, 0])

    def forward(self, double[:, ::1] block, const double[:, ::1] floors):
        cdef const double *least = NULL
        if floors is not None:
            least = &floors[0, 0]
        with nogil:
            rs_forward(&self.tree, self.reducer.factor, <int>block.shape[1], least, &block[0, 0])

    def forward_pairs(self, const int32_t[::1] u, const int32_t[::1] v, const double[::1] amounts):
        result = np.zeros((self.tree.n, RS_WIDE_LANES))
        cdef double[:, ::1] block = result
        cdef rs_status status
        with nogil:
            status = rs_forward_pairs(&self.tree, self.reducer.factor, <int>u.shape[0], &u[0],
                                      &v[0], &amounts[0], &block[0, 0])
        check(status)
        return result

    def backward(self, double[:, ::1] block):
        with nogil:
            rs_backward(&self.tree, self.reducer.factor.panels, <int>block.shape[1], &block[0, 0])

    def reduce(self, const int32_t[::1] u, const int32_t[::1] v, int variant, Meter meter):
        cdef rs_pairs pairs = rs_pairs(u.shape[0], &u[0], &v[0], NULL, NULL, NULL, NULL)
        cdef int64_t capacity = -1
        if u.shape[0] == v.shape[0]:
            with nogil:
                capacity = rs_reduce_capacity(&self.reducer, &pairs)
        if capacity < 0:
            raise IndexError("u and v must be equally long arrays of the graph's vertices")
        local, indptr = np.empty(pairs.count), np.empty(pairs.count + 1, np.int64)
        core_index, current = np.empty(capacity, np.int32), np.empty(capacity)
        pairs.local, pairs.indptr = doubles(local), longs(indptr)
        pairs.core_index, pairs.current = ints(core_index), doubles(current)
        cdef rs_status status
        with nogil:
            status = rs_reduce(&self.reducer, &pairs, <rs_variant>variant, &meter.meter)
        meter.finish(status)
        used = pairs.indptr[pairs.count]
        return local, indptr, core_index[:used], current[:used]
