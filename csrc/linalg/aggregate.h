/* Groups of vertices that walks are slow to leave, and the graph of those groups. */
#ifndef RESIST_AGGREGATE_H
#define RESIST_AGGREGATE_H

#include "base.h"

/* One sweep of the Louvain method's local moves: each vertex joins the neighbouring group that
   gains most modularity. group[u] is in 0..n-1, and volume[g] is the sum of its members' degrees. */
rs_status rs_regroup(const rs_graph *graph, const double *degrees, int32_t *group, double *volume);

/* The graph on `groups` groups, with the edges between two groups added up. Its rows are unsorted,
   and symmetric only up to rounding. `members` lists the vertices by rising group. indptr holds
   groups + 1, and indices and weights as many entries as the graph has. */
rs_status rs_contract(const rs_graph *graph, const int32_t *group, int32_t groups,
                      const int32_t *members, int64_t *indptr, int32_t *indices, double *weights);

#endif
