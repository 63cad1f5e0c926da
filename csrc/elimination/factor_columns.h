/* An elimination, column by column, as the rs_triangle of linalg/block.h holds it. */
#ifndef RESIST_FACTOR_COLUMNS_H
#define RESIST_FACTOR_COLUMNS_H

#include "tree.h"

/* Lists the non-zero shares of `panels`. Reads the tree's order, first, row_start, panel_start and
   rows. indptr holds a value for each eliminated position, and one more; neighbours and shares, one
   for each non-zero. */
void rs_factor_columns(const rs_tree *tree, const double *panels, int64_t *indptr,
                       int32_t *neighbours, double *shares);

#endif
