/* With A_u the matrix on vertices 0..u, det(I - z A_(u-1)) / det(I - z A_u) is the generating
   function G_u(z) of walks from u to u in A_u. So the sum of z^t tr A^t / t is the sum of
   ln G_u(z), and no walk ever branches out of a hub above its start. */
#include "series.h"

/* Stands for a sum that has cancelled, so that its vertex enters the support only once. */
#define NEARLY_ZERO 1e-100

typedef struct {
    double *values;   /* n, zero outside the support */
    int32_t *support; /* n + 1 */
    int32_t size;
} sparse_vector;

/* next = A_top current, where next starts empty. Returns the entries read. */
static int64_t multiply(const rs_graph *graph, int32_t top, const sparse_vector *current,
                        sparse_vector *next)
{
    int64_t work = 0;
    int32_t size = 0;
    for (int32_t i = 0; i < current->size; i++) {
        if (i + 8 < current->size) RS_PREFETCH(graph->indptr + current->support[i + 8]);
        if (i + 4 < current->size) {
            int64_t ahead = graph->indptr[current->support[i + 4]];
            RS_PREFETCH(graph->indices + ahead);
            RS_PREFETCH(graph->weights + ahead);
        }
        int32_t u = current->support[i];
        double value = current->values[u];
        int64_t e = graph->indptr[u], end = graph->indptr[u + 1];
        for (; e < end && graph->indices[e] <= top; e++) {
            int32_t v = graph->indices[e];
            double before = next->values[v], after = before + value * graph->weights[e];
            next->values[v] = after == 0 ? NEARLY_ZERO : after;
            next->support[size] = v;
            size += before == 0;
        }
        work += 1 + e - graph->indptr[u];
    }
    next->size = size;
    return work;
}

/* Empties x, and gives its products with itself and with y. */
static void drain(sparse_vector *x, const sparse_vector *y, double *square, double *product)
{
    double with_x = 0, with_y = 0;
    for (int32_t i = 0; i < x->size; i++) {
        int32_t u = x->support[i];
        with_x += x->values[u] * x->values[u];
        if (y->size) with_y += x->values[u] * y->values[u];
        x->values[u] = 0;
    }
    x->size = 0;
    *square = with_x;
    *product = with_y;
}

/* Adds t times the coefficient of z^t in ln G to traces[t], by G' = G (ln G)'. */
static void add_logarithm(const double *walks, int order, double *traces)
{
    double terms[2 * RS_MAX_RADIUS + 1];
    for (int t = 1; t <= order; t++) {
        terms[t] = t * walks[t];
        for (int j = 1; j < t; j++) terms[t] -= terms[j] * walks[t - j];
        traces[t] += terms[t];
    }
}

rs_status rs_closed_walks(const rs_graph *graph, int32_t first, int32_t stride, int radius,
                          rs_stop stop, double *traces, int64_t *work)
{
    size_t room = (size_t)graph->n + 1;
    double *values = rs_alloc(2 * room, sizeof *values);
    int32_t *supports = rs_alloc(2 * room, sizeof *supports);
    rs_status status = values && supports ? RS_OK : RS_NO_MEMORY;
    for (int64_t u = first; u < graph->n && status == RS_OK; u += stride) {
        sparse_vector ends[2] = {{values, supports, 1}, {values + room, supports + room, 0}};
        double walks[2 * RS_MAX_RADIUS + 2];
        supports[0] = (int32_t)u;
        values[u] = 1;
        for (int step = 0; step <= radius; step++) {
            sparse_vector *current = &ends[step % 2], *next = &ends[1 - step % 2];
            if (step < radius) *work += multiply(graph, (int32_t)u, current, next);
            drain(current, next, &walks[2 * step], &walks[2 * step + 1]);
        }
        add_logarithm(walks, 2 * radius, traces);
        if (*stop) status = RS_STOPPED;
    }
    rs_free(values);
    rs_free(supports);
    return status;
}
