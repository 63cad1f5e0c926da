/* A list of arcs to a symmetric adjacency matrix, in linear time. */
#ifndef RESIST_ASSEMBLE_H
#define RESIST_ASSEMBLE_H

#include "base.h"

typedef struct {
    int32_t n;
    int64_t count;
    const int32_t *u, *v;  /* count, each in 0..n-1 */
    const double *weights; /* count, finite and not negative; NULL if there are none */
} rs_arcs;

/* How the totals of an edge's two directions become its weight. */
typedef enum { RS_JOIN_MAX, RS_JOIN_SUM, RS_JOIN_MEAN } rs_join;

/* Each edge once, in the row of its higher end, in no order. */
typedef struct {
    int64_t *indptr;  /* n + 1 */
    int32_t *indices; /* count */
    double *weights;  /* count; NULL if the arcs have none */
} rs_triangle;

/* Drops loops and zeros, and merges the arcs of each edge. `clash` gets the ends of an edge that is
   listed in both directions with totals more than a factor 1 + tolerance apart, or -1 twice. */
rs_status rs_merge_arcs(const rs_arcs *arcs, rs_join join, double tolerance, rs_triangle *lower,
                        int32_t clash[2], rs_stop stop);

/* Fills the arrays of an rs_graph: n + 1 offsets, and twice lower->indptr[n] entries. `weights` is
   NULL if the triangle has none. */
rs_status rs_expand_triangle(int32_t n, const rs_triangle *lower, int64_t *indptr, int32_t *indices,
                             double *weights, rs_stop stop);

#endif
