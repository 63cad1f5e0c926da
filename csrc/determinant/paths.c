#include "paths.h"

/* Trials that walk in step, so that their cache misses overlap. */
#define BATCH 128

static int is_terminal(const rs_path_model *model, int32_t u)
{
    return model->exits[u] == model->exits[u + 1];
}

static double green(const rs_path_model *model, int32_t u, int32_t v)
{
    const rs_graph *rows = &model->green;
    if (u == v) return model->diagonal[u];
    int64_t at = rows->indptr[u], size = rows->indptr[u + 1] - at;
    if (size == 0) return 0;
    for (; size > 1; size -= size / 2) at += rows->indices[at + size / 2] <= v ? size / 2 : 0;
    return rows->indices[at] == v ? rows->weights[at] : 0;
}

static double resistance(const rs_path_model *model, int32_t u, int32_t v, double between)
{
    return model->diagonal[u] + model->diagonal[v] - 2 * between;
}

static double score(const rs_path_model *model, int32_t u, int32_t v, double between)
{
    double degree = model->degrees[u] < model->degrees[v] ? model->degrees[u] : model->degrees[v];
    double sketched = resistance(model, u, v, between);
    return sketched * degree > 0.5 ? sketched : 0.5 / degree;
}

static double edge_score(const rs_path_model *model, int32_t u, int32_t v)
{
    return score(model, u, v, green(model, u, v));
}

void rs_edge_scores(const rs_path_model *model, int64_t count, const int32_t *u, const int32_t *v,
                    double *scores)
{
    for (int64_t i = 0; i < count; i++) scores[i] = edge_score(model, u[i], v[i]);
}

/* Ends 2i and 2i + 1 belong to trial i. */
typedef struct {
    int32_t ends[2 * BATCH];
    double length[BATCH];
    int64_t edges[BATCH];
} batch;

static rs_status walk(const rs_path_model *model, int size, batch *trials, rs_rng *rng,
                      rs_stop stop)
{
    const rs_alias_slot *slots[2 * BATCH];
    uint32_t coins[2 * BATCH];
    int moving[2 * BATCH], count = 0;
    for (int end = 0; end < 2 * size; end++) {
        moving[count] = end;
        count += !is_terminal(model, trials->ends[end]);
    }
    while (count > 0 && !*stop) {
        for (int i = 0; i < count; i++) {
            const int64_t *row = model->exits + trials->ends[moving[i]];
            uint32_t degree = (uint32_t)(row[1] - row[0]);
            uint64_t bits = rs_rng_next(rng);
            slots[i] = model->slots + row[0] + rs_scale(bits, degree);
            coins[i] = rs_alias_coin(bits, degree);
            RS_PREFETCH(slots[i]);
        }
        int still = 0;
        for (int i = 0; i < count; i++) {
            int end = moving[i];
            int32_t next = rs_alias_outcome(slots[i], coins[i]);
            trials->length[end / 2] += edge_score(model, trials->ends[end], next);
            trials->edges[end / 2]++;
            trials->ends[end] = next;
            moving[still] = end;
            still += !is_terminal(model, next);
        }
        count = still;
    }
    return *stop ? RS_STOPPED : RS_OK;
}

rs_status rs_sample_paths(const rs_path_model *model, uint64_t seed, int64_t count, int32_t *u,
                          int32_t *v, double *weights, rs_stop stop, rs_path_tally *tally)
{
    rs_rng rng = rs_rng_stream(seed, 1);
    rs_path_tally sums = {0, 0, 0, 0};
    batch trials;
    for (int64_t first = 0; first < count; first += BATCH) {
        int size = count - first < BATCH ? (int)(count - first) : BATCH;
        for (int i = 0; i < size; i++) {
            trials.ends[2 * i] = u[first + i];
            trials.ends[2 * i + 1] = v[first + i];
            trials.length[i] = edge_score(model, u[first + i], v[first + i]);
            trials.edges[i] = 1;
        }
        if (walk(model, size, &trials, &rng, stop) != RS_OK) return RS_STOPPED;
        for (int i = 0; i < size; i++) {
            int32_t a = trials.ends[2 * i], b = trials.ends[2 * i + 1];
            double between = green(model, a, b), length = trials.length[i];
            double value = a == b ? 0 : score(model, a, b, between);
            if (value > length) value = length;
            double deficit = resistance(model, a, b, between) - value;
            deficit = (deficit + (trials.edges[i] > 2 ? 2 * between : 0)) / length;
            sums.edges += trials.edges[i];
            sums.deficit += deficit;
            sums.deficit_squares += deficit * deficit;
            u[sums.accepted] = a;
            v[sums.accepted] = b;
            weights[sums.accepted] = value;
            sums.accepted += rs_rng_uniform(&rng) * length < value;
        }
    }
    for (int64_t i = 0; i < sums.accepted; i++) weights[i] = 1 / weights[i];
    *tally = sums;
    return RS_OK;
}

/* Each pair is summed once, along the shorter of its two rows. */
static int is_lighter(const rs_graph *graph, int32_t b, int32_t a)
{
    const int64_t *indptr = graph->indptr;
    int64_t excess = (indptr[b + 1] - indptr[b]) - (indptr[a + 1] - indptr[a]);
    return excess < 0 || (excess == 0 && b < a);
}

static double row_product(const rs_graph *graph, int32_t u, const double *values)
{
    double sum = 0;
    for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1]; e++)
        sum += graph->weights[e] * values[graph->indices[e]];
    return sum;
}

rs_status rs_short_paths(const rs_path_model *model, const rs_graph *graph, int32_t first,
                         int32_t last, double *sum)
{
    /* The chance that a walk from each vertex is at a, at once or after one step. */
    double *reach = rs_alloc((size_t)graph->n, sizeof *reach);
    if (!reach) return RS_NO_MEMORY;
    *sum = 0;
    for (int32_t a = first; a < last; a++) {
        if (!is_terminal(model, a)) continue;
        for (int64_t e = graph->indptr[a]; e < graph->indptr[a + 1]; e++) {
            int32_t inner = graph->indices[e];
            if (!is_terminal(model, inner)) reach[inner] = graph->weights[e] / model->degrees[inner];
        }
        reach[a] = 1;
        *sum += model->diagonal[a] * row_product(graph, a, reach);
        for (int64_t e = model->green.indptr[a]; e < model->green.indptr[a + 1]; e++) {
            int32_t b = model->green.indices[e];
            if (is_terminal(model, b) && is_lighter(graph, b, a))
                *sum += 2 * model->green.weights[e] * row_product(graph, b, reach);
        }
        reach[a] = 0;
        for (int64_t e = graph->indptr[a]; e < graph->indptr[a + 1]; e++)
            reach[graph->indices[e]] = 0;
    }
    rs_free(reach);
    return RS_OK;
}
