#include "vertex_balls.h"

#include <math.h>

static void grow_around(const rs_ball_rule *rule, rs_ball *ball, int32_t source)
{
    const double unit = 1;
    rs_ball_start(ball, 1, &source, &unit);
    /* Growing admits at most three times the number wanted. */
    while (3 * ball->members < RS_MOST_MEMBERS && rs_ball_grow(ball, 1 + ball->members / 2)) {
        double energy = rs_ball_solve(ball, 0, 0.1 * rule->tolerance);
        if (ball->outlook <= rule->tolerance * energy) break;
    }
}

static int32_t write_ball(const rs_ball_rule *rule, const rs_ball *ball, int32_t *members,
                          double *potentials, double *own)
{
    double limit = rule->most_amplification * sqrt(ball->inverse_degree[0]);
    int32_t size = 0;
    for (int32_t k = 0; k < ball->members; k++) {
        int32_t i = ball->member[k];
        if (!(fabs(ball->potential[k]) <= limit * sqrt(ball->inverse_degree[i]))) {
            size = 0;
            break;
        }
        members[size] = ball->vertex[i];
        potentials[size] = ball->potential[k];
        size += ball->potential[k] != 0;
    }
    *own = ball->energy;
    if (size > 0) return size;
    members[0] = ball->vertex[0];
    *own = potentials[0] = ball->inverse_degree[0];
    return 1;
}

rs_status rs_vertex_balls(const rs_ball_rule *rule, int64_t count, const int32_t *sources,
                          int32_t *sizes, double *own, int32_t *members, double *potentials,
                          int64_t *entries)
{
    rs_ball ball;
    rs_status status = rs_ball_init(&ball, &rule->graph, rule->most_entries, 1);
    for (int64_t i = 0, at = 0; i < count && status == RS_OK; at += sizes[i++]) {
        grow_around(rule, &ball, sources[i]);
        sizes[i] = write_ball(rule, &ball, members + at, potentials + at, own + i);
        *entries += ball.entries;
        if (*rule->stop) status = RS_STOPPED;
    }
    rs_ball_free(&ball);
    return status;
}

typedef struct {
    double potential, residual;
} state;

static void lay_out(const rs_graph *graph, const rs_graph *balls, int32_t u, state *restrict at)
{
    const int32_t *members = balls->indices + balls->indptr[u];
    const double *potentials = balls->weights + balls->indptr[u];
    int64_t size = balls->indptr[u + 1] - balls->indptr[u];
    double outflows[RS_MOST_MEMBERS];
    for (int64_t k = 0; k < size; k++) at[members[k]].potential = potentials[k];
    at[u].residual = 1;
    for (int64_t k = 0; k < size; k++) {
        double outflow = 0;
        for (int64_t e = graph->indptr[members[k]], end = graph->indptr[members[k] + 1]; e < end; e++) {
            state *far = at + graph->indices[e];
            double flow = graph->weights[e] * (potentials[k] - far->potential);
            outflow += flow;
            far->residual += flow;
        }
        outflows[k] = outflow;
    }
    for (int64_t k = 0; k < size; k++) at[members[k]].residual = (members[k] == u) - outflows[k];
}

static double shared_with(const rs_graph *balls, const state *at, int32_t v)
{
    double sum = at[v].potential;
    for (int64_t k = balls->indptr[v]; k < balls->indptr[v + 1]; k++)
        sum += at[balls->indices[k]].residual * balls->weights[k];
    return sum;
}

rs_status rs_ball_heads(const rs_graph *graph, const rs_graph *balls, const double *own,
                        const uint8_t *among, int32_t first, int32_t last, double *heads)
{
    state *at = rs_alloc((size_t)graph->n, sizeof *at);
    if (!at) return RS_NO_MEMORY;
    for (int32_t u = first; u < last; u++) {
        int64_t start = rs_first_above(graph, u, u), end = graph->indptr[u + 1];
        if (among && !among[u]) {
            for (int64_t e = start; e < end; e++) *heads++ = 0;
            continue;
        }
        for (int64_t k = balls->indptr[u + 1]; u + 1 < last && k < balls->indptr[u + 2]; k++)
            rs_prefetch_row(graph, balls->indices[k]);
        if (start == end) continue;
        for (int64_t e = start; e < end; e++) rs_prefetch_row(balls, graph->indices[e]);
        lay_out(graph, balls, u, at);
        for (int64_t e = start; e < end; e++) {
            int32_t v = graph->indices[e];
            *heads++ = among && !among[v] ? 0 : own[u] + own[v] - 2 * shared_with(balls, at, v);
        }
        at[u] = (state){0, 0};
        for (int64_t k = balls->indptr[u]; k < balls->indptr[u + 1]; k++) {
            int32_t i = balls->indices[k];
            at[i] = (state){0, 0};
            for (int64_t e = graph->indptr[i]; e < graph->indptr[i + 1]; e++)
                at[graph->indices[e]] = (state){0, 0};
        }
    }
    rs_free(at);
    return RS_OK;
}
