/* Groups of vertices that walks are slow to leave, and the graph of those groups. */
#ifndef RESIST_AGGREGATE_H
#define RESIST_AGGREGATE_H

#include "base.h"

/* One sweep of the Louvain method's local moves: each vertex in turn joins the neighbouring group
   that gains most modularity. Groups are numbered from 0, with no gaps. */
rs_status rs_group(const rs_graph *graph, const double *degrees, int32_t *group);

/* Lists the vertices by rising group. `starts` is groups + 1 zeros, and becomes their offsets. */
void rs_members(int32_t n, const int32_t *group, int32_t groups, int64_t *starts, int32_t *members);

/* Rows first..last-1 of the graph on the groups, with the edges between two groups added up. They
   are unsorted, and symmetric only up to rounding. Row g of `members` lists the vertices of g.
   indices and weights need room for as many entries as those vertices have. */
rs_status rs_contract(const rs_graph *graph, const int32_t *group, const rs_graph *members,
                      int32_t first, int32_t last, int64_t *lengths, int32_t *indices,
                      double *weights);

#endif
