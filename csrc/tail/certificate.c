/* With no traps to preserve, GCC can turn the choices below into vector selects. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-trapping-math", "no-math-errno", "fp-contract=off")
#endif

#include "certificate.h"

#include <math.h>

/* The truth over the estimate is between low / (1 + offset) and high / (1 - offset). */
typedef struct {
    double low, high;
} ratios;

RS_INLINE ratios ratios_of(rs_certificate c, rs_estimates given, int64_t i)
{
    const double most_over = 1 / c.least, most_under = 1 / c.most, odds = c.bias / (1 - c.bias);
    const double noise = c.noise * c.noise;
    double unit = 1 / (given.head[i] + given.tail[i]);
    double fraction = given.tail[i] * unit, root = sqrt(fraction);
    double error = c.rounding + given.drop_error[i] * sqrt(unit);
    double less = root > error ? root - error : 0;
    double high = (root + error) * (root + error) * most_over, low = less * less * most_under;
    /* The walks and the samples are independent, so their errors add in quadrature. */
    double above = sqrt((high - fraction) * (high - fraction) + noise) + high * odds;
    double below = sqrt((fraction - low) * (fraction - low) + noise) + low * c.bias;
    return (ratios){1 - below - given.down[i] * unit, 1 + above + given.up[i] * unit};
}

void rs_certify(const rs_certificate *certificate, int64_t count, rs_estimates given,
                double *restrict answers)
{
    const rs_certificate c = *certificate;
    const double lowest = (1 - c.eps) / (1 - c.offset), highest = (1 + c.eps) / (1 + c.offset);
    const double mobility = c.movable ? INFINITY : 0;
    for (int64_t i = 0; i < count; i++) {
        double estimate = given.head[i] + given.tail[i];
        ratios truth = ratios_of(c, given, i);
        double least = lowest * truth.high, most = highest * truth.low;
        double factor = least > 1 ? least : 1;
        factor = most < factor ? most : factor;
        int holds = (estimate > 0) & (least <= most) & (fabs(factor - 1) <= mobility);
        answers[i] = holds ? estimate * factor : NAN;
    }
}

void rs_intervals(const rs_certificate *certificate, int64_t count, rs_estimates given,
                  double *restrict low, double *restrict high)
{
    const rs_certificate c = *certificate;
    for (int64_t i = 0; i < count; i++) {
        double sum = given.head[i] + given.tail[i], estimate = sum > 0 ? sum : NAN;
        ratios truth = ratios_of(c, given, i);
        low[i] = estimate * truth.low / (1 + c.offset);
        high[i] = estimate * truth.high / (1 - c.offset);
    }
}
