/* Multifrontal elimination, and the way back from the core to every edge's resistance. */
#ifndef RESIST_FACTOR_H
#define RESIST_FACTOR_H

#include "dense.h"
#include "tree.h"

typedef struct {
    double *pivots; /* one for each eliminated position; 1 where there is none */
    double *panels; /* for each supernode, size x width by columns: the shares of dense.h, and
                       zeros on the diagonal */
} rs_factor;

/* What a pass over the fronts works with. */
typedef struct {
    const rs_graph *graph;
    const rs_tree *tree;
    const int64_t *front_start; /* from rs_tree_schedule */
    double *workspace;
    double *cliques; /* for each root in turn, a value for each pair of rows, by columns */
    const rs_blas *blas;
    rs_meter *meter;
} rs_pass;

/* Where the edges with an eliminated end go: graph->weights[entries[k]] is added to places[k] of
   front s, for k in starts[s] .. starts[s + 1] - 1. It holds for any weights on the pattern. */
typedef struct {
    int32_t *starts; /* one more than the supernodes */
    int32_t *entries, *places;
} rs_edge_map;

/* The graph and each front must have fewer than 2^31 entries. */
rs_status rs_map_edges(const rs_graph *graph, const rs_tree *tree, rs_edge_map map);

/* Fills in the factor, whose panels may be NULL, and sets the cliques to the weights that
   elimination adds to the core. The map may be NULL too: it saves time, and changes no bit. */
rs_status rs_factorize(const rs_pass *pass, const rs_edge_map *map, rs_factor factor);

/* Given resistances in the cliques, writes that of each edge with an eliminated end to its entry in
   the row of the end that went first. `entries` matches graph->weights. */
rs_status rs_invert(const rs_pass *pass, rs_factor factor, int64_t clique_count, double *entries);

/* For a core of one vertex g in each component, writes a shift for each eliminated position j, such
   that R(j, g) is the shift plus the mean of R(i, g) over its later neighbours i. */
rs_status rs_shifts(const rs_pass *pass, rs_factor factor, double *shifts);

/* A root without rows has a square panel, and the half above its diagonal can hold a table of the
   resistances among its vertices. Then a vertex u of its tree that sends the current h to the root
   has R(u, x) = offsets[u] + the sum of h_i R(i, x), for each x that it meets only there. */
typedef struct {
    const uint8_t *has_table; /* for each supernode */
    double *offsets;          /* for each eliminated position, if there is any table */
} rs_tables;

/* Where the panel holds R(i, j), for i <= j: the lower half, turned by half a circle. */
static inline int64_t rs_table_index(int32_t size, int32_t i, int32_t j)
{
    return (int64_t)(size - i) * size - 1 - j;
}

/* Writes the tables, and the offsets in their trees. It uses neither the graph nor the cliques. */
rs_status rs_tabulate(const rs_pass *pass, rs_factor factor, rs_tables tables);

#endif
