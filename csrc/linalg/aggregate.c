#include "aggregate.h"

/* Adds u's weight toward each group to `pull`, and appends the groups not met before to `met`,
   which has room for one more than it gets. */
static inline int64_t tally(const rs_graph *graph, int32_t u, const int32_t *group, double *pull,
                            int32_t *met, int64_t count)
{
    for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++) {
        int32_t g = met[count] = group[graph->indices[e]];
        count += pull[g] == 0;
        pull[g] += graph->weights[e];
    }
    return count;
}

rs_status rs_regroup(const rs_graph *graph, const double *degrees, int32_t *group, double *volume)
{
    double *pull = rs_alloc((size_t)graph->n, sizeof *pull), total = 0;
    int32_t *met = rs_alloc((size_t)graph->n + 1, sizeof *met);
    rs_status status = pull && met ? RS_OK : RS_NO_MEMORY;
    for (int32_t u = 0; u < graph->n; u++) total += degrees[u];
    for (int32_t u = 0; u < graph->n && status == RS_OK; u++) {
        int64_t count = tally(graph, u, group, pull, met, 0);
        int32_t best = group[u];
        volume[best] -= degrees[u];
        double chance = degrees[u] / total, most = pull[best] - chance * volume[best];
        for (int64_t i = 0; i < count; i++) {
            double gain = pull[met[i]] - chance * volume[met[i]];
            best = gain > most ? met[i] : best;
            most = gain > most ? gain : most;
            pull[met[i]] = 0;
        }
        volume[group[u] = best] += degrees[u];
    }
    rs_free(pull);
    rs_free(met);
    return status;
}

rs_status rs_contract(const rs_graph *graph, const int32_t *group, int32_t groups,
                      const int32_t *members, int64_t *indptr, int32_t *indices, double *weights)
{
    double *pull = rs_alloc((size_t)groups, sizeof *pull);
    int32_t *met = rs_alloc((size_t)groups + 1, sizeof *met);
    rs_status status = pull && met ? RS_OK : RS_NO_MEMORY;
    int64_t filled = indptr[0] = 0;
    for (int32_t g = 0, next = 0; g < groups && status == RS_OK; g++) {
        int64_t count = 0;
        for (; next < graph->n && group[members[next]] == g; next++)
            count = tally(graph, members[next], group, pull, met, count);
        for (int64_t i = 0; i < count; i++) {
            if (met[i] != g) {
                indices[filled] = met[i];
                weights[filled++] = pull[met[i]];
            }
            pull[met[i]] = 0;
        }
        indptr[g + 1] = filled;
    }
    rs_free(pull);
    rs_free(met);
    return status;
}
