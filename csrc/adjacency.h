/* Linear passes over an adjacency matrix. */
#ifndef RESIST_ADJACENCY_H
#define RESIST_ADJACENCY_H

#include "base.h"

/* Whether rows first..last-1 keep the contract of rs_graph, symmetry aside. Assumes only that
   indptr is non-decreasing and within the arrays. Sets *asymmetry to a hash of the entries above
   the diagonal less those below: over all rows these add to 0 modulo 2^64 for a symmetric matrix,
   and otherwise with chance 2^-64. */
int rs_rows_are_clean(const rs_graph *graph, int32_t first, int32_t last, uint64_t *asymmetry);

/* degrees[u] = the sum of row u. */
void rs_degrees(const rs_graph *graph, double *degrees);

/* The root of u in a union-find forest, whose path it halves. */
static inline int32_t rs_find_root(int32_t *parent, int32_t u)
{
    while (parent[u] != u) {
        parent[u] = parent[parent[u]];
        u = parent[u];
    }
    return u;
}

/* Numbers the components in order of their first vertex, and returns how many there are. */
int32_t rs_components(const rs_graph *graph, int32_t *component);

/* before[u] = how many edges have their lesser end below u, for u up to n. */
void rs_edges_before(const rs_graph *graph, int64_t *before);

/* Lists the edges u < v in storage order. Each output holds indptr[n] / 2 entries. */
void rs_upper_edges(const rs_graph *graph, const int64_t *before, int32_t *u, int32_t *v);

/* The weights of those edges. */
void rs_upper_weights(const rs_graph *graph, const int64_t *before, double *weights);

/* Spreads one value for each of those edges onto both of its entries, in rows first..last-1.
   `cursor` is scratch for a value for each of the rows. */
void rs_mirror(const rs_graph *graph, const int64_t *before, int32_t first, int32_t last,
               const double *upper, int64_t *cursor, double *entries);

/* The reverse: upper[edge] = entries[u, v] + entries[v, u]. `cursor` is for all rows. */
void rs_fold(const rs_graph *graph, const double *entries, int64_t *cursor, double *upper);

#endif
