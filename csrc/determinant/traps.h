/* Traps: the clusters of a dendrogram that a walk is slow to leave. */
#ifndef RESIST_TRAPS_H
#define RESIST_TRAPS_H

#include "base.h"

/* Goes through the merges of an rs_dendrogram, of which it takes `children` and, for each child, the
   weight of its cut. A cluster is a trap if it holds at most half of its component, and its cut is
   under `ratio` times the greatest cut of a vertex or outermost trap in it. That vertex, or that
   trap's leader, is its leader.

   leaders[u] (n) becomes the leader of the smallest trap that holds u but is not led by u, or -1.
   sizes[k] (merges) becomes the number of vertices in merge k's cluster if that is a trap, or 0. */
rs_status rs_find_traps(int32_t n, int32_t merges, const int32_t *children, const double *cuts,
                        double ratio, int32_t *leaders, int32_t *sizes);

#endif
