/* The kernels of block.h, written once. block_layouts.h includes this with REAL, LANES and NAME. */

/* Both flags are constants, so that each of their four cases becomes a loop without tests. */
TARGET RS_INLINE void NAME(product_rows)(const rs_graph *graph, const rs_product *terms,
                                         int64_t first, int64_t last, const REAL *x, const REAL *z,
                                         REAL *out, int is_uniform, int prefetches)
{
    const REAL identity = (REAL)terms->identity, other = z ? (REAL)terms->other : 0;
    const int64_t *indptr = graph->indptr;
    const int32_t *indices = graph->indices;
    const double *weights = graph->weights, *row_scale = terms->row_scale;
    const double laplacian = terms->laplacian, common = is_uniform ? weights[0] : 1;
    z = z ? z : x;
    for (int64_t u = first; u < last; u++) {
        /* Summing differences, not d x - A x, keeps a large common potential from cancelling. */
        REAL own[LANES], flow[LANES], rest[LANES];
        EACH_LANE own[lane] = x[u * LANES + lane];
        EACH_LANE flow[lane] = 0;
        double scale = row_scale ? laplacian * row_scale[u] : laplacian;
        for (int64_t e = indptr[u], end = indptr[u + 1]; e < end; e++) {
            if (prefetches) RS_PREFETCH(x + (int64_t)indices[e + AHEAD] * LANES);
            const REAL *far = x + (int64_t)indices[e] * LANES;
            REAL weight = is_uniform ? 1 : (REAL)(scale * weights[e]);
            EACH_LANE flow[lane] += weight * (own[lane] - far[lane]);
        }
        REAL gain = is_uniform && indptr[u] < indptr[u + 1] ? (REAL)(scale * common) : 1;
        EACH_LANE rest[lane] = other * z[u * LANES + lane];
        EACH_LANE out[u * LANES + lane] = gain * flow[lane] + identity * own[lane] + rest[lane];
    }
}

TARGET static void NAME(product)(const rs_graph *graph, const rs_product *terms, int32_t first,
                                 int32_t last, const void *x, const void *z, void *out)
{
    /* A vector that fits in the cache is read faster without prefetching. */
    int32_t middle = LANES > 1 || graph->n > (1 << 18) ? last : first;
    while (middle > first && graph->indptr[middle] + AHEAD > graph->indptr[graph->n]) middle--;
    if (terms->uniform && graph->indptr[graph->n]) {
        NAME(product_rows)(graph, terms, first, middle, x, z, out, 1, 1);
        NAME(product_rows)(graph, terms, middle, last, x, z, out, 1, 0);
    } else {
        NAME(product_rows)(graph, terms, first, middle, x, z, out, 0, 1);
        NAME(product_rows)(graph, terms, middle, last, x, z, out, 0, 0);
    }
}

TARGET static void NAME(multiply)(const rs_graph *matrix, const void *x_block, const void *z_block,
                                  void *out_block)
{
    const REAL *restrict x = x_block, *restrict z = z_block;
    const int32_t *indices = matrix->indices;
    const int64_t prefetch_end = LANES > 1 ? matrix->indptr[matrix->n] - AHEAD : 0;
    REAL *restrict out = out_block;
    for (int64_t i = 0; i < matrix->n; i++) {
        double sum[LANES];
        EACH_LANE sum[lane] = 0;
        for (int64_t e = matrix->indptr[i], end = matrix->indptr[i + 1]; e < end; e++) {
            if (e < prefetch_end) RS_PREFETCH(x + (int64_t)indices[e + AHEAD] * LANES);
            const REAL *row = x + (int64_t)indices[e] * LANES;
            EACH_LANE sum[lane] += matrix->weights[e] * row[lane];
        }
        if (z) EACH_LANE out[i * LANES + lane] = z[i * LANES + lane] - (REAL)sum[lane];
        else EACH_LANE out[i * LANES + lane] = (REAL)sum[lane];
    }
}

TARGET static void NAME(combine)(int32_t n, const double *keep, void *y_block, const double *add,
                                 const void *x_block)
{
    const REAL *restrict x = x_block;
    REAL *restrict y = y_block, a[LANES], b[LANES];
    EACH_LANE a[lane] = (REAL)keep[lane];
    EACH_LANE b[lane] = (REAL)add[lane];
    for (int64_t at = 0; at < (int64_t)n * LANES; at += LANES)
        EACH_LANE y[at + lane] = a[lane] * y[at + lane] + b[lane] * x[at + lane];
}

TARGET static void NAME(finish)(int32_t n, const rs_image *image, void *out_block)
{
    const REAL *x = image->block, *coarse = image->coarse;
    REAL *out = out_block;
    for (int64_t u = 0; u < n && !coarse; u++) {
        REAL row[LANES], scale = (REAL)image->row_scale[u];
        EACH_LANE row[lane] = x[u * LANES + lane];
        EACH_LANE out[u * LANES + lane] = scale * row[lane];
    }
    for (int64_t u = 0; u < n && coarse; u++) {
        if (LANES > 1 && u + AHEAD < n) RS_PREFETCH(coarse + (int64_t)image->group[u + AHEAD] * LANES);
        const REAL *mean = coarse + (int64_t)image->group[u] * LANES;
        REAL own[LANES], shared[LANES], scale = (REAL)image->row_scale[u];
        REAL coarse_scale = image->coarse_scale ? (REAL)image->coarse_scale[u] : 1;
        EACH_LANE own[lane] = scale * x[u * LANES + lane];
        EACH_LANE shared[lane] = coarse_scale * mean[lane];
        EACH_LANE out[u * LANES + lane] = own[lane] + shared[lane];
    }
}

TARGET static void NAME(dot)(int32_t n, const double *row_scale, const void *x_block,
                             const void *y_block, double *sums)
{
    /* Sixteen running sums, so that one addition need not wait for the last. */
    enum { SUMS = 16 };
    const REAL *x = x_block, *y = y_block;
    const int64_t size = (int64_t)n * LANES;
    double sum[SUMS];
    int64_t at = 0;
    RS_EACH_OF(SUMS) sum[lane] = 0;
    for (; !row_scale && at + SUMS <= size; at += SUMS)
        RS_EACH_OF(SUMS) sum[lane] += (double)x[at + lane] * y[at + lane];
    EACH_LANE sums[lane] = 0;
    for (int k = 0; k < SUMS; k++) sums[k % LANES] += sum[k];
    double rest[LANES];
    EACH_LANE rest[lane] = 0;
    for (; at < size; at += LANES) {
        double scale = row_scale ? row_scale[at / LANES] : 1;
        EACH_LANE rest[lane] += scale * x[at + lane] * y[at + lane];
    }
    EACH_LANE sums[lane] += rest[lane];
}

TARGET static void NAME(gather)(int32_t n, const int32_t *group, const double *row_scale,
                                const void *x_block, double *restrict sums)
{
    const REAL *restrict x = x_block;
    for (int64_t u = 0; u < n;) {
        /* A run of one group adds up in registers. */
        double sum[LANES];
        int64_t current = group[u];
        EACH_LANE sum[lane] = sums[current * LANES + lane];
        if (LANES > 1 && u + AHEAD < n) RS_PREFETCH(sums + (int64_t)group[u + AHEAD] * LANES);
        for (; u < n && group[u] == current; u++)
            EACH_LANE sum[lane] += row_scale[u] * x[u * LANES + lane];
        EACH_LANE sums[current * LANES + lane] = sum[lane];
    }
}

TARGET static void NAME(scatter)(int32_t n, const int32_t *group, const double *row_scale,
                                 const double *restrict values, void *x_block)
{
    REAL *restrict x = x_block;
    for (int64_t u = 0; u < n; u++) {
        const double *value = values + (int64_t)group[u] * LANES, scale = row_scale[u];
        EACH_LANE x[u * LANES + lane] += (REAL)(scale * value[lane]);
    }
}

TARGET static void NAME(distances)(int64_t count, const int32_t *u, const int32_t *v,
                                   const void *x_block, void *out)
{
    const REAL *x = x_block;
    REAL *squares = out;
    for (int64_t i = 0; i < count; i++) {
        if (i + AHEAD < count) RS_PREFETCH(x + (int64_t)v[i + AHEAD] * LANES);
        const REAL *a = x + (int64_t)u[i] * LANES, *b = x + (int64_t)v[i] * LANES;
        REAL square[LANES];
        EACH_LANE square[lane] = (a[lane] - b[lane]) * (a[lane] - b[lane]);
#if LANES > 1
        REAL half[LANES / 2], quarter[LANES / 4], sum = 0;
        RS_EACH_OF(LANES / 2) half[lane] = square[lane] + square[lane + LANES / 2];
        RS_EACH_OF(LANES / 4) quarter[lane] = half[lane] + half[lane + LANES / 4];
        for (int lane = 0; lane < LANES / 4; lane++) sum += quarter[lane];
        squares[i] = sum;
#else
        squares[i] = square[0];
#endif
    }
}

TARGET static void NAME(fill_noise)(int32_t n, const void *levels, uint64_t seed, void *block)
{
    enum { PER_DRAW = LANES < 4 ? 1 : 4 };
    const REAL *level = levels;
    REAL *x = block;
    rs_rng rng = rs_rng_stream(seed, 0);
    for (int64_t at = 0; at < (int64_t)n * LANES; at += PER_DRAW) {
        uint64_t bits = rs_rng_next(&rng);
        for (int k = 0; k < PER_DRAW; k++) x[at + k] = level[bits >> (52 - 12 * k) & 4095];
    }
}

RS_INLINE void NAME(prefetch_step)(const rs_triangle *factor, const REAL *x, int64_t k)
{
    if (k < 0 || k >= factor->n) return;
    RS_PREFETCH(x + (int64_t)factor->order[k] * LANES);
    RS_PREFETCH(factor->scale + factor->order[k]);
}

TARGET static void NAME(forward)(const rs_triangle *factor, void *block)
{
    const int32_t *neighbours = factor->neighbours;
    const int64_t prefetch_end = LANES > 1 ? factor->indptr[factor->n] - AHEAD : 0;
    REAL *x = block;
    for (int32_t k = 0; k < factor->n; k++) {
        int64_t u = factor->order[k], end = factor->indptr[k + 1];
        NAME(prefetch_step)(factor, x, (int64_t)k + STEPS_AHEAD);
        REAL current[LANES], scale = (REAL)factor->scale[u];
        EACH_LANE current[lane] = x[u * LANES + lane];
        for (int64_t e = factor->indptr[k]; e < end; e++) {
            if (e < prefetch_end) RS_PREFETCH(x + (int64_t)neighbours[e + AHEAD] * LANES);
            REAL *far = x + (int64_t)neighbours[e] * LANES, share = (REAL)factor->shares[e];
            EACH_LANE far[lane] += share * current[lane];
        }
        EACH_LANE x[u * LANES + lane] = scale * current[lane];
    }
}

TARGET static void NAME(backward)(const rs_triangle *factor, void *block)
{
    const int32_t *neighbours = factor->neighbours;
    REAL *x = block;
    for (int32_t k = factor->n - 1; k >= 0; k--) {
        int64_t u = factor->order[k], start = factor->indptr[k];
        NAME(prefetch_step)(factor, x, k - STEPS_AHEAD);
        REAL potential[LANES], scale = (REAL)factor->scale[u];
        EACH_LANE potential[lane] = scale * x[u * LANES + lane];
        for (int64_t e = factor->indptr[k + 1] - 1; e >= start; e--) {
            if (LANES > 1 && e >= AHEAD) RS_PREFETCH(x + (int64_t)neighbours[e - AHEAD] * LANES);
            const REAL *far = x + (int64_t)neighbours[e] * LANES, share = (REAL)factor->shares[e];
            EACH_LANE potential[lane] += share * far[lane];
        }
        EACH_LANE x[u * LANES + lane] = potential[lane];
    }
}

TARGET static void NAME(recur)(int32_t n, const rs_recurrence *terms, const rs_image *image,
                               const void *current_block, void *previous_block, void *total_block)
{
    const REAL *restrict flows = image->block, *restrict current = current_block;
    const REAL *restrict coarse = image->coarse ? image->coarse : current_block;
    const int32_t *group = image->coarse ? image->group : NULL;
    REAL *restrict previous = previous_block, *restrict total = total_block;
    const REAL shift = (REAL)terms->shift, weight = (REAL)terms->weight;
    const REAL slope = group ? (REAL)terms->slope : 0;
    for (int64_t u = 0, at = 0; u < n; u++, at += LANES) {
        if (group && u + AHEAD < n) RS_PREFETCH(coarse + (int64_t)group[u + AHEAD] * LANES);
        const REAL *mean = coarse + (group ? (int64_t)group[u] * LANES : 0);
        REAL scale = (REAL)(terms->slope * (image->row_scale ? image->row_scale[u] : 1));
        EACH_LANE {
            REAL next = scale * flows[at + lane] + slope * mean[lane] + shift * current[at + lane] -
                        previous[at + lane];
            previous[at + lane] = next;
            total[at + lane] += weight * next;
        }
    }
}

static const rs_block_kernels NAME(kernels) = {
    NAME(product),    NAME(multiply), NAME(combine),  NAME(finish),
    NAME(dot),        NAME(gather),   NAME(scatter),  NAME(distances),
    NAME(fill_noise), NAME(forward),  NAME(backward), NAME(recur),
};

#undef REAL
#undef LANES
#undef NAME
