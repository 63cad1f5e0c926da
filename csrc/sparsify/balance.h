/* Moves the weights of sampled edges so that each vertex gets its degree back.

   With x[e] the relative change of edge e, this minimises
       sum over vertices of (new degree / degree - 1)^2  +  sum over edges of x[e]^2 / give[e],
   whose solution has x[e] = give[e] * weights[e] * (pull[u] / degrees[u] + pull[v] / degrees[v]).
   Changes are limited to a factor of 4. */
#ifndef RESIST_BALANCE_H
#define RESIST_BALANCE_H

#include "sampling.h"

typedef struct {
    double pull;      /* the multiplier of the vertex's degree */
    double reached;   /* new degree / degree */
    double stiffness; /* how fast `reached` grows with `pull` */
} rs_balance_state;

/* Writes balanced[e] from the present pulls, then improves them by one damped Jacobi step.
   `state` holds n values, all zero before the first sweep. give[e] = 0 fixes an edge. */
void rs_balance_sweep(const rs_edges *edges, const double *degrees, const double *weights,
                      const double *give, rs_balance_state *state, double *balanced);

#endif
