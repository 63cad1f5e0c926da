/* The arithmetic on one front: a symmetric matrix, held by columns below its diagonal. What lies
   on and above the diagonal is scratch. */
#ifndef RESIST_DENSE_H
#define RESIST_DENSE_H

#include "blas.h"

typedef struct {
    double *entries; /* size x size */
    int32_t size, pivot_count;
    const rs_blas *blas;
    rs_meter *meter; /* once it has stopped, the results are meaningless */
} rs_front;

static inline double *rs_column(const rs_front *front, int32_t j)
{
    return front->entries + (int64_t)j * front->size;
}

/* The entries are weights. Eliminates the first pivot_count vertices, which leaves the weights of
   the Schur complement among the others. pivots[j] is the total weight from j to later vertices,
   and column j of `panel` (size x pivot_count, or NULL) gets each one's share of it. */
void rs_front_factor(const rs_front *front, double *pivots, double *panel);

/* The way back. Given the resistances among the later vertices, finds all the others.
   For j's shares p and any later x, R(j, x) = shifts[j] + the sum of p_i R(i, x). */
void rs_front_invert(const rs_front *front, const double *pivots, const double *panel,
                     double *shifts);

#endif
