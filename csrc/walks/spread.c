#include "spread.h"

#include <math.h>

#define CHUNK 256
#define AHEAD 8

/* Makes a scratch array hold `needed` items, dropping its contents. */
#define ENSURE(array, room, needed)                                                                \
    ((needed) <= (room) ||                                                                         \
     (rs_free(array), (array) = rs_alloc(2 * (size_t)(needed), sizeof *(array)),                   \
      (room) = (array) ? 2 * (needed) : 0))

static inline uint32_t filter_bit(int32_t vertex) { return (uint32_t)vertex % RS_FILTER_SIZE; }

static int64_t row_length(const rs_graph *graph, int32_t u)
{
    return graph->indptr[u + 1] - graph->indptr[u];
}

rs_status rs_spread_start(rs_spreader *s, const rs_walk *walk, int32_t source)
{
    const rs_graph *graph = &walk->graph;
    for (int64_t i = 0; i < s->counts.size && i <= row_length(graph, s->source); i++)
        s->filter[filter_bit(s->counts.entries[i].vertex)] = 0;
    rs_counts_clear(&s->counts);
    if (rs_counts_reserve(&s->counts, 1 + row_length(graph, source))) return RS_NO_MEMORY;

    s->source = source;
    s->mass = s->noisy_weight = s->noisy_total = 0;
    for (int64_t e = graph->indptr[source] - 1; e < graph->indptr[source + 1]; e++) {
        int32_t vertex = e < graph->indptr[source] ? source : graph->indices[e];
        rs_counts_insert(&s->counts, vertex);
        s->filter[filter_bit(vertex)] = 1;
    }
    return RS_OK;
}

/* The places among vertices[0..size) that may be counted, found without a branch. */
RS_INLINE int64_t sift(const rs_spreader *s, const int32_t *vertices, int64_t size, int32_t *places)
{
    int64_t kept = 0;
    for (int32_t i = 0; i < size; i++) {
        places[kept] = i;
        kept += s->filter[filter_bit(vertices[i])];
    }
    return kept;
}

static rs_status count_walkers(rs_spreader *s, const int32_t *walkers, int64_t size, double weight)
{
    if (s->everywhere) {
        if (rs_counts_reserve(&s->counts, size)) return RS_NO_MEMORY;
        rs_count_map counts = s->counts;
        for (int64_t i = 0; i < size; i++) {
            rs_count *count = rs_counts_insert(&counts, walkers[i]);
            count->visits += weight;
            count->sampled += weight;
        }
        s->counts.size = counts.size;
        return RS_OK;
    }
    int32_t places[CHUNK];
    for (int64_t i = 0, kept = sift(s, walkers, size, places); i < kept; i++) {
        rs_count *count = rs_counts_find(&s->counts, walkers[places[i]]);
        if (!count) continue;
        count->visits += weight;
        count->sampled += weight;
    }
    return RS_OK;
}

/* The parcel's mass on edge e is per_weight * weights[e & mask]. An unweighted graph reads only
   weights[0], which saves two thirds of the memory traffic. */
typedef struct {
    double per_weight;
    int64_t mask;
} split;

RS_INLINE split split_parcel(const rs_walk *walk, rs_parcel parcel)
{
    if (!walk->uniform) return (split){parcel.mass / walk->degrees[parcel.vertex], -1};
    double edges = (double)row_length(&walk->graph, parcel.vertex);
    return (split){parcel.mass / (edges * walk->graph.weights[0]), 0};
}

RS_INLINE void prefetch_row(const rs_walk *walk, int32_t vertex)
{
    const rs_graph *graph = &walk->graph;
    int64_t start = graph->indptr[vertex];
    RS_PREFETCH(graph->indices + start);
    RS_PREFETCH(graph->indices + graph->indptr[vertex + 1] - 1);
    if (walk->uniform) return;
    RS_PREFETCH(graph->weights + start);
    RS_PREFETCH(walk->degrees + vertex);
}

/* Pushes the parcels one step, and replaces them with the merged parcels that arrive. */
static rs_status push(rs_spreader *s, const rs_walk *walk, int64_t *parcels, int64_t edges,
                      double weight)
{
    const rs_graph *graph = &walk->graph;
    int64_t most = edges < graph->n ? edges : graph->n, arrived = 0;
    if (rs_counts_reserve(&s->counts, most) || !ENSURE(s->reached, s->reached_room, most + 1))
        return RS_NO_MEMORY;
    rs_count_map counts = s->counts;
    int32_t *reached = s->reached;
    for (int64_t i = 0; i < *parcels; i++) {
        if (i + AHEAD < *parcels) prefetch_row(walk, s->frontier[i + AHEAD].vertex);
        rs_parcel parcel = s->frontier[i];
        split even = split_parcel(walk, parcel);
        int64_t end = graph->indptr[parcel.vertex + 1];
        for (int64_t e = graph->indptr[parcel.vertex]; e < end; e++) {
            rs_count *count = rs_counts_insert(&counts, graph->indices[e]);
            double before = count->arriving;
            double after = before + even.per_weight * graph->weights[e & even.mask];
            count->arriving = after;
            reached[arrived] = (int32_t)(count - counts.entries);
            arrived += !(before > 0) & (after > 0);
        }
    }
    s->counts.size = counts.size;

    if (!ENSURE(s->frontier, s->frontier_room, arrived)) return RS_NO_MEMORY;
    for (int64_t i = 0; i < arrived; i++) {
        rs_count *count = counts.entries + reached[i];
        s->frontier[i] = (rs_parcel){count->arriving, count->vertex};
        count->visits += weight * count->arriving;
        count->arriving = 0;
    }
    *parcels = arrived;
    return RS_OK;
}

/* The last push leaves no parcels, so it need only look at the vertices that are counted. */
static void push_last(rs_spreader *s, const rs_walk *walk, int64_t parcels, double weight)
{
    const rs_graph *graph = &walk->graph;
    for (int64_t i = 0; i < parcels; i++) {
        if (i + AHEAD < parcels) prefetch_row(walk, s->frontier[i + AHEAD].vertex);
        rs_parcel parcel = s->frontier[i];
        split even = split_parcel(walk, parcel);
        int64_t end = graph->indptr[parcel.vertex + 1];
        for (int64_t start = graph->indptr[parcel.vertex]; start < end; start += CHUNK) {
            int32_t places[CHUNK];
            int64_t size = end - start < CHUNK ? end - start : CHUNK;
            for (int64_t k = 0, kept = sift(s, graph->indices + start, size, places); k < kept; k++) {
                int64_t e = start + places[k];
                rs_count *count = rs_counts_find(&s->counts, graph->indices[e]);
                if (count) count->visits += weight * even.per_weight * graph->weights[e & even.mask];
            }
        }
    }
}

/* The first step is always exact, and its targets are already in the map. */
static rs_status push_first(rs_spreader *s, const rs_walk *walk, double mass)
{
    int64_t start = walk->graph.indptr[s->source], edges = row_length(&walk->graph, s->source);
    if (!ENSURE(s->frontier, s->frontier_room, edges)) return RS_NO_MEMORY;
    split even = split_parcel(walk, (rs_parcel){mass, s->source});
    s->counts.entries[0].visits += walk->series[0] * mass;
    for (int64_t i = 0; i < edges; i++) {
        rs_count *count = s->counts.entries + 1 + i;
        double part = even.per_weight * walk->graph.weights[(start + i) & even.mask];
        s->frontier[i] = (rs_parcel){part, count->vertex};
        count->visits += walk->series[1] * part;
    }
    s->pushes += edges;
    return RS_OK;
}

/* Thin mass is laid end to end along a line, and walker k starts from whichever parcel covers a
   uniform point of [k, k + 1). So the walkers are independent, and stratified. */
typedef struct {
    double laid, next_point;
    int64_t walkers;
} line;

/* Hands the thin parcels to new walkers, and returns how many edges the others have. */
static int64_t launch(rs_spreader *s, const rs_walk *walk, int64_t *parcels, line *thin, rs_rng *rng)
{
    int64_t kept = 0, edges = 0;
    for (int64_t i = 0; i < *parcels; i++) {
        if (i + AHEAD < *parcels) RS_PREFETCH(walk->graph.indptr + s->frontier[i + AHEAD].vertex);
        rs_parcel parcel = s->frontier[i];
        int64_t length = row_length(&walk->graph, parcel.vertex);
        if (parcel.mass * walk->push_ratio >= (double)length) {
            if (kept < AHEAD) prefetch_row(walk, parcel.vertex);
            s->frontier[kept++] = parcel;
            edges += length;
            continue;
        }
        thin->laid += parcel.mass;
        while (thin->next_point < thin->laid) {
            s->walkers[thin->walkers++] = parcel.vertex;
            thin->next_point = (double)thin->walkers + rs_rng_uniform(rng);
        }
    }
    *parcels = kept;
    return edges;
}

rs_status rs_spread(rs_spreader *s, const rs_walk *walk, double mass, rs_rng *rng)
{
    /* The line is no longer, but for rounding, than the mass or than all steps' thin parcels. */
    double all_thin = (double)(walk->length - 2) * (double)walk->graph.indptr[walk->graph.n];
    int64_t most_walkers = (int64_t)(1.001 * fmin(mass, all_thin / walk->push_ratio)) + 2;
    if (!ENSURE(s->walkers, s->walker_room, most_walkers) || push_first(s, walk, mass))
        return RS_NO_MEMORY;
    int64_t parcels = row_length(&walk->graph, s->source);
    line thin = {0, rs_rng_uniform(rng), 0};
    double noisy_total = 0;
    for (int64_t t = 2; t < walk->length; t++) {
        double weight = walk->series[t];
        int64_t edges = launch(s, walk, &parcels, &thin, rng);
        if (t + 1 == walk->length && !s->everywhere) push_last(s, walk, parcels, weight);
        else if (parcels && push(s, walk, &parcels, edges, weight)) return RS_NO_MEMORY;

        for (int64_t first = 0; first < thin.walkers; first += CHUNK) {
            int64_t size = thin.walkers - first < CHUNK ? thin.walkers - first : CHUNK;
            rs_step(&walk->graph, walk->alias, rng, size, s->walkers + first);
            if (count_walkers(s, s->walkers + first, size, weight)) return RS_NO_MEMORY;
        }
        if (thin.laid > 0) {
            noisy_total += weight;
            if (weight > s->noisy_weight) s->noisy_weight = weight;
        }
        s->pushes += edges;
        s->steps += thin.walkers;
        if (*walk->stop) return RS_STOPPED;
    }
    if (noisy_total > s->noisy_total) s->noisy_total = noisy_total;
    s->walks += thin.walkers;
    s->mass += mass;
    return RS_OK;
}

void rs_spreader_free(rs_spreader *s)
{
    rs_counts_free(&s->counts);
    rs_free(s->walkers);
    rs_free(s->reached);
    rs_free(s->frontier);
}
