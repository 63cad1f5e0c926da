#include "flows.h"

#include <math.h>

#define AHEAD 8

void rs_flows(const rs_graph *graph, const double *potentials, double *outflows, double *totals)
{
    int64_t entries = graph->indptr[graph->n];
    for (int32_t u = 0; u < graph->n; u++) {
        const double *near = potentials + (int64_t)u * RS_FLOW_LANES;
        double net[RS_FLOW_LANES] = {0}, flow[RS_FLOW_LANES];
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++) {
            if (e + AHEAD < entries) { /* A row that is not aligned lies in three cache lines. */
                const double *next = potentials + (int64_t)graph->indices[e + AHEAD] * RS_FLOW_LANES;
                RS_PREFETCH(next);
                RS_PREFETCH(next + RS_FLOW_LANES / 2);
                RS_PREFETCH(next + RS_FLOW_LANES - 1);
            }
            const double *far = potentials + (int64_t)graph->indices[e] * RS_FLOW_LANES;
            RS_EACH_OF(RS_FLOW_LANES) flow[lane] = graph->weights[e] * (near[lane] - far[lane]);
            RS_EACH_OF(RS_FLOW_LANES) net[lane] += flow[lane];
            if (graph->indices[e] < u) continue;
            double total = 0;
            for (int lane = 0; lane < RS_FLOW_LANES; lane++) total += fabs(flow[lane]);
            *totals++ = total;
        }
        RS_EACH_OF(RS_FLOW_LANES) outflows[(int64_t)u * RS_FLOW_LANES + lane] = net[lane];
    }
}
