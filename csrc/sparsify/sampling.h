/* Choosing and weighting the edges of a spectral sparsifier. Nothing here allocates. */
#ifndef RESIST_SAMPLING_H
#define RESIST_SAMPLING_H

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

/* For each edge of rs_upper_edges, writes its weight and its leverage: weight times resistance,
   moved into the range weight / min(d_u, d_v) .. 1 in which the true one lies, and never below
   RS_LEAST_LEVERAGE. */
#define RS_LEAST_LEVERAGE 1e-30
void rs_leverages(const rs_graph *graph, const double *degrees, const double *resistances,
                  double *weights, double *leverages);

/* Sets chosen[e] to 1 with chance min(1, leverages[e] / threshold), and otherwise to 0. The
   chances must add up to `count`, rounding aside; exactly that many edges are chosen. An edge is
   owned by its end of lower degree, and each vertex keeps the expected number of its own edges to
   within one. `held` is scratch for n values. */
rs_status rs_pivotal_sample(const rs_edges *edges, const double *degrees, const double *leverages,
                            double threshold, int64_t count, uint64_t seed, rs_contender *held,
                            uint8_t *chosen, rs_stop stop);

/* Kruskal's rule: joins[e] = whether e connects two parts that the edges before it left apart.
   `parent` is scratch for n values. */
void rs_greedy_forest(const rs_edges *edges, int32_t *parent, uint8_t *joins);

#endif
