/* The two halves of a power series for a log-determinant: exact traces, and quadrature rules. */
#ifndef RESIST_SERIES_H
#define RESIST_SERIES_H

#include "base.h"

#define RS_MAX_RADIUS 8

/* Adds to traces[t], for 1 <= t <= 2 * radius, the part of tr A^t that comes from closed walks
   whose highest vertex is one of first, first + stride, ... Adds the entries read to *work.
   Entries may have either sign, and are at most 1 in size.
   The work is least when vertices are numbered in order of degree. radius <= RS_MAX_RADIUS. */
rs_status rs_closed_walks(const rs_graph *graph, int32_t first, int32_t stride, int radius,
                          rs_stop stop, double *traces, int64_t *work);

/* The Gauss rule of a Jacobi matrix of norm about 1 (Golub and Welsch, 1969). `diagonal` (size)
   becomes the nodes, in no order, `couplings` (size - 1) is destroyed, and `weights` sum to 1. */
void rs_gauss_rule(int32_t size, double *diagonal, double *couplings, double *weights);

#endif
