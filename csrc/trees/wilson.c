#include "wilson.h"

#define STEPS_PER_POLL 0x100000

rs_status rs_strip_leaves(const rs_graph *graph, int32_t *parent)
{
    int32_t *degree = rs_alloc((size_t)graph->n, sizeof *degree);
    if (!degree) return RS_NO_MEMORY;
    for (int32_t u = 0; u < graph->n; u++) {
        degree[u] = (int32_t)(graph->indptr[u + 1] - graph->indptr[u]);
        parent[u] = -1;
    }
    for (int32_t start = 0; start < graph->n; start++)
        for (int32_t u = start; degree[u] == 1; u = parent[u]) {
            int64_t e = graph->indptr[u];
            while (parent[graph->indices[e]] >= 0) e++;
            parent[u] = graph->indices[e];
            degree[u] = 0;
            degree[parent[u]]--;
        }
    rs_free(degree);
    return RS_OK;
}

/* A neighbour of u, or u itself if a faint edge was turned down. */
static inline int32_t step_from(const rs_walker *walker, int32_t u, rs_rng *rng)
{
    int64_t row = walker->graph->indptr[u];
    uint32_t size = (uint32_t)(walker->graph->indptr[u + 1] - row);
    uint64_t bits = rs_rng_next(rng);
    int64_t slot = row + rs_scale(bits, size);
    int32_t v = rs_alias_outcome(walker->slots + slot, rs_alias_coin(bits, size));
    if (v >= 0) return v;
    /* A faint edge is short of the mean, so it is found in its own slot alone. */
    return rs_rng_uniform(rng) < walker->chances[slot] ? ~v : u;
}

rs_status rs_wilson(const rs_walker *walker, uint64_t seed, int64_t *steps, uint8_t *in_tree,
                    int32_t *parent)
{
    rs_rng rng = rs_rng_stream(seed, 0);
    for (int32_t start = 0; start < walker->graph->n; start++) {
        /* Keeping only the last exit from each vertex erases the loops. */
        for (int32_t u = start; !in_tree[u]; u = parent[u]) {
            if (*steps <= 0) return RS_OK;
            if (--*steps % STEPS_PER_POLL == 0 && *walker->stop) return RS_STOPPED;
            parent[u] = step_from(walker, u, &rng);
        }
        for (int32_t u = start; !in_tree[u]; u = parent[u]) in_tree[u] = 1;
    }
    return RS_OK;
}
