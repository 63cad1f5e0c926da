/* Sparse vectors of current, one after another. */
#ifndef RESIST_CURRENTS_H
#define RESIST_CURRENTS_H

#include "base.h"

/* Each vector sums to 0 within one component, and names no vertex twice. */
typedef struct {
    int64_t count;
    const int64_t *indptr; /* count + 1 */
    const int32_t *vertices;
    const double *amounts;
} rs_currents;

#endif
