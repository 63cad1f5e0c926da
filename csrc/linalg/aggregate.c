#include "aggregate.h"

#include <string.h>

#define AHEAD 3

static rs_status release(double *pull, int32_t *met, rs_status status)
{
    rs_free(pull);
    rs_free(met);
    return status;
}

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

rs_status rs_group(const rs_graph *graph, const double *degrees, int32_t *group)
{
    size_t n = (size_t)graph->n;
    double *pull = rs_alloc(2 * n, sizeof *pull), total = 0;
    int32_t *met = rs_alloc(n + 1, sizeof *met);
    if (!pull || !met) return release(pull, met, RS_NO_MEMORY);
    double *volume = pull + n;
    for (int32_t u = 0; u < graph->n; u++) total += volume[group[u] = u] = degrees[u];
    for (int32_t u = 0; u < graph->n; u++) {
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
    int32_t *number = memset(met, 0, (n + 1) * sizeof *met);
    for (size_t u = 0; u < n; u++) number[group[u] + 1] = 1;
    for (size_t g = 0; g < n; g++) number[g + 1] += number[g];
    for (size_t u = 0; u < n; u++) group[u] = number[group[u]];
    return release(pull, met, RS_OK);
}

void rs_members(int32_t n, const int32_t *group, int32_t groups, int64_t *starts, int32_t *members)
{
    for (int32_t u = 0; u < n; u++) starts[group[u]]++;
    for (int32_t g = 0; g < groups; g++) starts[g + 1] += starts[g];
    for (int32_t u = n; u-- > 0;) members[--starts[group[u]]] = u;
}

rs_status rs_contract(const rs_graph *graph, const int32_t *group, const rs_graph *members,
                      int32_t first, int32_t last, int64_t *lengths, int32_t *indices,
                      double *weights)
{
    double *pull = rs_alloc((size_t)members->n, sizeof *pull);
    int32_t *met = rs_alloc((size_t)members->n + 1, sizeof *met);
    if (!pull || !met) return release(pull, met, RS_NO_MEMORY);
    const int32_t *listed = members->indices;
    for (int32_t g = first; g < last; g++) {
        int64_t count = 0, length = 0;
        for (int64_t k = members->indptr[g]; k < members->indptr[g + 1]; k++) {
            if (k + 2 * AHEAD < graph->n) {
                RS_PREFETCH(graph->indptr + listed[k + 2 * AHEAD]);
                rs_prefetch_row(graph, listed[k + AHEAD]);
            }
            count = tally(graph, listed[k], group, pull, met, count);
        }
        for (int64_t i = 0; i < count; i++) {
            if (met[i] != g) {
                *indices++ = met[i];
                *weights++ = pull[met[i]];
                length++;
            }
            pull[met[i]] = 0;
        }
        *lengths++ = length;
    }
    return release(pull, met, RS_OK);
}
