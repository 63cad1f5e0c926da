#include "flows.h"

#include <math.h>

void rs_flows(const rs_graph *graph, const double *potentials, double *outflows, double *totals)
{
    for (int32_t u = 0; u < graph->n; u++) {
        const double *near = potentials + (int64_t)u * RS_FLOW_LANES;
        double net[RS_FLOW_LANES] = {0}, flow[RS_FLOW_LANES];
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++) {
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
