#include "sources.h"

#include <math.h>

static rs_status count_source(rs_spreader *s, const rs_walk *walk, const rs_accuracy *accuracy,
                              rs_batch *batch, int64_t i)
{
    rs_status status = rs_spread_accurately(s, walk, accuracy, batch->sources[i], batch->seed);
    batch->noisy += s->noisy_weight > 0;
    if (status == RS_OK && !accuracy->adaptive) {
        /* No step costs more than pushing along every edge. */
        double edges = (double)walk->graph.indptr[walk->graph.n];
        double needed = fmin(rs_mass_needed(s, walk, accuracy), edges);
        if (needed > s->mass) batch->further_steps += needed * (double)(walk->length - 2);
    }
    return status;
}

static rs_status finish(rs_spreader *s, rs_batch *batch, rs_status status)
{
    batch->walks = s->walks;
    batch->steps = s->steps;
    batch->pushes = s->pushes;
    rs_spreader_free(s);
    return status;
}

rs_status rs_walk_edges(const rs_walk *walk, const rs_accuracy *accuracy, rs_batch *batch,
                        double *drops)
{
    rs_spreader s = {.everywhere = 0};
    const rs_graph *graph = &walk->graph;
    for (int64_t i = 0; i < batch->count; i++) {
        int64_t start = graph->indptr[batch->sources[i]], end = graph->indptr[batch->sources[i] + 1];
        if (start == end) continue;
        for (int64_t e = start; e < end; e++) RS_PREFETCH(walk->degrees + graph->indices[e]);
        rs_status status = count_source(&s, walk, accuracy, batch, i);
        if (status) return finish(&s, batch, status);

        const rs_count *own = s.counts.entries;
        double unit = 1 / s.mass, peak = own->visits * unit / walk->degrees[own->vertex];
        for (const rs_count *far = own + 1; far <= own + (end - start); far++)
            *drops++ = peak - far->visits * unit / walk->degrees[far->vertex];
    }
    return finish(&s, batch, RS_OK);
}

rs_status rs_walk_rows(const rs_walk *walk, const rs_accuracy *accuracy, rs_batch *batch,
                       const rs_sparse_rows *rows)
{
    rs_spreader s = {.everywhere = 1};
    for (int64_t i = 0, written = 0; i < batch->count; i++) {
        rows->own[i] = 0;
        rows->lengths[i] = 0;
        if (walk->degrees[batch->sources[i]] == 0) continue;
        rs_status status = count_source(&s, walk, accuracy, batch, i);
        if (status) return finish(&s, batch, status);

        const rs_count *own = s.counts.entries;
        rows->own[i] = (float)(own->visits / s.mass);
        for (const rs_count *far = own + 1; far < own + s.counts.size; far++) {
            if (far->visits <= rows->cut * s.mass) continue;
            rows->vertices[written] = far->vertex;
            rows->visits[written++] = (float)(far->visits / s.mass);
            rows->lengths[i]++;
        }
    }
    return finish(&s, batch, RS_OK);
}
