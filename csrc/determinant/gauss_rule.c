/* Implicit QR with Wilkinson's shift. Unlike LAPACK it follows only the first row of the
   eigenvectors, which takes size^2 time and no memory. */
#include "series.h"

#include <float.h>
#include <math.h>

/* False for NaN, so that the iteration always ends. */
static int is_coupled(const double *diagonal, const double *couplings, int32_t i)
{
    return fabs(couplings[i]) > DBL_EPSILON / 2 * (1 + fabs(diagonal[i]) + fabs(diagonal[i + 1]));
}

/* Chases one bulge from row `first` down to row `last`. */
static void sweep(int32_t first, int32_t last, double *diagonal, double *couplings, double *row)
{
    double half = (diagonal[last - 1] - diagonal[last]) / 2, corner = couplings[last - 1];
    double shift = diagonal[last] - corner * corner / (half + copysign(hypot(half, corner), half));
    double lead = diagonal[first] - shift, bulge = couplings[first];
    for (int32_t i = first; i < last; i++) {
        double length = sqrt(lead * lead + bulge * bulge);
        double cosine = length > 0 ? lead / length : 1, sine = length > 0 ? bulge / length : 0;
        if (i > first) couplings[i - 1] = length;
        double turn = sine * (diagonal[i + 1] - diagonal[i]) + 2 * cosine * couplings[i];
        diagonal[i] += sine * turn;
        diagonal[i + 1] -= sine * turn;
        lead = couplings[i] = cosine * turn - couplings[i];
        if (i + 1 < last) {
            bulge = sine * couplings[i + 1];
            couplings[i + 1] *= cosine;
        }
        double upper = row[i];
        row[i] = cosine * upper + sine * row[i + 1];
        row[i + 1] = cosine * row[i + 1] - sine * upper;
    }
}

void rs_gauss_rule(int32_t size, double *diagonal, double *couplings, double *weights)
{
    for (int32_t i = 0; i < size; i++) weights[i] = i == 0;
    for (int32_t last = size - 1; last > 0;) {
        int32_t first = last;
        while (first > 0 && is_coupled(diagonal, couplings, first - 1)) first--;
        if (first == last)
            last--;
        else
            sweep(first, last, diagonal, couplings, weights);
    }
    for (int32_t i = 0; i < size; i++) weights[i] *= weights[i];
}
