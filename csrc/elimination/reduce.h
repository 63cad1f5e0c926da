/* Moves a unit current between two vertices up the tree and into the core. */
#ifndef RESIST_REDUCE_H
#define RESIST_REDUCE_H

#include "factor.h"
#include "strip.h"

typedef struct {
    const rs_tree *tree;
    rs_factor factor;
    const int32_t *home; /* the supernode of each eliminated position */
    const int32_t *root; /* the root above each supernode */
    rs_tables tables;
    int32_t widest; /* the size of the largest front that has no table, and at least 1 */
} rs_reducer;

typedef struct {
    int64_t count;
    const int32_t *u, *v;
    double *local;       /* count: the energy spent on the way */
    int64_t *indptr;     /* count + 1 */
    int32_t *core_index; /* ascending for each pair */
    double *current;     /* what is left to flow in the core; it sums to 0 for each pair */
} rs_pairs;

/* Room enough for core_index and current, or -1 if a vertex is out of range. */
int64_t rs_reduce_capacity(const rs_reducer *reducer, const rs_pairs *pairs);

/* R(u, v) = local + c' S^+ c for the Schur complement S, if u and v are in one component. */
rs_status rs_reduce(const rs_reducer *reducer, const rs_pairs *pairs, rs_variant variant,
                    rs_meter *meter);

#endif
