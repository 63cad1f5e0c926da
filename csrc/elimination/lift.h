/* Harmonic extension from the core: each eliminated vertex takes the mean of its later neighbours,
   weighted by their shares. `core` has 64 bytes of floats or doubles for each of its vertices, and
   `block` the same for the graph's, in their own numbering. Components without a core get 0. */
#ifndef RESIST_LIFT_H
#define RESIST_LIFT_H

#include "factor.h"

void rs_lift(const rs_tree *tree, const double *panels, int is_double, const void *core, void *block);

#endif
