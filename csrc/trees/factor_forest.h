/* A random spanning forest from a complete elimination, by putting the vertices back one by one.

   Point each edge of a forest toward its root. Eliminating j replaces the paths u -> j -> x with
   edges u -> x. So in a random forest of what is left, each edge came by way of j with the chance
   of its part of the weight. To put j back, point those edges at j, and point j at a neighbour that
   still leads to the root, by weight. That gives the law of the larger graph: independent exits
   from j close no cycle with just the chance that one exit leads to the root. Nothing is
   subtracted, so any weights will do. */
#ifndef RESIST_FACTOR_FOREST_H
#define RESIST_FACTOR_FOREST_H

#include "base.h"

/* Vertices are named by their step, but for those of `graph`, where step j is order[j]. */
typedef struct {
    rs_graph graph;
    const int32_t *order;
    const double *pivots;
    rs_graph later;   /* row j: the neighbours of j at its step, with their shares of its pivot */
    rs_graph earlier; /* the transpose, in sorted rows */
} rs_elimination;

/* Writes each step's parent, or -1 for the last of a component. */
rs_status rs_factor_forest(const rs_elimination *elimination, uint64_t seed, rs_stop stop,
                           int32_t *parent);

#endif
