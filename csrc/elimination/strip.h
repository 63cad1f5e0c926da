/* The inner loop of a query, in each variant of linalg/block.h. */
#ifndef RESIST_STRIP_H
#define RESIST_STRIP_H

#include "linalg/block.h"

#define RS_STRIP 8

/* current[i] += flow[j] * shares[j * stride + i] for i < count, and each j < RS_STRIP in turn. */
typedef void (*rs_strip_kernel)(int32_t count, const double *shares, int64_t stride,
                                const double *flow, double *current);

rs_strip_kernel rs_strip_kernel_for(rs_variant variant);

#endif
