/* Scoring and choosing the edges of a spectral sparsifier. Nothing here allocates. */
#ifndef RESIST_EDGE_SAMPLING_H
#define RESIST_EDGE_SAMPLING_H

#include "base.h"

/* Edge e joins u[e] and v[e], both below n. */
typedef struct {
    int32_t n;
    int64_t m;
    const int32_t *u, *v;
} rs_edges;

/* An edge whose fate is still open, and its present chance. */
typedef struct {
    int64_t edge;
    double chance;
} rs_contender;

/* Moves each leverage into the range weight / min(d_u, d_v) .. 1 in which the true one lies, and
   never below RS_LEAST_LEVERAGE, so that it can be divided by. */
#define RS_LEAST_LEVERAGE 1e-30
void rs_clip_leverages(const rs_edges *edges, const double *degrees, const double *weights,
                       double *leverages);

/* Adds the first two terms of the series for a resistance, 1/d_u + 1/d_v - 2 w / (d_u d_v). */
void rs_add_heads(const rs_edges *edges, const double *inverse_degrees, const double *weights,
                  double *resistances);

/* Sets chosen[e] to 1 with chance min(1, leverages[e] / threshold), and otherwise to 0. The
   chances must add up to `count`, rounding aside; exactly that many edges are chosen. An edge is
   owned by its end of lower degree, and each vertex keeps the expected number of its own edges to
   within one. `held` is scratch for n values. */
rs_status rs_pivotal_sample(const rs_edges *edges, const double *degrees, const double *leverages,
                            double threshold, int64_t count, uint64_t seed, rs_contender *held,
                            uint8_t *chosen, rs_stop stop);

/* Kruskal's rule: joins[e] = whether e connects two parts that the edges before it left apart.
   parent[u] ends as the least vertex of u's part. */
void rs_greedy_forest(const rs_edges *edges, int32_t *parent, uint8_t *joins);

/* The arrays of the rs_graph of these edges, which must be in the order of rs_upper_edges.
   `indptr` is n + 2 zeros, of which the last is scratch. */
void rs_graph_of_edges(const rs_edges *edges, const double *edge_weights, int64_t *indptr,
                       int32_t *indices, double *weights);

#endif
