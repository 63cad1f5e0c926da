/* Energies b^T L^+ b from local solves.

   For any z, with r = b - L z, the energy is (2 b^T z - z^T L z) + r^T L^+ r. The first part is
   exact, and samples of the free field estimate the second. A ball around b grows until that second
   part is too small a fraction to matter. The ball's shape never depends on the samples, so each
   estimate is an exact chi-squared variable. */
#ifndef RESIST_REFINE_H
#define RESIST_REFINE_H

#include "ball.h"
#include "samples.h"

/* How many balls are tried for one vector, at most. */
#define RS_REFINE_ROUNDS 128

typedef struct {
    rs_ball_graph graph;
    rs_samples field;
    rs_samples modes; /* any number of blocks whose mean square is exact, and not in `field` */
    double eps;
    /* fractions[b]: how much of an answer may be estimated from the first b + 1 blocks, or 0. */
    const double *fractions;
    /* ranges[2 b] and ranges[2 b + 1]: the least and greatest ratio of the truth to that estimate. */
    const double *ranges;
    int64_t most_entries; /* give up when a ball's rows would pass this length */
    rs_stop stop;
} rs_refiner;

/* Adds each vector's energy to its answer, or sets the answer to NaN on giving up. Adds the lengths
   of the balls' rows to *entries. */
rs_status rs_refine(const rs_refiner *refiner, const rs_currents *currents, double *answers,
                    int64_t *entries);

#endif
