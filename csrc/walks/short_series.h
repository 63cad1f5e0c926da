/* A series of up to three terms, summed exactly on the edges. With sigma as in sources.h, the head
   of (u, v) is own(u) + own(v) - 2 sigma_u(v) / d_v, where own(u) = sigma_u(u) / d_u. Two steps
   lead from u to v only through a common neighbour, which is looked for from the lesser end alone. */
#ifndef RESIST_SHORT_SERIES_H
#define RESIST_SHORT_SERIES_H

#include "base.h"

typedef struct {
    double inverse_degree, own;
} rs_series_vertex;

/* Sets `own` for rows first..last-1, from all the inverse degrees. `series` has three weights. */
void rs_own_visits(const rs_graph *graph, const double *series, int32_t first, int32_t last,
                   rs_series_vertex *vertices);

/* Appends the head of each edge from those rows to a later vertex. */
void rs_short_heads(const rs_graph *graph, const double *series, const rs_series_vertex *vertices,
                    int32_t first, int32_t last, double *heads);

#endif
