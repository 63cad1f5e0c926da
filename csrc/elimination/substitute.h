/* Solves through a factor whose core has a vertex of every component. A block has `lanes` doubles
   for each position, where `lanes` is 1 or RS_WIDE_LANES. */
#ifndef RESIST_SUBSTITUTE_H
#define RESIST_SUBSTITUTE_H

#include "factor.h"

#define RS_WIDE_LANES 16

/* Passes currents on to the core, and leaves at each eliminated position what reached it, over its
   pivot. `floors` is NULL or another block: a quotient no greater than its floor is rounding, and
   is dropped before it can cross a weak link. */
void rs_forward(const rs_tree *tree, rs_factor factor, int lanes, const double *floors,
                double *block);

/* The same in a wide block of zeros, where lane k sends amounts[k] > 0 from position u[k] to v[k].
   The currents are kept summing to 0, so potentials are right to rounding for any weights. */
rs_status rs_forward_pairs(const rs_tree *tree, rs_factor factor, int count, const int32_t *u,
                           const int32_t *v, const double *amounts, double *block);

/* From the last eliminated position down, adds the mean of its later neighbours to each. */
void rs_backward(const rs_tree *tree, const double *panels, int lanes, double *block);

#endif
