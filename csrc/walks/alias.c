#include "alias.h"

/* Vose's method: each slot short of the mean is topped up from one that is over it.
   `stack` holds the short slots from its front and the others from its back. */
static void build_row(int32_t size, const int32_t *outcomes, const double *weights, double *height,
                      int32_t *stack, rs_alias_slot *slots)
{
    double total = 0;
    for (int32_t i = 0; i < size; i++) total += weights[i];

    int32_t short_end = 0, tall_start = size;
    for (int32_t i = 0; i < size; i++) {
        height[i] = weights[i] / total * size;
        slots[i] = (rs_alias_slot){UINT32_MAX, {outcomes[i], outcomes[i]}};
        int is_short = height[i] < 1;
        stack[short_end] = stack[tall_start - 1] = i;
        short_end += is_short;
        tall_start -= !is_short;
    }
    while (short_end > 0 && tall_start < size) {
        int32_t filled = stack[--short_end], donor = stack[tall_start];
        slots[filled].threshold = (uint32_t)(height[filled] * 0x1p32);
        slots[filled].outcome[1] = outcomes[donor];
        height[donor] = (height[donor] - 1) + height[filled];
        if (height[donor] < 1) stack[short_end++] = stack[tall_start++];
    }
}

rs_status rs_alias_build(const int64_t *indptr, const int32_t *outcomes, const double *weights,
                         int32_t first, int32_t last, rs_alias_slot *slots)
{
    int64_t longest = 0;
    for (int32_t r = first; r < last; r++)
        if (indptr[r + 1] - indptr[r] > longest) longest = indptr[r + 1] - indptr[r];

    double *height = rs_alloc((size_t)longest, sizeof *height);
    int32_t *stack = rs_alloc((size_t)longest, sizeof *stack);
    rs_status status = height && stack ? RS_OK : RS_NO_MEMORY;
    for (int32_t r = first; r < last && status == RS_OK; r++) {
        int64_t at = indptr[r];
        build_row((int32_t)(indptr[r + 1] - at), outcomes + at, weights + at, height, stack,
                  slots + at);
    }
    rs_free(height);
    rs_free(stack);
    return status;
}

void rs_alias_sample(const rs_alias_slot *row, uint32_t size, uint64_t seed, int64_t count,
                     int32_t *draws)
{
    rs_rng rng = rs_rng_stream(seed, 0);
    for (int64_t i = 0; i < count; i++) draws[i] = rs_alias_draw(row, size, rs_rng_next(&rng));
}
