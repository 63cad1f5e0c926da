#include "assemble.h"

void rs_spread_edges(int64_t count, const int32_t *u, const int32_t *v, const double *values,
                     double scale, int64_t *cursor, int32_t *indices, double *weights)
{
    for (int64_t i = 0; i < count; i++) {
        if (i + 16 < count) {
            int64_t ahead[2] = {cursor[u[i + 16]], cursor[v[i + 16]]};
            for (int end = 0; end < 2; end++) {
                RS_PREFETCH(indices + ahead[end]);
                RS_PREFETCH(weights + ahead[end]);
            }
        }
        int64_t forward = cursor[u[i]]++, backward = cursor[v[i]]++;
        indices[forward] = v[i];
        indices[backward] = u[i];
        weights[forward] = weights[backward] = scale * values[i];
    }
}

static int lowest_bit(uint64_t word)
{
#if defined(__GNUC__)
    return __builtin_ctzll(word);
#else
    int bit = 0;
    while (!(word >> bit & 1)) bit++;
    return bit;
#endif
}

rs_status rs_merge_rows(int32_t n, const int64_t *indptr, int32_t first, int32_t last,
                        int32_t *indices, double *weights)
{
    int32_t words = n / 64 + 1;
    double *sums = rs_alloc((size_t)n, sizeof *sums);
    uint64_t *present = rs_alloc((size_t)words, sizeof *present);
    rs_status status = sums && present ? RS_OK : RS_NO_MEMORY;
    for (int32_t u = first; u < last && status == RS_OK; u++) {
        for (int64_t e = indptr[u]; e < indptr[u + 1]; e++) {
            sums[indices[e]] += weights[e];
            present[indices[e] / 64] |= (uint64_t)1 << indices[e] % 64;
            weights[e] = 0;
        }
        int64_t e = indptr[u];
        for (int32_t word = 0; word < words; word++) {
            for (; present[word]; present[word] &= present[word] - 1, e++) {
                indices[e] = 64 * word + lowest_bit(present[word]);
                weights[e] = sums[indices[e]];
                sums[indices[e]] = 0;
            }
        }
    }
    rs_free(sums);
    rs_free(present);
    return status;
}
