/* The currents that a block of potentials drives along the edges. */
#ifndef RESIST_FLOWS_H
#define RESIST_FLOWS_H

#include "base.h"

#define RS_FLOW_LANES 16

/* `potentials` and `outflows` have RS_FLOW_LANES values for each vertex. Writes the net current out
   of each vertex, and for each edge u < v in turn, the sum over the lanes of its current's size. */
void rs_flows(const rs_graph *graph, const double *potentials, double *outflows, double *totals);

#endif
