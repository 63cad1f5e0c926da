/* Approximate Gaussian elimination (Kyng and Sachdeva; Gao, Kyng and Spielman): the clique that
   eliminating a vertex would add is replaced by a random tree that equals it in expectation. */
#ifndef RESIST_SAMPLED_CHOLESKY_H
#define RESIST_SAMPLED_CHOLESKY_H

#include "base.h"

typedef struct rs_sampler rs_sampler;

/* Prepares to eliminate order[0], order[1], ..., a permutation that must outlive the sampler.
   NULL if out of memory. */
rs_sampler *rs_sampler_new(const rs_graph *graph, const int32_t *order, uint64_t seed);
void rs_sampler_free(rs_sampler *sampler);

/* Eliminates until done, or until the next column might not fit, and returns the steps taken so
   far. Fills the arrays of an rs_triangle: indptr[0] must be 0, and neighbours and shares hold
   `capacity` entries. Call it again with larger copies of them to go on. */
int32_t rs_sampler_run(rs_sampler *sampler, int64_t capacity, int64_t *indptr, int32_t *neighbours,
                       double *shares, double *scale);

#endif
