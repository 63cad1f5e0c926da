#include "sampled_cholesky.h"

#include <math.h>
#include <string.h>

#include "walks/rng.h"

/* Vertices are named by their step. An edge is held by its earlier end, in a chain of chunks.
   Eliminating a vertex adds fewer edges than it removes, so the pool never has to grow. */
#define CHUNK 10
#define NONE (-1)

typedef struct {
    double weight[CHUNK];
    int32_t far[CHUNK];
    int64_t next;
} chunk;

typedef struct {
    int64_t head;  /* the newest chunk, and the only one that may be part full */
    int64_t count; /* edges in the chain */
} chain;

typedef struct {
    double weight;
    int32_t far;
} spoke;

struct rs_sampler {
    int32_t n, step;
    const int32_t *order;
    rs_rng rng;
    chunk *pool;
    int64_t fresh, recycled;
    chain *chains;
    int32_t *place; /* 1 + a vertex's position in `star`, or 0 */
    spoke *star, *sorted;
    double *beyond; /* beyond[i] = the weight of spokes i and later */
};

static void add_edge(rs_sampler *s, int32_t a, int32_t b, double weight)
{
    chain *owner = s->chains + (a < b ? a : b);
    int64_t slot = owner->count++ % CHUNK;
    if (slot == 0) {
        int64_t taken = s->recycled;
        if (taken == NONE) taken = s->fresh++;
        else s->recycled = s->pool[taken].next;
        s->pool[taken].next = owner->count > 1 ? owner->head : NONE;
        owner->head = taken;
    }
    s->pool[owner->head].far[slot] = a < b ? b : a;
    s->pool[owner->head].weight[slot] = weight;
}

/* Empties the current vertex's chain into `star`, merging parallel edges. */
static int32_t collect_star(rs_sampler *s)
{
    chain own = s->chains[s->step];
    int32_t size = 0;
    for (int64_t left = own.count, at = own.head; left > 0;) {
        chunk *part = s->pool + at;
        int64_t filled = (left - 1) % CHUNK + 1, next = part->next;
        for (int64_t i = 0; i < filled; i++) {
            int32_t *place = s->place + part->far[i];
            if (*place == 0) {
                s->star[size++] = (spoke){0, part->far[i]};
                *place = size;
            }
            s->star[*place - 1].weight += part->weight[i];
        }
        part->next = s->recycled;
        s->recycled = at;
        at = next;
        left -= filled;
    }
    for (int32_t i = 0; i < size; i++) s->place[s->star[i].far] = 0;
    return size;
}

/* A merge sort by rising weight, which is what keeps the tree's variance low. Returns whichever of
   its two arrays holds the result. */
static const spoke *sort_star(spoke *from, spoke *to, int64_t size)
{
    for (int64_t width = 1; width < size; width *= 2) {
        for (int64_t start = 0; start < size; start += 2 * width) {
            int64_t middle = start + width < size ? start + width : size;
            int64_t end = middle + width < size ? middle + width : size;
            int64_t a = start, b = middle, out = start;
            while (a < middle && b < end) {
                int later = from[b].weight < from[a].weight;
                to[out++] = from[later ? b : a];
                b += later;
                a += !later;
            }
            while (a < middle) to[out++] = from[a++];
            while (b < end) to[out++] = from[b++];
        }
        spoke *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

/* The spoke j > i whose share of the later weight holds `point`. */
static int32_t later_spoke(const double *beyond, int32_t i, int32_t size, double point)
{
    int32_t found = i + 1;
    for (int32_t span = size - found; span > 1; span -= span / 2)
        found += beyond[found + span / 2] > point ? span / 2 : 0;
    return found;
}

int32_t rs_sampler_run(rs_sampler *s, int64_t capacity, int64_t *indptr, int32_t *neighbours,
                       double *shares, double *scale)
{
    for (; s->step < s->n; s->step++) {
        int64_t at = indptr[s->step];
        if (at + s->chains[s->step].count > capacity) break;
        int32_t size = collect_star(s);
        const spoke *star = sort_star(s->star, s->sorted, size);
        double total = 0;
        for (int32_t i = size - 1; i >= 0; i--) s->beyond[i] = total += star[i].weight;

        for (int32_t i = 0; i < size; i++) {
            neighbours[at + i] = s->order[star[i].far];
            shares[at + i] = star[i].weight / total;
        }
        for (int32_t i = 0; i + 1 < size; i++) {
            double rest = s->beyond[i + 1];
            int32_t j = later_spoke(s->beyond, i, size, rest * rs_rng_uniform(&s->rng));
            add_edge(s, star[i].far, star[j].far, star[i].weight * (rest / total));
        }
        indptr[s->step + 1] = at + size;
        scale[s->order[s->step]] = size ? 1 / sqrt(total) : 0;
    }
    return s->step;
}

rs_sampler *rs_sampler_new(const rs_graph *graph, const int32_t *order, uint64_t seed)
{
    rs_sampler *s = rs_alloc(1, sizeof *s);
    if (!s) return NULL;
    size_t n = (size_t)graph->n;
    *s = (rs_sampler){.n = graph->n, .order = order, .rng = rs_rng_stream(seed, 0), .recycled = NONE};
    s->pool = rs_alloc((size_t)graph->indptr[n] / 2 / CHUNK + n, sizeof *s->pool);
    s->chains = rs_alloc(n, sizeof *s->chains);
    s->place = rs_alloc(n, sizeof *s->place);
    s->star = rs_alloc(n, sizeof *s->star);
    s->sorted = rs_alloc(n, sizeof *s->sorted);
    s->beyond = rs_alloc(n, sizeof *s->beyond);
    if (!(s->pool && s->chains && s->place && s->star && s->sorted && s->beyond)) {
        rs_sampler_free(s);
        return NULL;
    }
    int32_t *step_of = s->place;
    for (int32_t k = 0; k < s->n; k++) step_of[order[k]] = k;
    for (int32_t k = 0; k < s->n; k++)
        for (int64_t e = graph->indptr[order[k]]; e < graph->indptr[order[k] + 1]; e++)
            if (step_of[graph->indices[e]] > k)
                add_edge(s, k, step_of[graph->indices[e]], graph->weights[e]);
    memset(s->place, 0, n * sizeof *s->place);
    return s;
}

void rs_sampler_free(rs_sampler *s)
{
    if (!s) return;
    rs_free(s->pool);
    rs_free(s->chains);
    rs_free(s->place);
    rs_free(s->star);
    rs_free(s->sorted);
    rs_free(s->beyond);
    rs_free(s);
}
