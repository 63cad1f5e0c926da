#include "factor_forest.h"

#include <math.h>

#include "link_cut.h"
#include "walks/rng.h"

typedef struct {
    const rs_elimination *elimination;
    rs_rng rng;
    rs_link *forest;
    int32_t *parent;
    int32_t *first_through, *next_through; /* lists of the vertices whose edge is by way of each */
    /* The outcomes of one draw, and their running weights. */
    int32_t *outcomes, count;
    double *sums;
} drawing;

static void offer(drawing *d, int32_t outcome, double weight)
{
    d->sums[d->count] = weight + (d->count ? d->sums[d->count - 1] : 0);
    d->outcomes[d->count++] = outcome;
}

static int32_t draw(drawing *d)
{
    int32_t k = 0, last = d->count - 1;
    double point = rs_rng_uniform(&d->rng) * d->sums[last];
    while (k < last && d->sums[k] <= point) k++;
    d->count = 0;
    return d->outcomes[k];
}

/* Points u at v, one of which is j, the latest vertex to be put back. Draws where that edge came
   from: the graph, or an earlier neighbour of both. */
static void point(drawing *d, int32_t u, int32_t v, int32_t j)
{
    const rs_elimination *given = d->elimination;
    const rs_graph *rows = &given->earlier;
    int32_t other = u == j ? v : u;
    double own = rs_weight_between(&given->graph, given->order[j], given->order[other]);
    if (own > 0) offer(d, RS_NOBODY, own);
    int64_t a = rows->indptr[j], a_end = rows->indptr[j + 1], b_end = rows->indptr[other + 1];
    for (int64_t b = a < a_end ? rs_first_above(rows, other, rows->indices[a] - 1) : b_end;
         a < a_end && b < b_end;) {
        int32_t left = rows->indices[a], right = rows->indices[b];
        if (left == right)
            offer(d, left, fmax(given->pivots[left] * rows->weights[a] * rows->weights[b], 0x1p-1074));
        a += left <= right;
        b += right <= left;
    }
    int32_t through = d->count ? draw(d) : RS_NOBODY;
    if (through != RS_NOBODY) {
        d->next_through[u] = d->first_through[through];
        d->first_through[through] = u;
    }
    d->parent[u] = v;
    rs_link_to(d->forest, u, v);
}

/* A neighbour of j that does not lead back to it. The first draw is among all, and mostly does. */
static int32_t way_out(drawing *d, int32_t j)
{
    const rs_graph *later = &d->elimination->later;
    for (int64_t e = later->indptr[j]; e < later->indptr[j + 1]; e++)
        offer(d, later->indices[e], later->weights[e]);
    int32_t x = draw(d);
    if (d->first_through[j] == RS_NOBODY || rs_root_of(d->forest, x) != j) return x;
    for (int64_t e = later->indptr[j]; e < later->indptr[j + 1]; e++)
        if (rs_root_of(d->forest, later->indices[e]) != j)
            offer(d, later->indices[e], later->weights[e]);
    return draw(d);
}

rs_status rs_factor_forest(const rs_elimination *elimination, uint64_t seed, rs_stop stop,
                           int32_t *parent)
{
    size_t n = (size_t)elimination->graph.n;
    drawing d = {.elimination = elimination, .rng = rs_rng_stream(seed, 0), .parent = parent};
    d.forest = rs_alloc(n, sizeof *d.forest);
    d.outcomes = rs_alloc(3 * n, sizeof *d.outcomes);
    d.sums = rs_alloc(n, sizeof *d.sums);
    rs_status status = d.forest && d.outcomes && d.sums ? RS_OK : RS_NO_MEMORY;
    if (status == RS_OK) d.next_through = (d.first_through = d.outcomes + n) + n;
    for (size_t j = 0; j < n && status == RS_OK; j++) {
        d.forest[j] = rs_lone_vertex();
        parent[j] = d.first_through[j] = RS_NOBODY;
    }
    for (int32_t j = (int32_t)n; j-- > 0 && status == RS_OK;) {
        for (int32_t u = d.first_through[j], next; u != RS_NOBODY; u = next) {
            next = d.next_through[u];
            rs_cut_off(d.forest, u);
            point(&d, u, j, j);
        }
        const int64_t *row = elimination->later.indptr + j;
        if (row[0] < row[1]) point(&d, j, way_out(&d, j), j);
        if (*stop) status = RS_STOPPED;
    }
    rs_free(d.forest);
    rs_free(d.outcomes);
    rs_free(d.sums);
    return status;
}
