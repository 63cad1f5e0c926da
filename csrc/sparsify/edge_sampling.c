#include "edge_sampling.h"

#include "adjacency.h"
#include "walks/rng.h"

#define NOBODY ((rs_contender){-1, 0})
#define POLL_MASK 0xFFFFF

void rs_clip_leverages(const rs_edges *edges, const double *degrees, const double *weights,
                       double *leverages)
{
    for (int64_t e = 0; e < edges->m; e++) {
        double at_u = degrees[edges->u[e]], at_v = degrees[edges->v[e]];
        double least = weights[e] / (at_u < at_v ? at_u : at_v);
        least = least > RS_LEAST_LEVERAGE ? least : RS_LEAST_LEVERAGE;
        double leverage = leverages[e] > least ? leverages[e] : least;
        leverages[e] = leverage < 1 ? leverage : 1;
    }
}

void rs_add_heads(const rs_edges *edges, const double *inverse_degrees, const double *weights,
                  double *resistances)
{
    for (int64_t e = 0; e < edges->m; e++) {
        double at_u = inverse_degrees[edges->u[e]], at_v = inverse_degrees[edges->v[e]];
        resistances[e] += at_u * (1 - weights[e] * at_v) + at_v * (1 - weights[e] * at_u);
    }
}

/* Deville and Tille's pivotal step: chance moves between two edges until one of them is settled,
   in such a way that neither expectation changes. Returns how many edges it chose. */
RS_INLINE int duel(rs_contender *holder, rs_contender rival, rs_rng *rng, uint8_t *chosen)
{
    /* No branch: the outcomes are random, and the processor would guess wrong. */
    double total = holder->chance + rival.chance, coin = rs_rng_uniform(rng);
    int one_is_chosen = total >= 1;
    int holder_stays = ((total < 1) & (coin * total < holder->chance)) |
                       (one_is_chosen & (coin * (2 - total) >= 1 - rival.chance));
    int64_t swap = (holder->edge ^ rival.edge) & -(int64_t)holder_stays;
    int64_t settled = holder->edge ^ swap;
    chosen[settled < 0 ? rival.edge : settled] = (uint8_t)one_is_chosen;
    *holder = (rs_contender){rival.edge ^ swap, total - one_is_chosen};
    return one_is_chosen;
}

rs_status rs_pivotal_sample(const rs_edges *edges, const double *degrees, const double *leverages,
                            double threshold, int64_t count, uint64_t seed, rs_contender *held,
                            uint8_t *chosen, rs_stop stop)
{
    rs_rng rng = rs_rng_stream(seed, 0);
    for (int32_t u = 0; u < edges->n; u++) held[u] = NOBODY;
    for (int64_t e = 0; e < edges->m; e++) {
        if ((e & POLL_MASK) == 0 && *stop) return RS_STOPPED;
        chosen[e] = leverages[e] >= threshold;
        if (chosen[e]) {
            count--;
            continue;
        }
        /* Parity shares the edges of a regular graph evenly among their ends. */
        int32_t u = edges->u[e], v = edges->v[e];
        int u_owns = (degrees[u] < degrees[v]) | ((degrees[u] == degrees[v]) & (u ^ v));
        rs_contender rival = {e, leverages[e] / threshold};
        count -= duel(held + (v ^ ((u ^ v) & -u_owns)), rival, &rng, chosen);
    }
    rs_contender last = NOBODY;
    for (int32_t u = 0; u < edges->n; u++)
        if (held[u].chance > 0) count -= duel(&last, held[u], &rng, chosen);
    /* What is left is 0 or 1, but for rounding. */
    if (count > 0 && last.edge >= 0) chosen[last.edge] = 1;
    return RS_OK;
}

void rs_greedy_forest(const rs_edges *edges, int32_t *parent, uint8_t *joins)
{
    for (int32_t u = 0; u < edges->n; u++) parent[u] = u;
    for (int64_t e = 0; e < edges->m; e++) {
        int32_t a = rs_find_root(parent, edges->u[e]), b = rs_find_root(parent, edges->v[e]);
        joins[e] = a != b;
        parent[a < b ? b : a] = a < b ? a : b;
    }
    for (int32_t u = 0; u < edges->n; u++) parent[u] = parent[parent[u]];
}

/* Rows fill from the left: row v gets its lower neighbours, in order, before its own edges come. */
void rs_graph_of_edges(const rs_edges *edges, const double *edge_weights, int64_t *indptr,
                       int32_t *indices, double *weights)
{
    int64_t *sizes = indptr + 2, *cursors = indptr + 1;
    for (int64_t e = 0; e < edges->m; e++) {
        sizes[edges->u[e]]++;
        sizes[edges->v[e]]++;
    }
    for (int32_t u = 1; u < edges->n; u++) sizes[u] += sizes[u - 1];
    for (int64_t e = 0; e < edges->m; e++) {
        int64_t above = cursors[edges->u[e]]++, below = cursors[edges->v[e]]++;
        indices[above] = edges->v[e];
        indices[below] = edges->u[e];
        weights[above] = weights[below] = edge_weights[e];
    }
}
