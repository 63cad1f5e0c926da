/* Walks from a list of sources. sigma_u(v) is sum_t series[t] P^t(u, v). A source's result depends
   only on the seed and the source. */
#ifndef RESIST_SOURCES_H
#define RESIST_SOURCES_H

#include "sizing.h"

typedef struct {
    const int32_t *sources;
    int64_t count;
    uint64_t seed;
    /* Results. */
    int64_t walks, steps, pushes;
    int64_t noisy; /* sources whose counts are not exact */
    double further_steps;   /* when not adaptive: roughly the steps that adapting would add */
} rs_batch;

/* For each source u in turn, and each neighbour v, writes sigma_u(u) / d_u - sigma_u(v) / d_v. */
rs_status rs_walk_edges(const rs_walk *walk, const rs_accuracy *accuracy, rs_batch *batch,
                        double *drops);

typedef struct {
    double cut;
    float *own;       /* sigma_u(u), for each source */
    int32_t *lengths; /* how many other entries each source has */
    /* Those entries, one source after another. A source's sum to about the sum of the series, so
       2 * that sum / cut for each source is room enough. */
    int32_t *vertices;
    float *visits;
} rs_sparse_rows;

/* Keeps the entries of each sigma_u that exceed the cut. */
rs_status rs_walk_rows(const rs_walk *walk, const rs_accuracy *accuracy, rs_batch *batch,
                       const rs_sparse_rows *rows);

#endif
