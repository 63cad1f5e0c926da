#include "adjacency.h"

#include <float.h>
#include <string.h>

#include "walks/rng.h"

int rs_rows_are_clean(const rs_graph *graph, int32_t first, int32_t last, uint64_t *asymmetry)
{
    uint64_t sum = 0;
    int clean = 1;
    for (int32_t u = first; u < last; u++) {
        int32_t previous = -1;
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++) {
            int32_t v = graph->indices[e];
            double weight = graph->weights[e];
            clean &= (v > previous) & (v < graph->n) & (v != u) & (weight > 0) & (weight <= DBL_MAX);
            previous = v;

            uint64_t bits, low = (uint32_t)(u < v ? u : v), high = (uint32_t)(u < v ? v : u);
            memcpy(&bits, &weight, sizeof bits);
            uint64_t hash = rs_mix((low << 32 | high) * 0x9E3779B97F4A7C15u ^ bits);
            sum += u < v ? hash : 0 - hash;
        }
    }
    *asymmetry = sum;
    return clean;
}

void rs_degrees(const rs_graph *graph, double *degrees)
{
    for (int32_t u = 0; u < graph->n; u++) {
        double sum = 0;
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++) sum += graph->weights[e];
        degrees[u] = sum;
    }
}

/* Union-find in which a parent always precedes its child, so one sweep numbers the trees. */
int32_t rs_components(const rs_graph *graph, int32_t *component)
{
    int32_t *parent = component, count = 0;
    for (int32_t u = 0; u < graph->n; u++) {
        int32_t root = parent[u] = u;
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1] && graph->indices[e] < u; e++) {
            if (parent[graph->indices[e]] == root) continue;
            int32_t other = rs_find_root(parent, graph->indices[e]);
            int32_t first = other < root ? other : root;
            parent[other] = parent[root] = first;
            root = first;
        }
    }
    for (int32_t u = 0; u < graph->n; u++)
        component[u] = parent[u] == u ? count++ : component[parent[u]];
    return count;
}

void rs_edges_before(const rs_graph *graph, int64_t *before)
{
    before[0] = 0;
    for (int32_t u = 0; u < graph->n; u++)
        before[u + 1] = before[u] + graph->indptr[u + 1] - rs_first_above(graph, u, u);
}

void rs_upper_edges(const rs_graph *graph, const int64_t *before, int32_t *restrict u,
                    int32_t *restrict v)
{
    for (int32_t row = 0; row < graph->n; row++)
        for (int64_t k = before[row], end = before[row + 1]; k < end; k++) {
            u[k] = row;
            v[k] = graph->indices[graph->indptr[row + 1] - end + k];
        }
}

void rs_upper_weights(const rs_graph *graph, const int64_t *before, double *restrict weights)
{
    for (int32_t row = 0; row < graph->n; row++)
        for (int64_t k = before[row], end = before[row + 1]; k < end; k++)
            weights[k] = graph->weights[graph->indptr[row + 1] - end + k];
}

#define AHEAD 16

/* Fetches the far entry of a later edge. */
RS_INLINE void prefetch_mirrored(const rs_graph *graph, int64_t e, const int64_t *cursor,
                                 const double *entries)
{
    if (e + AHEAD < graph->indptr[graph->n]) RS_PREFETCH(entries + cursor[graph->indices[e + AHEAD]]);
}

/* Rows are sorted, so a sweep meets each row's entries below the diagonal in order. */
void rs_mirror(const rs_graph *graph, const int64_t *before, int32_t first, int32_t last,
               const double *upper, int64_t *cursor, double *entries)
{
    const int64_t *indptr = graph->indptr;
    const int32_t *indices = graph->indices;
    memcpy(cursor, indptr + first, (size_t)(last - first) * sizeof *cursor);
    for (int32_t u = 0; u < last; u++) {
        int64_t end = indptr[u + 1], shift = end - before[u + 1], e = shift + before[u];
        if (u < first) e = rs_first_above(graph, u, first - 1);
        else if (e < end) memcpy(entries + e, upper + before[u], (size_t)(end - e) * sizeof *upper);
        for (; e < end && indices[e] < last; e++) entries[cursor[indices[e] - first]++] = upper[e - shift];
    }
}

/* On reaching row u, its cursor stands at the first entry above the diagonal. */
void rs_fold(const rs_graph *graph, const double *entries, int64_t *cursor, double *upper)
{
    memcpy(cursor, graph->indptr, (size_t)graph->n * sizeof *cursor);
    for (int32_t u = 0; u < graph->n; u++)
        for (int64_t e = cursor[u]; e < graph->indptr[u + 1]; e++) {
            prefetch_mirrored(graph, e, cursor, entries);
            *upper++ = entries[e] + entries[cursor[graph->indices[e]]++];
        }
}
