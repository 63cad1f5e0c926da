/* Each end of a pair climbs the tree by itself until they meet. Pairs wait for one another at large
   supernodes, which are taken in order, so that one reading of a panel serves many. */
#include "reduce.h"

#include <math.h>
#include <string.h>

#include "current.h"

#define BATCH 256
#define GROUP 16
#define LARGE_PANEL 4096
#define PANEL_ENTRY_NS 0.3
#define ARRIVED INT32_MAX

typedef struct {
    int32_t position, root; /* of its vertex; the root is -1 in the core */
    int32_t supernode;      /* whose front `current` spans, until it has ARRIVED */
    double *current;
    /* On arrival in the core or a table, current[i] is at the index where[i], for i < count. */
    const int32_t *where;
    int32_t count, own_index;
} end;

typedef struct {
    end ends[2]; /* once they have met, the first carries both */
    int have_met;
    double energy, excess;
} pair;

typedef struct {
    const rs_reducer *reducer;
    rs_strip_kernel kernel;
    rs_meter *meter;
    pair *pairs;
    double *spare;
    int64_t heap[BATCH]; /* supernode * BATCH + pair, for those that wait */
    int32_t waiting;
} batch;

static void push(batch *b, int64_t key)
{
    int32_t at = b->waiting++;
    for (; at > 0 && b->heap[(at - 1) / 2] > key; at = (at - 1) / 2)
        b->heap[at] = b->heap[(at - 1) / 2];
    b->heap[at] = key;
}

static pair *pop(batch *b)
{
    int64_t top = b->heap[0], key = b->heap[--b->waiting];
    int32_t at = 0;
    for (int32_t child; (child = 2 * at + 1) < b->waiting; at = child) {
        child += child + 1 < b->waiting && b->heap[child + 1] < b->heap[child];
        if (b->heap[child] > key) break;
        b->heap[at] = b->heap[child];
    }
    b->heap[at] = key;
    return &b->pairs[top % BATCH];
}

static void place(const rs_reducer *reducer, end *e, int32_t position, double current)
{
    const rs_tree *tree = reducer->tree;
    int32_t s = position < rs_core_start(tree) ? reducer->home[position] : tree->count;
    int32_t index = position - tree->first[s];
    *e = (end){position, s < tree->count ? reducer->root[s] : -1, s, e->current, &e->own_index, 1,
               index};
    if (e->root < 0 || reducer->tables.has_table[s]) {
        e->supernode = ARRIVED;
        e->current[0] = current;
    } else {
        memset(e->current, 0, (size_t)rs_supernode_at(tree, s).size * sizeof(double));
        e->current[index] = current;
    }
}

static void move_up(batch *b, end *e, rs_supernode node)
{
    const rs_tree *tree = b->reducer->tree;
    double *from = e->current, *to = b->spare;
    int32_t parent = tree->parent[e->supernode];
    if (parent < 0 || b->reducer->tables.has_table[parent]) {
        memcpy(to, from + node.width, (size_t)node.height * sizeof *to);
        e->supernode = ARRIVED;
        e->where = node.slots;
        e->count = node.height;
    } else {
        memset(to, 0, (size_t)rs_supernode_at(tree, parent).size * sizeof *to);
        for (int32_t i = 0; i < node.height; i++) to[node.slots[i]] = from[node.width + i];
        e->supernode = parent;
    }
    e->current = to;
    b->spare = from;
}

static end *lower_end(pair *p) { return &p->ends[p->ends[1].supernode < p->ends[0].supernode]; }

/* Takes the pairs, whose lower ends are all at s, through it. */
static void step(batch *b, int32_t s, pair *const *group, int32_t count)
{
    const rs_reducer *reducer = b->reducer;
    rs_supernode node = rs_supernode_at(reducer->tree, s);
    rs_flow flows[GROUP];
    if (count <= 0) return;
    for (int32_t i = 0; i < count; i++) {
        pair *p = group[i];
        if (p->ends[0].supernode == p->ends[1].supernode) {
            for (int32_t j = 0; j < node.size; j++) p->ends[0].current[j] += p->ends[1].current[j];
            p->ends[1].supernode = ARRIVED;
            p->ends[1].count = 0;
            p->have_met = 1;
        }
        flows[i] = (rs_flow){lower_end(p)->current, &p->energy, p->have_met ? &p->excess : NULL};
    }
    const double *panel = reducer->factor.panels + reducer->tree->panel_start[s];
    rs_flow_through(node, reducer->factor.pivots + node.first, panel, b->kernel, flows, count);
    for (int32_t i = 0; i < count; i++) move_up(b, lower_end(group[i]), node);
    rs_meter_add(b->meter, PANEL_ENTRY_NS * count * node.width * (double)node.size);
}

/* Climbs until the pair has arrived, or must wait. */
static void climb(batch *b, pair *p)
{
    const int64_t *panel_start = b->reducer->tree->panel_start;
    for (int32_t s; (s = lower_end(p)->supernode) != ARRIVED; step(b, s, &p, 1))
        if (panel_start[s + 1] - panel_start[s] >= LARGE_PANEL) {
            push(b, (int64_t)s * BATCH + (p - b->pairs));
            return;
        }
}

static void release_the_waiting(batch *b)
{
    while (b->waiting > 0 && !b->meter->stopped) {
        int32_t s = (int32_t)(b->heap[0] / BATCH), count = 0;
        pair *group[GROUP];
        while (count < GROUP && b->waiting > 0 && b->heap[0] / BATCH == s) group[count++] = pop(b);
        step(b, s, group, count);
        for (int32_t i = 0; i < count; i++) climb(b, group[i]);
    }
}

/* The sum of x_i y_j R(i, j) over i < j, for currents that have arrived in a table. */
static double ordered_sum(const double *table, int32_t size, const end *x, const end *y)
{
    double total = 0;
    for (int32_t i = 0, later = 0; i < x->count; i++) {
        while (later < y->count && y->where[later] <= x->where[i]) later++;
        if (x->current[i] == 0) continue;
        double sum = 0;
        for (int32_t j = later; j < y->count; j++)
            sum += y->current[j] * table[rs_table_index(size, x->where[i], y->where[j])];
        total += x->current[i] * sum;
    }
    return total;
}

static double look_up(const batch *b, pair *p)
{
    const rs_reducer *reducer = b->reducer;
    end *x = &p->ends[0], *y = &p->ends[1];
    const double *table = reducer->factor.panels + reducer->tree->panel_start[x->root];
    int32_t size = rs_supernode_at(reducer->tree, x->root).size;
    rs_meter_add(b->meter, (double)x->count * (p->have_met ? x : y)->count);
    if (p->have_met) {
        rs_balance(x->current, x->count);
        return p->energy - ordered_sum(table, size, x, x);
    }
    return reducer->tables.offsets[x->position] + reducer->tables.offsets[y->position] -
           (ordered_sum(table, size, x, y) + ordered_sum(table, size, y, x));
}

static int32_t merge(const end *x, const end *y, int32_t *where, double *current)
{
    int32_t count = 0;
    for (int32_t i = 0, j = 0; i < x->count || j < y->count; count++) {
        int32_t in_x = i < x->count ? x->where[i] : INT32_MAX;
        int32_t in_y = j < y->count ? y->where[j] : INT32_MAX;
        where[count] = in_x < in_y ? in_x : in_y;
        current[count] = in_x <= in_y ? x->current[i++] : 0;
        if (in_y <= in_x) current[count] += y->current[j++];
    }
    rs_balance(current, count);
    return count;
}

/* How many core vertices the tree under `root` sends current to. */
static int32_t support(const rs_reducer *reducer, int32_t root)
{
    return root < 0 ? 1 : rs_supernode_at(reducer->tree, root).height;
}

static void finish(const batch *b, pair *p, const rs_pairs *pairs, int64_t i)
{
    const end *x = &p->ends[0], *y = &p->ends[1];
    int64_t at = pairs->indptr[i];
    double local = p->energy;
    if (x->position == y->position) local = 0;
    else if (support(b->reducer, x->root) && support(b->reducer, y->root))
        at += merge(x, y, pairs->core_index + at, pairs->current + at);
    else if (x->root != y->root) local = INFINITY;
    else if (b->reducer->tables.has_table[x->root]) local = look_up(b, p);
    pairs->local[i] = local;
    pairs->indptr[i + 1] = at;
}

static void start(batch *b, pair *p, int32_t u, int32_t v)
{
    int32_t x = b->reducer->tree->position[u], y = b->reducer->tree->position[v];
    place(b->reducer, &p->ends[x > y], x, 1);
    place(b->reducer, &p->ends[x <= y], y, -1);
    p->have_met = 0;
    p->energy = 0;
    p->excess = 1;
    if (u != v) climb(b, p);
}

int64_t rs_reduce_capacity(const rs_reducer *reducer, const rs_pairs *pairs)
{
    const rs_tree *tree = reducer->tree;
    int64_t total = 0;
    for (int64_t i = 0; i < 2 * pairs->count; i++) {
        int32_t v = (i % 2 ? pairs->v : pairs->u)[i / 2];
        if (v < 0 || v >= tree->n) return -1;
        if (rs_core_start(tree) == tree->n) continue;
        int32_t p = tree->position[v];
        total += support(reducer, p < rs_core_start(tree) ? reducer->root[reducer->home[p]] : -1);
    }
    return total;
}

rs_status rs_reduce(const rs_reducer *reducer, const rs_pairs *pairs, rs_variant variant,
                    rs_meter *meter)
{
    size_t room = pairs->count < BATCH ? (size_t)pairs->count : BATCH;
    size_t widest = (size_t)reducer->widest;
    double *buffer = rs_alloc((2 * room + 1) * widest, sizeof *buffer);
    batch b = {.reducer = reducer, .kernel = rs_strip_kernel_for(variant), .meter = meter,
               .pairs = rs_alloc(room, sizeof(pair)), .spare = buffer};
    rs_status status = buffer && b.pairs ? RS_OK : RS_NO_MEMORY;
    for (size_t i = 0; i < 2 * room && status == RS_OK; i++)
        b.pairs[i / 2].ends[i % 2].current = buffer + (i + 1) * widest;

    pairs->indptr[0] = 0;
    for (int64_t first = 0; first < pairs->count && status == RS_OK; first += BATCH) {
        int64_t count = pairs->count - first < BATCH ? pairs->count - first : BATCH;
        for (int64_t i = 0; i < count; i++)
            start(&b, &b.pairs[i], pairs->u[first + i], pairs->v[first + i]);
        release_the_waiting(&b);
        for (int64_t i = 0; i < count && rs_meter_add(meter, 100); i++)
            finish(&b, &b.pairs[i], pairs, first + i);
        status = rs_meter_status(meter);
    }
    rs_free(buffer);
    rs_free(b.pairs);
    return status;
}
