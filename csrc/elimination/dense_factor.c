/* The star-mesh transform adds w_x w_y / d to the weight between neighbours x and y, where d is the
   sum of the star's weights. Nothing is ever subtracted (Grassmann, Taksar and Heyman), so every
   number has a small relative error, however widely the weights range. */
#include <math.h>

#include "dense.h"

#define PLAIN_FRONT 24 /* no call to BLAS pays on a front this small */
#define PLAIN_WIDTH 8
#define BLOCK_WIDTH 256

static double total(const double *values, int32_t count)
{
    double sums[4] = {0};
    int32_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (int lane = 0; lane < 4; lane++) sums[lane] += values[i + lane];
    for (; i < count; i++) sums[0] += values[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Eliminates first..last-1, and updates the columns before `end`. If that is not all of them, it
   leaves each star divided by the root of its pivot, for `update`. */
static void factor_plainly(const rs_front *front, int32_t first, int32_t last, int32_t end,
                           double *pivots, double *panel)
{
    int32_t size = front->size;
    for (int32_t j = first; j < last; j++) {
        double *restrict star = rs_column(front, j);
        double pivot = pivots[j] = total(star + j + 1, size - j - 1), inverse = 1 / pivot;
        for (int32_t x = j + 1; x < end; x++) {
            double *restrict mesh = rs_column(front, x), share = star[x] * inverse;
            for (int32_t y = x + 1; y < size; y++) mesh[y] += share * star[y];
        }
        if (panel) {
            double *restrict shares = panel + (int64_t)j * size;
            for (int32_t y = j + 1; y < size; y++) shares[y] = star[y] * inverse;
        }
        if (end < size) {
            double scale = sqrt(inverse);
            for (int32_t y = j + 1; y < size; y++) star[y] *= scale;
        }
    }
}

/* Adds the meshes of the stars first..last-1 to the columns last..end-1. */
static void update(const rs_front *front, int32_t first, int32_t last, int32_t end)
{
    rs_shape shape = {front->size - last, end - last, last - first, front->size};
    rs_add_gram(front->blas, front->meter, shape, rs_column(front, first) + last,
                rs_column(front, last) + last);
}

static void factor_block(const rs_front *front, int32_t first, int32_t last, double *pivots,
                         double *panel)
{
    if (last - first <= PLAIN_WIDTH) {
        factor_plainly(front, first, last, last, pivots, panel);
        return;
    }
    int32_t middle = first + ((last - first) / 2 + PLAIN_WIDTH - 1) / PLAIN_WIDTH * PLAIN_WIDTH;
    factor_block(front, first, middle, pivots, panel);
    update(front, first, middle, last);
    factor_block(front, middle, last, pivots, panel);
}

void rs_front_factor(const rs_front *front, double *pivots, double *panel)
{
    int32_t count = front->pivot_count;
    if (front->size <= PLAIN_FRONT || count == 1) {
        factor_plainly(front, 0, count, front->size, pivots, panel);
        return;
    }
    for (int32_t first = 0; first < count && !front->meter->stopped; first += BLOCK_WIDTH) {
        int32_t last = count - first < BLOCK_WIDTH ? count : first + BLOCK_WIDTH;
        factor_block(front, first, last, pivots, panel);
        update(front, first, last, front->size);
    }
}
