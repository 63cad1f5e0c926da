#include "affinity.h"

/* Lighter edges carry little of a vertex's degree, and each is one more chance of a false match. */
#define LEAST_WEIGHT 0.25
#define CHUNK 64
#define AHEAD 4

static inline float cosine(const float *directions, int64_t u, int64_t v)
{
    const float *a = directions + u * RS_DIRECTION, *b = directions + v * RS_DIRECTION;
    float sum[4] = {0};
    for (int first = 0; first < RS_DIRECTION; first += 4)
        RS_EACH_OF(4) sum[lane] += a[first + lane] * b[first + lane];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* The places among far[0..size) of the free vertices that are like u, found without a branch. */
static int32_t sift(const rs_affinity *affinity, const int32_t *cluster, int32_t u,
                    const int32_t *far, int32_t size, int32_t *places)
{
    int32_t unclustered = 0, alike = 0;
    for (int32_t i = 0; i < size; i++) {
        places[unclustered] = i;
        unclustered += cluster[far[i]] < 0;
    }
    for (int32_t k = 0; k < unclustered; k++)
        RS_PREFETCH(affinity->directions + (int64_t)far[places[k]] * RS_DIRECTION);
    for (int32_t k = 0; k < unclustered; k++) {
        int32_t i = places[alike] = places[k];
        alike += cosine(affinity->directions, u, far[i]) >= affinity->least_cosine;
    }
    return alike;
}

void rs_affinity_clusters(const rs_graph *graph, const rs_affinity *affinity, const int32_t *seeds,
                          int32_t *queue, double *distance, int32_t *cluster)
{
    const double *masses = affinity->masses;
    int32_t count = 0;
    for (int32_t u = 0; u < graph->n; u++) cluster[u] = -1;
    for (int32_t k = 0; k < graph->n; k++) {
        if (k + 2 * AHEAD < graph->n) {
            RS_PREFETCH(graph->indptr + seeds[k + 2 * AHEAD]);
            RS_PREFETCH(graph->indices + graph->indptr[seeds[k + AHEAD]]);
            RS_PREFETCH(affinity->directions + (int64_t)seeds[k + AHEAD] * RS_DIRECTION);
        }
        if (cluster[seeds[k]] >= 0) continue;
        cluster[queue[0] = seeds[k]] = count;
        distance[0] = 0;
        for (int32_t head = 0, tail = 1; head < tail; head++) {
            int32_t u = queue[head];
            double beyond = distance[head] + 1 / masses[u];
            for (int64_t start = graph->indptr[u], end = graph->indptr[u + 1]; start < end; start += CHUNK) {
                int32_t places[CHUNK], size = (int32_t)(end - start < CHUNK ? end - start : CHUNK);
                const int32_t *far = graph->indices + start;
                for (int32_t i = 0, alike = sift(affinity, cluster, u, far, size, places); i < alike; i++) {
                    int32_t v = far[places[i]];
                    double entries = (double)(graph->indptr[v + 1] - graph->indptr[v]);
                    if (beyond * masses[v] + 1 > affinity->reach) continue;
                    if (graph->weights[start + places[i]] * entries < LEAST_WEIGHT * masses[v]) continue;
                    cluster[queue[tail] = v] = count;
                    distance[tail++] = beyond + 1 / masses[v];
                }
            }
        }
        count++;
    }
}
