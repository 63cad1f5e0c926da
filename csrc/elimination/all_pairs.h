/* Every resistance of a connected graph, by eliminating it as one dense front. */
#ifndef RESIST_ALL_PAIRS_H
#define RESIST_ALL_PAIRS_H

#include "dense.h"

/* `table` is n x n, and holds zeros on entry. As much again is allocated. */
rs_status rs_all_pairs(const rs_graph *graph, const rs_blas *blas, rs_meter *meter, double *table);

#endif
