/* Forward substitution within one front. Eliminating a vertex that holds current b spends the
   energy b^2 / d, and passes b on to its neighbours by their shares. */
#ifndef RESIST_CURRENT_H
#define RESIST_CURRENT_H

#include "strip.h"
#include "tree.h"

typedef struct {
    double *current; /* one for each index of the front */
    double *energy;
    double *excess; /* a bound on the sum of the currents, or NULL if they come from one end only */
} rs_flow;

/* Passes each flow through the supernode, whose own pivots and panel are given. They share the
   reading of the panel, but no flow's result depends on the others. */
void rs_flow_through(rs_supernode node, const double *pivots, const double *panel,
                     rs_strip_kernel kernel, const rs_flow *flows, int32_t count);

/* Makes currents that should sum to zero do so, by changing the largest. */
void rs_balance(double *current, int32_t count);

#endif
