#include "affinity.h"

/* Lighter edges carry little of a vertex's degree, and each is one more chance of a false match. */
#define LEAST_WEIGHT 0.25

static inline float cosine(const float *directions, int64_t u, int64_t v)
{
    const float *a = directions + u * RS_DIRECTION, *b = directions + v * RS_DIRECTION;
    float sum[4] = {0};
    for (int first = 0; first < RS_DIRECTION; first += 4)
        RS_EACH_OF(4) sum[lane] += a[first + lane] * b[first + lane];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

void rs_affinity_clusters(const rs_graph *graph, const rs_affinity *affinity, const int32_t *seeds,
                          int32_t *queue, double *distance, int32_t *cluster)
{
    const double *masses = affinity->masses;
    int32_t count = 0;
    for (int32_t u = 0; u < graph->n; u++) cluster[u] = -1;
    for (int32_t k = 0; k < graph->n; k++) {
        if (cluster[seeds[k]] >= 0) continue;
        cluster[queue[0] = seeds[k]] = count;
        distance[0] = 0;
        for (int32_t head = 0, tail = 1; head < tail; head++) {
            int32_t u = queue[head];
            double beyond = distance[head] + 1 / masses[u];
            for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++) {
                int32_t v = graph->indices[e];
                if (cluster[v] >= 0 || beyond * masses[v] + 1 > affinity->reach) continue;
                double entries = (double)(graph->indptr[v + 1] - graph->indptr[v]);
                if (graph->weights[e] * entries < LEAST_WEIGHT * masses[v]) continue;
                if (!(cosine(affinity->directions, u, v) >= affinity->least_cosine)) continue;
                cluster[queue[tail] = v] = count;
                distance[tail++] = beyond + 1 / masses[v];
            }
        }
        count++;
    }
}
