/* Sampled edges to sorted rows, in place and in linear time. */
#ifndef RESIST_ASSEMBLE_H
#define RESIST_ASSEMBLE_H

#include "base.h"

/* Appends each edge, with its weight times `scale`, to the rows of both of its ends. cursor[u] is
   the next free entry of row u, and moves on. */
void rs_spread_edges(int64_t count, const int32_t *u, const int32_t *v, const double *values,
                     double scale, int64_t *cursor, int32_t *indices, double *weights);

/* Sorts rows first..last-1 of an n by n matrix and adds up repeats, in their order. The entries
   left over at the end of each row get weight 0. Each row also takes n / 64 steps. */
rs_status rs_merge_rows(int32_t n, const int64_t *indptr, int32_t first, int32_t last,
                        int32_t *indices, double *weights);

#endif
