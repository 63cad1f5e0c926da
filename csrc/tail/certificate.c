/* With no traps to preserve, GCC can turn the choices below into vector selects. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-trapping-math", "no-math-errno", "fp-contract=off")
#endif

#include "certificate.h"

#include <math.h>

void rs_certify(const rs_certificate *certificate, int64_t count, rs_estimates given,
                double *restrict answers)
{
    const rs_certificate c = *certificate;
    const double most_over = 1 / c.least, most_under = 1 / c.most, odds = c.bias / (1 - c.bias);
    const double lowest = (1 - c.eps) / (1 - c.offset), highest = (1 + c.eps) / (1 + c.offset);
    const double noise = c.noise * c.noise, mobility = c.movable ? INFINITY : 0;
    for (int64_t i = 0; i < count; i++) {
        double estimate = given.head[i] + given.tail[i], unit = 1 / estimate;
        double share = given.tail[i] * unit, root = sqrt(share);
        double slip = c.rounding + given.slip[i] * sqrt(unit), less = root > slip ? root - slip : 0;
        double high = (root + slip) * (root + slip) * most_over, low = less * less * most_under;
        /* The walks and the samples are independent, so their errors add in quadrature. */
        double above = sqrt((high - share) * (high - share) + noise) + high * odds;
        double below = sqrt((share - low) * (share - low) + noise) + low * c.bias;
        /* The truth is between (1 - below) / (1 + offset) and (1 + above) / (1 - offset). */
        double least = lowest * (1 + above + given.up[i] * unit);
        double most = highest * (1 - below - given.down[i] * unit);
        double factor = least > 1 ? least : 1;
        factor = most < factor ? most : factor;
        int holds = (estimate > 0) & (least <= most) & (fabs(factor - 1) <= mobility);
        answers[i] = holds ? estimate * factor : NAN;
    }
}
