#include "samples.h"

#define AHEAD 12

/* Sums are kept in the samples' own type, whose rounding the field's bias allows for. */
#define DEFINE_GROUP_SQUARES(name, real)                                                           \
    static double name(const real *group, int64_t width, int64_t size, const int32_t *vertices,   \
                       const double *amounts)                                                      \
    {                                                                                              \
        real sum[RS_SAMPLE_GROUP] = {0};                                                           \
        for (int64_t i = 0; i < size; i++) {                                                       \
            if (i + AHEAD < size) RS_PREFETCH(group + vertices[i + AHEAD] * width);                \
            const real *row = group + vertices[i] * width, amount = (real)amounts[i];              \
            RS_EACH_OF(RS_SAMPLE_GROUP) sum[lane] += amount * row[lane];                           \
        }                                                                                          \
        double squares = 0;                                                                        \
        RS_EACH_OF(RS_SAMPLE_GROUP) squares += (double)sum[lane] * sum[lane];                      \
        return squares;                                                                            \
    }

DEFINE_GROUP_SQUARES(float_squares, float)
DEFINE_GROUP_SQUARES(double_squares, double)

double rs_sum_of_squares(const rs_samples *samples, int64_t first, int64_t last, int64_t size,
                         const int32_t *vertices, const double *amounts)
{
    const float *floats = samples->values;
    const double *doubles = samples->values;
    double squares = 0;
    for (int64_t at = first; at < last; at += RS_SAMPLE_GROUP)
        squares += samples->is_double
                       ? double_squares(doubles + at, samples->width, size, vertices, amounts)
                       : float_squares(floats + at, samples->width, size, vertices, amounts);
    return squares;
}

void rs_sampled_energies(const rs_samples *samples, const rs_currents *currents, double *energies)
{
    int64_t row_bytes = samples->width * (samples->is_double ? 8 : 4), fetched = 0;
    for (int64_t k = 0; k < currents->count; k++) {
        int64_t first = currents->indptr[k], last = currents->indptr[k + 1];
        for (; fetched < last + 4 && fetched < currents->indptr[currents->count]; fetched++)
            for (int64_t byte = 0; byte < row_bytes; byte += 64)
                RS_PREFETCH((const char *)samples->values + currents->vertices[fetched] * row_bytes + byte);
        energies[k] = rs_sum_of_squares(samples, 0, samples->width, last - first,
                                        currents->vertices + first, currents->amounts + first) /
                      (double)samples->width;
    }
}
