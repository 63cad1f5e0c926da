#include "assemble.h"

#include <string.h>

enum { AHEAD = 16, POLL_MASK = 0xffff };

RS_INLINE int32_t higher(const rs_arcs *arcs, int64_t i)
{
    return arcs->u[i] > arcs->v[i] ? arcs->u[i] : arcs->v[i];
}

RS_INLINE int is_live(const rs_arcs *arcs, int64_t i)
{
    return arcs->u[i] != arcs->v[i] && (!arcs->weights || arcs->weights[i] > 0);
}

/* A counting sort by higher end. The lower end is complemented if the arc points down to it. */
static void bucket(const rs_arcs *arcs, rs_triangle *lower, int64_t *cursor, rs_stop stop)
{
    for (int64_t i = 0; i < arcs->count; i++) cursor[higher(arcs, i)] += is_live(arcs, i);
    lower->indptr[0] = 0;
    for (int32_t u = 0; u < arcs->n; u++) {
        lower->indptr[u + 1] = lower->indptr[u] + cursor[u];
        cursor[u] = lower->indptr[u];
    }
    for (int64_t i = 0; i < arcs->count && ((i & POLL_MASK) || !*stop); i++) {
        if (i + 2 * AHEAD < arcs->count) {
            RS_PREFETCH(&cursor[higher(arcs, i + 2 * AHEAD)]);
            int64_t soon = cursor[higher(arcs, i + AHEAD)];
            RS_PREFETCH(&lower->indices[soon]);
            if (arcs->weights) RS_PREFETCH(&lower->weights[soon]);
        }
        if (!is_live(arcs, i)) continue;
        int64_t at = cursor[higher(arcs, i)]++;
        lower->indices[at] = arcs->u[i] < arcs->v[i] ? arcs->u[i] : ~arcs->v[i];
        if (arcs->weights) lower->weights[at] = arcs->weights[i];
    }
}

static double joined(rs_join join, double up, double down)
{
    if (join == RS_JOIN_MAX) return up > down ? up : down;
    if (join == RS_JOIN_SUM) return up + down;
    double mean = up / 2 + down / 2;
    return mean > 0 ? mean : up + down; /* Half of the least double is 0. */
}

rs_status rs_merge_arcs(const rs_arcs *arcs, rs_join join, double tolerance, rs_triangle *lower,
                        int32_t clash[2], rs_stop stop)
{
    rs_status status = RS_NO_MEMORY;
    int64_t *cursor = rs_alloc((size_t)arcs->n, sizeof *cursor);
    /* For the row in hand: each neighbour's place in it plus 1, and the totals up and down. */
    int32_t *place = rs_alloc((size_t)arcs->n, sizeof *place);
    double(*totals)[2] = rs_alloc(arcs->weights ? (size_t)arcs->n : 0, sizeof *totals);
    if (!cursor || !place || !totals) goto done;

    bucket(arcs, lower, cursor, stop);
    clash[0] = clash[1] = -1;
    int64_t next = 0;
    for (int32_t high = 0; high < arcs->n && !*stop; high++) {
        int64_t first = lower->indptr[high];
        int32_t size = 0;
        for (; next < cursor[high]; next++) {
            int32_t entry = lower->indices[next], low = entry < 0 ? ~entry : entry;
            if (!place[low]) {
                lower->indices[first + size] = low;
                place[low] = ++size;
            }
            if (arcs->weights) totals[place[low] - 1][entry < 0] += lower->weights[next];
        }
        for (int32_t k = 0; k < size; k++) {
            place[lower->indices[first + k]] = 0;
            if (!arcs->weights) continue;
            double up = totals[k][0], down = totals[k][1], least = up < down ? up : down;
            if (least > 0 && joined(RS_JOIN_MAX, up, down) > (1 + tolerance) * least && clash[0] < 0) {
                clash[0] = lower->indices[first + k];
                clash[1] = high;
            }
            lower->weights[first + k] = joined(join, up, down);
            totals[k][0] = totals[k][1] = 0;
        }
        lower->indptr[high + 1] = first + size;
    }
    status = *stop ? RS_STOPPED : RS_OK;
done:
    rs_free(cursor);
    rs_free(place);
    rs_free(totals);
    return status;
}

/* Appends `row` to the row of each of its entries first..last-1 of `from`. Entries up to `end` are
   valid vertices, and are looked at ahead of time. */
RS_INLINE void transpose_row(int32_t row, const rs_triangle *from, int64_t first, int64_t last,
                             int64_t end, int64_t *cursor, int32_t *indices, double *weights)
{
    for (int64_t e = first; e < last; e++) {
        if (e + 2 * AHEAD < end) {
            RS_PREFETCH(&cursor[from->indices[e + 2 * AHEAD]]);
            int64_t soon = cursor[from->indices[e + AHEAD]];
            RS_PREFETCH(&indices[soon]);
            if (weights) RS_PREFETCH(&weights[soon]);
        }
        int64_t at = cursor[from->indices[e]]++;
        indices[at] = row;
        if (weights) weights[at] = from->weights[e];
    }
}

/* Transposing sorts: once for the entries above the diagonal, and from those for the ones below. */
rs_status rs_expand_triangle(int32_t n, const rs_triangle *lower, int64_t *indptr, int32_t *indices,
                             double *weights, rs_stop stop)
{
    int64_t *cursor = rs_alloc((size_t)n, sizeof *cursor), m = lower->indptr[n];
    if (!cursor) return RS_NO_MEMORY;
    for (int64_t e = 0; e < m; e++) cursor[lower->indices[e]]++;
    indptr[0] = 0;
    for (int32_t u = 0; u < n; u++) {
        int64_t diagonal = indptr[u] + lower->indptr[u + 1] - lower->indptr[u];
        indptr[u + 1] = diagonal + cursor[u];
        cursor[u] = diagonal;
    }
    memset(indices, 0, 2 * (size_t)m * sizeof *indices);
    for (int32_t u = 0; u < n && !*stop; u++)
        transpose_row(u, lower, lower->indptr[u], lower->indptr[u + 1], m, cursor, indices, weights);

    rs_triangle upper = {indptr, indices, weights};
    memcpy(cursor, indptr, (size_t)n * sizeof *cursor);
    for (int32_t u = 0; u < n && !*stop; u++)
        transpose_row(u, &upper, cursor[u], indptr[u + 1], 2 * m, cursor, indices, weights);
    rs_free(cursor);
    return *stop ? RS_STOPPED : RS_OK;
}
