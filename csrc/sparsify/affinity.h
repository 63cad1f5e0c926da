/* Clusters of low resistance diameter, which contraction can merge without hiding a bottleneck. */
#ifndef RESIST_AFFINITY_H
#define RESIST_AFFINITY_H

#include "base.h"

#define RS_DIRECTION 16

typedef struct {
    const float *directions; /* for each vertex, RS_DIRECTION values of length 1 */
    const double *masses;    /* n: the degrees, with any positive value for 0 */
    double least_cosine, reach;
} rs_affinity;

/* Each vertex of `seeds`, a permutation, starts a cluster unless it is in one. A cluster grows
   breadth first, along edges whose ends' directions have at least the least cosine. An edge has
   length 1 / d_u + 1 / d_v, and v joins only if it is within reach / d_v of the seed, and by an edge
   of at least a quarter of its mean weight. Clusters are numbered from 0.
   `queue` and `distance` are scratch for n values. */
void rs_affinity_clusters(const rs_graph *graph, const rs_affinity *affinity, const int32_t *seeds,
                          int32_t *queue, double *distance, int32_t *cluster);

#endif
