#include "sampling.h"

#include "adjacency.h"
#include "rng.h"

#define NOBODY ((rs_contender){-1, 0})
#define POLL_MASK 0xFFFFF

void rs_leverages(const rs_graph *graph, const double *degrees, const double *resistances,
                  double *weights, double *leverages)
{
    for (int32_t u = 0; u < graph->n; u++)
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++) {
            int32_t v = graph->indices[e];
            if (v < u) continue;
            double weight = graph->weights[e], leverage = weight * *resistances++;
            double least = weight / (degrees[u] < degrees[v] ? degrees[u] : degrees[v]);
            least = least > RS_LEAST_LEVERAGE ? least : RS_LEAST_LEVERAGE;
            leverage = leverage > least ? leverage : least;
            *weights++ = weight;
            *leverages++ = leverage < 1 ? leverage : 1;
        }
}

/* Deville and Tille's pivotal step: chance moves between two edges until one of them is settled,
   in such a way that neither expectation changes. Returns how many edges it chose. */
static int duel(rs_contender *holder, rs_contender rival, rs_rng *rng, uint8_t *chosen)
{
    double total = holder->chance + rival.chance, coin = rs_rng_uniform(rng);
    if (total < 1) {
        int64_t edge = coin * total < holder->chance ? holder->edge : rival.edge;
        *holder = (rs_contender){edge, total};
        return 0;
    }
    int holder_wins = coin * (2 - total) < 1 - rival.chance;
    chosen[holder_wins ? holder->edge : rival.edge] = 1;
    *holder = (rs_contender){holder_wins ? rival.edge : holder->edge, total - 1};
    return 1;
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
        count -= duel(held + (u_owns ? u : v), rival, &rng, chosen);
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
}
