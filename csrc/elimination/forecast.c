/* A set that short random walks spread over evenly has no small separator, so much of it ends up in
   one dense front. How often walks from one vertex end together tells the size of that set. Hubs
   and bottlenecks both make walks meet, and so can only lower the estimate. */
#include "forecast.h"

#include <math.h>

#include "walks/rng.h"

#define PROBES 8
#define MOST_WALKS 2048
#define STEPS 20

/* The effective number of variables that walks from `start` end on. */
static double spread(const rs_graph *graph, const rs_quotient *q, int32_t start, int32_t count,
                     rs_rng *rng)
{
    int32_t at[MOST_WALKS];
    for (int32_t i = 0; i < count; i++) at[i] = start;
    for (int step = 0; step < STEPS; step++) {
        /* Half of the walks sit out one step, to reach both sides of a bipartite graph. */
        for (int32_t i = step ? 0 : count / 2; i < count; i++) {
            const int64_t *row = graph->indptr + at[i];
            uint32_t choice = rs_scale(rs_rng_next(rng), (uint32_t)(row[1] - row[0]));
            at[i] = graph->indices[row[0] + choice];
        }
        for (int32_t i = count; i-- > 0;) {
            int32_t kind = q->nodes[at[i]].kind;
            if (kind == RS_KEPT || (step == STEPS - 1 && kind != RS_VARIABLE)) at[i] = at[--count];
        }
    }
    int32_t meetings = 0;
    for (int32_t i = 0; i < count; i++)
        for (int32_t j = 0; j < i; j++) meetings += at[i] == at[j];
    return count * (count - 1) / 2. / (meetings + 2);
}

rs_forecast rs_forecast_rest(const rs_graph *graph, const rs_quotient *q, int32_t left,
                             int32_t degree)
{
    /* On a random regular graph, at least this fraction of the vertices reaches the last front. */
    double fraction = degree / (degree + 16.), mean_square = 0;
    int32_t walks = (int32_t)fmin(5 * sqrt(left), MOST_WALKS);
    /* On a mesh or a band, walks spread about this far just by drifting, with no dense front. */
    double drift = 2. * STEPS * (double)graph->indptr[graph->n] / graph->n;
    rs_rng rng = rs_rng_stream(0, (uint64_t)degree);
    for (int probe = 0; probe < PROBES; probe++) {
        int32_t start;
        do start = (int32_t)rs_scale(rs_rng_next(&rng), (uint32_t)graph->n);
        while (q->nodes[start].kind != RS_VARIABLE);
        double front = fraction * fmin(fmax(spread(graph, q, start, walks, &rng) - drift, 0), left);
        mean_square += front * front / PROBES;
    }
    return (rs_forecast){fraction * left * mean_square / 3, sqrt(mean_square)};
}
