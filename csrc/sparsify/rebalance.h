/* Weights for a sample of edges, which give each vertex its degree back.

   An edge starts at weight / chance. With x its relative change from that, this minimises
       sum over vertices of (new degree / degree - 1)^2  +  sum over edges of x^2 / compliance,
   whose solution has x = compliance * (own * multiplier[u] + far * multiplier[v]).
   Changes are limited to a factor of 4. Each routine does rows first..last-1 of the sample, and
   treats an edge's two entries exactly alike. Calls on different rows may run at once. */
#ifndef RESIST_REBALANCE_H
#define RESIST_REBALANCE_H

#include "base.h"

typedef struct {
    float own, far;   /* weight / chance, over the degree that each end should have */
    float compliance; /* 0 fixes an edge */
} rs_balance_term;

typedef struct {
    rs_graph sample;         /* with the original weights */
    const double *leverages; /* by entry; the chance is min(1, leverage / threshold) */
    double threshold;
    const double *degrees, *units; /* by vertex: the degree to restore is degree / unit */
    rs_balance_term *terms;        /* by entry */
} rs_balance;

/* Writes the terms. */
void rs_balance_prepare(const rs_balance *balance, int32_t first, int32_t last);

/* One damped Jacobi step on the multipliers, which start at 0. */
void rs_balance_sweep(const rs_balance *balance, int32_t first, int32_t last,
                      const double *multipliers, double *improved);

/* Writes the new weights, which are finite and positive. `weights` may be the sample's own. */
void rs_balance_apply(const rs_balance *balance, int32_t first, int32_t last,
                      const double *multipliers, double *weights);

#endif
