#include "bounds.h"

RS_INLINE double clipped(const rs_bounds *bounds, int32_t u, int32_t v, double weight, double value)
{
    value = value < bounds->least[u] ? bounds->least[u] : value;
    value = value < bounds->least[v] ? bounds->least[v] : value;
    return weight > 0 && value * weight >= 1 ? 1 / weight : value;
}

void rs_clip_row(const rs_bounds *bounds, int32_t u, int64_t count, const int32_t *columns,
                 double *resistances)
{
    const rs_graph *edges = &bounds->edges;
    int64_t e = count ? rs_first_above(edges, u, columns[0] - 1) : 0, end = edges->indptr[u + 1];
    for (int64_t k = 0; k < count; k++) {
        int32_t v = columns[k];
        while (e < end && edges->indices[e] < v) e++;
        double weight = e < end && edges->indices[e] == v ? edges->weights[e] : 0;
        if (v != u) resistances[k] = clipped(bounds, u, v, weight, resistances[k]);
    }
}

void rs_clip_edges(const rs_bounds *bounds, const int64_t *before, int32_t first, int32_t last,
                   double *resistances)
{
    const rs_graph *edges = &bounds->edges;
    for (int32_t u = first; u < last; u++) {
        int64_t end = before[u + 1], shift = edges->indptr[u + 1] - end;
        for (int64_t k = before[u], e = k + shift; k < end; k++, e++)
            resistances[k] = clipped(bounds, u, edges->indices[e], edges->weights[e], resistances[k]);
    }
}
