/* For a vertex j with pivot d and shares p, let y = R p over the later vertices. Then
       R(j, x) = y_x + 1/d - p.y / 2.
   No term is much larger than the result, so widely ranging weights do no harm. Column j gathers y
   as the later columns are finished, and then becomes R. */
#include <string.h>

#include "dense.h"

#define PLAIN_FRONT 16 /* no call to BLAS pays on a front this small */
#define PLAIN_WIDTH 4
#define BLOCK_WIDTH 256

RS_INLINE double dot(const double *a, const double *b, int32_t first, int32_t last)
{
    double sums[4] = {0};
    int32_t i = first;
    for (; i + 4 <= last; i += 4)
        for (int lane = 0; lane < 4; lane++) sums[lane] += a[i + lane] * b[i + lane];
    for (; i < last; i++) sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Finishes the columns first..last-1, which lack only the terms from columns before `end`. */
static void invert_plainly(const rs_front *front, int32_t first, int32_t last, int32_t end,
                           const double *pivots, const double *panel, double *shifts)
{
    int32_t size = front->size;
    for (int32_t j = last; j-- > first;) {
        const double *restrict p = panel + (int64_t)j * size;
        double *restrict y = rs_column(front, j);
        for (int32_t i = end; --i > j;) {
            const double *restrict known = rs_column(front, i);
            y[i] = dot(known, p, i + 1, size);
            for (int32_t x = i + 1; x < size; x++) y[x] += p[i] * known[x];
        }
        double shift = shifts[j] = 1 / pivots[j] - dot(p, y, j + 1, size) / 2;
        for (int32_t x = j + 1; x < size; x++) y[x] += shift;
    }
}

/* Adds the terms from the finished columns first..last-1 to the columns begin..end-1. */
static void spread(const rs_front *front, int32_t first, int32_t last, int32_t begin, int32_t end,
                   const double *panel)
{
    if (front->meter->stopped) return;
    for (int32_t j = first; j < last; j++) {
        double *column = rs_column(front, j);
        for (int32_t i = first; i < j; i++) column[i] = rs_column(front, i)[j];
        column[j] = 0;
    }
    for (int32_t j = begin; j < end; j++) {
        memset(rs_column(front, j) + first, 0, (size_t)(last - first) * sizeof(double));
        if (last >= front->pivot_count && !rs_meter_touch(front->meter, front->size)) return;
    }

    int32_t size = front->size;
    const double *known = rs_column(front, first), *p = panel + (int64_t)begin * size + first;
    double *y = rs_column(front, begin);
    rs_shape within = {last - first, end - begin, size - first, size};
    rs_shape below = {size - last, end - begin, last - first, size};
    rs_add_product(front->blas, front->meter, within, "T", known + first, "N", p, y + first);
    rs_add_product(front->blas, front->meter, below, "N", known + last, "N", p, y + last);
}

static void invert_block(const rs_front *front, int32_t first, int32_t last, const double *pivots,
                         const double *panel, double *shifts)
{
    while (last - first > PLAIN_WIDTH && !front->meter->stopped) {
        int32_t half = (last - first) / 2;
        int32_t middle = last - (half < BLOCK_WIDTH ? half : BLOCK_WIDTH);
        invert_block(front, middle, last, pivots, panel, shifts);
        spread(front, middle, last, first, middle, panel);
        last = middle;
    }
    if (!front->meter->stopped) invert_plainly(front, first, last, last, pivots, panel, shifts);
}

void rs_front_invert(const rs_front *front, const double *pivots, const double *panel,
                     double *shifts)
{
    int32_t count = front->pivot_count;
    if (front->size <= PLAIN_FRONT || count <= 2) {
        invert_plainly(front, 0, count, front->size, pivots, panel, shifts);
        return;
    }
    for (int32_t last = front->size; last > count; last -= BLOCK_WIDTH) {
        int32_t first = last - count < BLOCK_WIDTH ? count : last - BLOCK_WIDTH;
        spread(front, first, last, 0, count, panel);
    }
    invert_block(front, 0, count, pivots, panel, shifts);
}
