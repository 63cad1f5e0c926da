/* The interval that holds an energy, and the answer that is within eps of all of it. */
#ifndef RESIST_CERTIFICATE_H
#define RESIST_CERTIFICATE_H

#include "base.h"

/* The fields are described in resist/_engine/estimator/certificate.py. */
typedef struct {
    double eps, noise, offset, bias, least, most, rounding;
    int movable;
} rs_certificate;

/* `up` and `down` are further errors in the energy, and `drop_error` one in each sample's drop of
   potential. */
typedef struct {
    const double *head, *tail, *up, *down, *drop_error;
} rs_estimates;

/* head + tail, moved as little as keeps the promise; NaN where no answer does. */
void rs_certify(const rs_certificate *certificate, int64_t count, rs_estimates estimates,
                double *answers);

/* The intervals themselves; NaN where head + tail is not positive. */
void rs_intervals(const rs_certificate *certificate, int64_t count, rs_estimates estimates,
                  double *low, double *high);

#endif
