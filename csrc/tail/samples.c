#include "samples.h"

#define AHEAD 16

/* Sums are kept in the samples' own type, whose rounding the field's bias allows for. */
#define DEFINE_MEAN_SQUARE(name, real, lanes)                                                      \
    static double name(const real *block, int64_t size, const int32_t *vertices,                   \
                       const double *amounts)                                                      \
    {                                                                                              \
        real sum[lanes] = {0};                                                                     \
        for (int64_t i = 0; i < size; i++) {                                                       \
            if (i + AHEAD < size) RS_PREFETCH(block + (int64_t)vertices[i + AHEAD] * lanes);       \
            const real *row = block + (int64_t)vertices[i] * lanes, amount = (real)amounts[i];     \
            RS_EACH_OF(lanes) sum[lane] += amount * row[lane];                                     \
        }                                                                                          \
        double squares = 0;                                                                        \
        RS_EACH_OF(lanes) squares += (double)sum[lane] * sum[lane];                                \
        return squares / lanes;                                                                    \
    }

DEFINE_MEAN_SQUARE(float_mean_square, float, 16)
DEFINE_MEAN_SQUARE(double_mean_square, double, 8)

double rs_block_energy(const rs_samples *samples, int64_t block, int64_t size,
                       const int32_t *vertices, const double *amounts)
{
    const void *values = samples->values + block * samples->n * RS_LINE;
    for (int64_t i = 0; i < size && i < AHEAD; i++)
        RS_PREFETCH((const char *)values + (int64_t)vertices[i] * RS_LINE);
    return samples->is_double ? double_mean_square(values, size, vertices, amounts)
                              : float_mean_square(values, size, vertices, amounts);
}

void rs_sampled_energies(const rs_samples *samples, const rs_currents *currents, double *energies)
{
    const int64_t *indptr = currents->indptr;
    for (int64_t k = 0; k < currents->count; k++) energies[k] = 0;
    for (int64_t block = 0; block < samples->blocks; block++) {
        const char *values = samples->values + block * samples->n * RS_LINE;
        for (int64_t k = 0, fetched = 0; k < currents->count; k++) {
            for (; fetched < indptr[k] + AHEAD && fetched < indptr[currents->count]; fetched++)
                RS_PREFETCH(values + (int64_t)currents->vertices[fetched] * RS_LINE);
            energies[k] += rs_block_energy(samples, block, indptr[k + 1] - indptr[k],
                                           currents->vertices + indptr[k],
                                           currents->amounts + indptr[k]);
        }
    }
    for (int64_t k = 0; k < currents->count && samples->blocks; k++)
        energies[k] /= (double)samples->blocks;
}
