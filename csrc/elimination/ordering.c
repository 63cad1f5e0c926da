/* Variables queue by a lower bound on their degree, and the true degree is found only for the one
   at the head. Each round eliminates non-adjacent variables of least degree, which keeps the
   elimination tree shallow. */
#include "ordering.h"

#include <math.h>

#include "cost.h"
#include "forecast.h"
#include "quotient.h"

/* Degrees up to this count as equal, so that a path halves in each round. */
#define FREE_DEGREE 2
#define LIST_ENTRY_NS 10.

/* Circular lists, where entry n + d heads the variables of degree d. */
typedef struct {
    uint32_t previous, next;
} queue_link;

typedef struct {
    const rs_graph *original;
    rs_quotient graph;
    rs_ordering_limits limits;
    rs_steps *steps;
    queue_link *links;
    uint8_t *is_queued, *is_waiting;
    int32_t *waiting, waiting_count; /* the variables that sit out the rest of this round */
    int32_t least;                   /* no queue below this has a variable */
    double flops;                    /* of the steps so far */
    int64_t forecast_degree;         /* the least degree at which to forecast again */
} search;

static uint32_t head(const search *s, int32_t degree)
{
    return (uint32_t)s->graph.n + (uint32_t)degree;
}

static void enqueue(search *s, int32_t v)
{
    int32_t degree = rs_quotient_degree(&s->graph, v);
    if (s->graph.nodes[v].kind != RS_VARIABLE || degree > s->limits.max_degree) return;
    uint32_t before = head(s, degree), after = s->links[before].next;
    s->links[v] = (queue_link){before, after};
    s->links[before].next = s->links[after].previous = (uint32_t)v;
    s->is_queued[v] = 1;
    if (degree < s->least) s->least = degree;
}

static void dequeue(search *s, int32_t v)
{
    if (!s->is_queued[v]) return;
    queue_link link = s->links[v];
    s->links[link.previous].next = link.next;
    s->links[link.next].previous = link.previous;
    s->is_queued[v] = 0;
}

/* Adds v and its twins to the step being written. */
static void emit(search *s, int32_t v)
{
    int32_t *end = &s->steps->first[s->steps->count + 1], u = v;
    do {
        dequeue(s, u);
        s->steps->vertices[(*end)++] = u;
    } while ((u = s->graph.twin[u]) != v);
}

static void eliminate(search *s, int32_t v)
{
    rs_quotient *q = &s->graph;
    rs_steps *steps = s->steps;
    for (int32_t i = 0; i < q->gathered; i++) {
        int32_t u = q->lists[q->used + i];
        if (s->is_waiting[u]) continue;
        dequeue(s, u);
        s->is_waiting[u] = 1;
        s->waiting[s->waiting_count++] = u;
    }
    /* Taking neighbours along with each vertex of a path would sweep it from one end. */
    rs_quotient_eliminate(q, v, rs_quotient_degree(q, v) > FREE_DEGREE ? s->limits.max_degree : -1);

    int32_t step = steps->count;
    steps->first[step + 1] = steps->first[step];
    emit(s, v);
    steps->degree[steps->count++] = q->nodes[v].reach;
    s->flops += rs_front_flops(steps->first[step + 1] - steps->first[step], q->nodes[v].reach);
}

static void eliminate_the_rest(search *s)
{
    rs_steps *steps = s->steps;
    steps->first[steps->count + 1] = steps->first[steps->count];
    for (int32_t v = 0; v < s->graph.n; v++)
        if (s->graph.nodes[v].kind == RS_VARIABLE) emit(s, v);
    steps->degree[steps->count++] = 0;
}

/* On a sparse graph the time goes in cache misses, so each of the next three variables in a queue
   has one stage of its data fetched: its neighbours, its list, and its own node. */
RS_INLINE void look_ahead(const search *s, uint32_t queue)
{
    const rs_quotient *q = &s->graph;
    uint32_t v = s->links[queue].next;
    if (v == queue) return;
    const int32_t *list = q->lists + q->nodes[v].start;
    for (int32_t i = 0; i < q->nodes[v].length && i < 8; i++) {
        RS_PREFETCH(&q->nodes[list[i]]);
        RS_PREFETCH(&s->links[list[i]]);
    }
    if ((v = s->links[v].next) == queue) return;
    RS_PREFETCH(q->lists + q->nodes[v].start);
    RS_PREFETCH(&q->twin[v]);
    if ((v = s->links[v].next) == queue) return;
    RS_PREFETCH(&q->nodes[v]);
    RS_PREFETCH(&s->links[v]);
}

static void run_round(search *s, rs_meter *meter)
{
    int32_t level = s->least > FREE_DEGREE ? s->least : FREE_DEGREE;
    if (level > s->limits.max_degree) level = s->limits.max_degree;
    for (int32_t degree = s->least; degree <= level; degree++) {
        uint32_t queue = head(s, degree);
        while (s->links[queue].next != queue) {
            int32_t v = (int32_t)s->links[queue].next;
            dequeue(s, v);
            look_ahead(s, queue);
            rs_quotient_gather(&s->graph, v, 2 * (int64_t)level + 16);
            if (rs_quotient_degree(&s->graph, v) <= level) eliminate(s, v);
            else enqueue(s, v);
            if (!rs_meter_add(meter, LIST_ENTRY_NS * (double)s->graph.work)) return;
            s->graph.work = 0;
        }
    }
    for (int32_t i = 0; i < s->waiting_count; i++) {
        s->is_waiting[s->waiting[i]] = 0;
        enqueue(s, s->waiting[i]);
    }
    s->waiting_count = 0;
}

static int exceeds_limits(const search *s, rs_forecast rest)
{
    return rest.front > s->limits.front || s->flops + rest.flops > s->limits.flops;
}

static rs_forecast clique_of(int32_t size) { return (rs_forecast){rs_front_flops(size, 0), size}; }

/* Whether to give up, with `left` vertices to go and a clique certain to form among them. */
static int is_hopeless(search *s, int32_t left, int32_t clique)
{
    if (s->least == 0) return 0;
    /* Each edge left will be in a column of the factor, and a column costs its length squared. */
    rs_forecast rest = clique_of(clique);
    rest.flops = fmax(rest.flops, left * (s->least / 2.) * (s->least / 2.));
    if (!exceeds_limits(s, rest) && s->least >= s->forecast_degree &&
        exceeds_limits(s, clique_of(left))) {
        s->forecast_degree = 2 * (int64_t)s->least;
        rest = rs_forecast_rest(s->original, &s->graph, left, s->least);
    }
    if (!exceeds_limits(s, rest)) return 0;
    if (rest.front > s->limits.front) s->steps->refused_front = rest.front;
    s->steps->refused_flops = s->flops + rest.flops;
    return 1;
}

static void run(search *s, rs_meter *meter)
{
    int32_t n = s->graph.n, kept = 0, peeled = -1; /* the steps before peel_degree was passed */
    double start = 0;
    for (int32_t v = 0; s->limits.keep && v < n; v++) kept += s->limits.keep[v] != 0;
    for (int32_t degree = 0; degree <= s->limits.max_degree; degree++)
        s->links[head(s, degree)] = (queue_link){head(s, degree), head(s, degree)};
    for (int32_t v = n; v-- > 0;) enqueue(s, v);

    while (s->least <= s->limits.max_degree && !meter->stopped) {
        if (s->links[head(s, s->least)].next == head(s, s->least)) {
            s->least++;
            continue;
        }
        /* With nothing kept, the rest holds a clique on least + 1 vertices in any order; and if
           every vertex is adjacent to most others, it is connected and as good as a clique. */
        int32_t left = n - kept - s->steps->first[s->steps->count];
        int is_dense = !kept && left <= s->limits.max_degree + 1 && 1.5 * s->least >= left;
        if (peeled < 0 && s->least > s->limits.peel_degree) {
            peeled = s->steps->count;
            start = meter->done;
        }
        int is_late = peeled >= 0 && meter->done - start > s->limits.search;
        int may_stop = s->steps->refused_flops == 0;
        if (may_stop && is_late && !is_dense)
            s->steps->refused_flops = fmax(s->limits.flops, 1);
        else if (may_stop && !is_hopeless(s, left, kept ? 0 : is_dense ? left : s->least + 1))
            may_stop = 0;
        if (may_stop && peeled >= 0) {
            /* The quotient graph cannot be rolled back with the steps, so nothing may follow. */
            s->steps->count = peeled;
            return;
        }
        if (may_stop) {
            if (s->limits.peel_degree < s->limits.max_degree)
                s->limits.max_degree = s->limits.peel_degree;
            continue;
        }
        if (is_dense) {
            eliminate_the_rest(s);
            return;
        }
        run_round(s, meter);
    }
}

rs_status rs_minimum_degree(const rs_graph *graph, rs_ordering_limits limits, rs_meter *meter,
                            rs_steps *steps)
{
    size_t n = (size_t)graph->n;
    search s = {.original = graph, .limits = limits, .steps = steps, .forecast_degree = INT64_MAX};
    if (limits.max_degree >= graph->n - 1) {
        s.limits.max_degree = graph->n - 1;
        s.forecast_degree = FREE_DEGREE + 1;
    }
    steps->count = steps->first[0] = 0;
    steps->refused_front = steps->refused_flops = 0;

    rs_status status = rs_quotient_init(&s.graph, graph, limits.keep);
    s.links = rs_alloc(2 * n, sizeof *s.links);
    s.is_queued = rs_alloc(n, 1);
    s.is_waiting = rs_alloc(n, 1);
    s.waiting = rs_alloc(n, sizeof *s.waiting);
    if (!s.links || !s.is_queued || !s.is_waiting || !s.waiting) status = RS_NO_MEMORY;
    if (status == RS_OK) {
        run(&s, meter);
        status = rs_meter_status(meter);
    }
    if (status == RS_OK) rs_verify_steps(graph, limits.keep, steps);
    rs_quotient_free(&s.graph);
    rs_free(s.links);
    rs_free(s.is_queued);
    rs_free(s.is_waiting);
    rs_free(s.waiting);
    return status;
}
