/* Single-linkage clustering by weight (Kruskal's algorithm), with bounds on each cluster's
   resistance diameter and cut. Weights may span all doubles, so each bound is kept relative to a
   weight of its own size. */
#ifndef RESIST_DENDROGRAM_H
#define RESIST_DENDROGRAM_H

#include "base.h"

/* A forest of depth at most log2(n), in which the merge `when[u]` hung u under `link[u]`. Each
   vertex hangs later than those under it. A root has itself and INT32_MAX. */
typedef struct {
    int32_t *link, *when; /* n */
} rs_links;

/* Node v < n is a vertex, and node n + k the cluster that merge k makes; so n < 2^30. Arrays need
   room for n merges. */
typedef struct {
    int32_t count;
    rs_links links;
    int32_t *children; /* two nodes for each merge */
    double *level;     /* by merge: its edge's weight, rounded down by under a third; never rises */
    double *diameter;  /* by merge: a bound on any resistance within the cluster, times its level */
    double *cut;       /* as children: a bound on the weight that leaves each, over the level */
    int32_t *start;    /* by node: its vertices are consecutive, from this place, in one order */
} rs_dendrogram;

rs_status rs_dendrogram_build(const rs_graph *graph, rs_dendrogram *tree);

/* The merge that first joins each u and v; -1 if they are equal or never joined. */
void rs_first_merges(rs_links links, int64_t count, const int32_t *u, const int32_t *v,
                     int32_t *merges);

/* Cuts the tree above each merge that is flagged. top[k] is the last merge of k's part. depth[k] is
   the greatest level, within that part, under the lighter side of merge k, or k's own level. */
rs_status rs_dendrogram_parts(int32_t n, const rs_dendrogram *tree, const uint8_t *flagged,
                              int32_t *top, double *depth);

#endif
