/* Stored samples of a Gaussian field, and the energies that they estimate. */
#ifndef RESIST_SAMPLES_H
#define RESIST_SAMPLES_H

#include "currents.h"

#define RS_LINE 64

/* `blocks` blocks, one after another, each with a cache line of floats or doubles for each vertex. */
typedef struct {
    const char *values;
    int64_t blocks, n;
    int is_double;
} rs_samples;

/* The mean of (c^T x)^2 over the samples x of one block, for one sparse vector c. */
double rs_block_energy(const rs_samples *samples, int64_t block, int64_t size,
                       const int32_t *vertices, const double *amounts);

/* The same over all blocks, for each vector. */
void rs_sampled_energies(const rs_samples *samples, const rs_currents *currents, double *energies);

#endif
