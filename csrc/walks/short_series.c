#include "short_series.h"

#define AHEAD 24
/* A byte for the low bits of each neighbour, so that most rows are dismissed without a search. */
#define FILTER_SIZE (1 << 14)

void rs_own_visits(const rs_graph *graph, const double *series, int32_t first, int32_t last,
                   rs_series_vertex *vertices)
{
    for (int32_t u = first; u < last; u++) {
        double inverse_degree = vertices[u].inverse_degree, back = 0;
        for (int64_t e = graph->indptr[u]; series[2] != 0 && e < graph->indptr[u + 1]; e++) {
            double weight = graph->weights[e];
            if (e + AHEAD < graph->indptr[last]) RS_PREFETCH(vertices + graph->indices[e + AHEAD]);
            back += weight * inverse_degree * (weight * vertices[graph->indices[e]].inverse_degree);
        }
        vertices[u].own = (series[0] + series[2] * back) * inverse_degree;
    }
}

/* d_u P^2(u, v), where `filter` is set for the neighbours of u. */
static double two_steps(const rs_graph *graph, const rs_series_vertex *vertices,
                        const uint8_t *filter, int32_t u, int32_t v)
{
    double sum = 0;
    for (int64_t e = graph->indptr[v], end = graph->indptr[v + 1]; e < end; e++) {
        int32_t x = graph->indices[e];
        if (filter[(uint32_t)x % FILTER_SIZE])
            sum += rs_weight_between(graph, u, x) * vertices[x].inverse_degree * graph->weights[e];
    }
    return sum;
}

static void mark_neighbours(const rs_graph *graph, int32_t u, uint8_t *filter, uint8_t mark)
{
    for (int64_t e = graph->indptr[u], end = graph->indptr[u + 1]; e < end; e++)
        filter[(uint32_t)graph->indices[e] % FILTER_SIZE] = mark;
}

/* The rows that the next vertex will read, and the offsets of those for the one after. */
RS_INLINE void look_ahead(const rs_graph *graph, const rs_series_vertex *vertices, int32_t u)
{
    const int64_t *indptr = graph->indptr;
    const int32_t *indices = graph->indices;
    for (int64_t e = indptr[u + 3]; e-- > indptr[u + 2] && indices[e] > u;) {
        RS_PREFETCH(indptr + indices[e]);
        RS_PREFETCH(vertices + indices[e]);
    }
    for (int64_t e = indptr[u + 2]; e-- > indptr[u + 1] && indices[e] > u;) {
        RS_PREFETCH(indices + indptr[indices[e]]);
        RS_PREFETCH(indices + indptr[indices[e] + 1] - 1);
    }
}

void rs_short_heads(const rs_graph *graph, const double *series, const rs_series_vertex *vertices,
                    int32_t first, int32_t last, double *heads)
{
    uint8_t filter[FILTER_SIZE] = {0};
    int has_third = series[2] != 0;
    for (int32_t u = first; u < last; u++) {
        if (has_third && u < graph->n - 2) look_ahead(graph, vertices, u);
        if (has_third) mark_neighbours(graph, u, filter, 1);
        for (int64_t e = rs_first_above(graph, u, u); e < graph->indptr[u + 1]; e++) {
            int32_t v = graph->indices[e];
            double visits = series[1] * graph->weights[e];
            if (has_third) visits += series[2] * two_steps(graph, vertices, filter, u, v);
            double shared = visits * vertices[u].inverse_degree * vertices[v].inverse_degree;
            *heads++ = (vertices[u].own - shared) + (vertices[v].own - shared);
        }
        if (has_third) mark_neighbours(graph, u, filter, 0);
    }
}
