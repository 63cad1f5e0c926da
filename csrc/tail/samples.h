/* Stored samples of a Gaussian field, and the energies that they estimate. */
#ifndef RESIST_SAMPLES_H
#define RESIST_SAMPLES_H

#include "currents.h"

#define RS_SAMPLE_GROUP 16

typedef struct {
    const void *values; /* a row of `width` for each vertex */
    int64_t width;      /* a multiple of RS_SAMPLE_GROUP */
    int is_double;      /* else float */
} rs_samples;

/* The sum of (c^T x)^2 over samples x number first..last-1, for one sparse vector c. */
double rs_sum_of_squares(const rs_samples *samples, int64_t first, int64_t last, int64_t size,
                         const int32_t *vertices, const double *amounts);

/* The mean of (c^T x)^2 over all samples, for each vector c. */
void rs_sampled_energies(const rs_samples *samples, const rs_currents *currents, double *energies);

#endif
