/* The bounds that hold in every graph: 1 / the lesser degree <= R(u, v) <= 1 / the edge's weight.
   Shorting all other vertices gives the first, and dropping all other edges the second. */
#ifndef RESIST_BOUNDS_H
#define RESIST_BOUNDS_H

#include "base.h"

typedef struct {
    rs_graph edges;      /* each need only be in the row of its lesser end */
    const double *least; /* n: 1 / each degree, or any lower bound */
} rs_bounds;

/* Clips R(u, columns[k]), for columns that ascend. R(u, u) is left alone. An edge is looked for in
   row u alone. */
void rs_clip_row(const rs_bounds *bounds, int32_t u, int64_t count, const int32_t *columns,
                 double *resistances);

/* Of a value for each edge u < v in storage order, clips those with first <= u < last. Vertex u's
   start at before[u]. */
void rs_clip_edges(const rs_bounds *bounds, const int64_t *before, int32_t first, int32_t last,
                   double *resistances);

#endif
