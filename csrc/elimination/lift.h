/* Harmonic extension from the core: each eliminated vertex takes the mean of its later neighbours,
   weighted by their shares. `block` has 64 bytes for each vertex, in the graph's own numbering, and
   on entry holds the values of the core. Components without a core get 0. */
#ifndef RESIST_LIFT_H
#define RESIST_LIFT_H

#include "factor.h"

void rs_lift_floats(const rs_tree *tree, const double *panels, float *block);
void rs_lift_doubles(const rs_tree *tree, const double *panels, double *block);

#endif
