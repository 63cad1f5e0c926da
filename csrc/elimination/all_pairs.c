#include "all_pairs.h"

#define TILE 64

/* Copies what lies below the diagonal to its mirror image. */
static void reflect(const rs_front *front)
{
    for (int32_t first = 0; first < front->size; first += TILE)
        for (int32_t i = first; i < front->size; i++)
            for (int32_t j = first; j < first + TILE && j <= i; j++)
                rs_column(front, i)[j] = i == j ? 0 : rs_column(front, j)[i];
}

rs_status rs_all_pairs(const rs_graph *graph, const rs_blas *blas, rs_meter *meter, double *table)
{
    size_t n = (size_t)graph->n;
    double *panel = rs_alloc(n * (n + 2), sizeof *panel);
    if (!panel) return RS_NO_MEMORY;
    double *pivots = panel + n * n, *shifts = pivots + n;
    rs_front front = {table, graph->n, graph->n - 1, blas, meter};
    for (int32_t u = 0; u < graph->n; u++)
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++)
            if (graph->indices[e] > u) rs_column(&front, u)[graph->indices[e]] = graph->weights[e];
    rs_front_factor(&front, pivots, panel);
    rs_front_invert(&front, pivots, panel, shifts);
    reflect(&front);
    rs_free(panel);
    return meter->stopped ? RS_STOPPED : RS_OK;
}
