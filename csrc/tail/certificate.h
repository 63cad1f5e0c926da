/* The interval that holds a resistance, and the answer that is within eps of all of it. */
#ifndef RESIST_CERTIFICATE_H
#define RESIST_CERTIFICATE_H

#include "base.h"

/* The fields are described in resist/_engine/estimator/certificate.py. */
typedef struct {
    double eps, noise, offset, bias, least, most, rounding;
    int movable;
} rs_certificate;

/* `up` and `down` are further errors in R, and `slip` one in each sample's drop of potential. */
typedef struct {
    const double *head, *tail, *up, *down, *slip;
} rs_estimates;

/* head + tail, moved as little as keeps the promise; NaN where no answer does. */
void rs_certify(const rs_certificate *certificate, int64_t count, rs_estimates estimates,
                double *answers);

#endif
