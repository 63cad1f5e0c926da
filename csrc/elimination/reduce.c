/* Eliminating a vertex that holds current b spends the energy b^2 / d, and passes b on by shares.

   Rounding leaves the currents summing to a little more or less than zero. That excess would flow
   on to the root, and across a weak enough link would outweigh the answer; any other rounding error
   flows back to u or v, and is harmless. So the excess is removed before it can matter. */
#include "reduce.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The excess may add this share to the energy at one pivot. */
#define TOLERANCE 1e-14

typedef struct {
    int32_t supernode; /* -1 once it is in the core */
    int32_t start;     /* the first index of the front that may hold current */
    double *current, *spare;
    int32_t count;     /* once in the core: current[i] is at where[i], for i < count */
    const int32_t *where;
    int32_t own;
} climber;

static void balance(double *current, int32_t count)
{
    int32_t largest = 0;
    for (int32_t i = 1; i < count; i++)
        if (fabs(current[i]) > fabs(current[largest])) largest = i;
    double others = current[largest] = 0;
    for (int32_t i = 0; i < count; i++) others += current[i];
    current[largest] = -others;
}

static void place(const rs_reducer *reducer, climber *c, int32_t position, double current)
{
    const rs_tree *tree = reducer->tree;
    if (position >= rs_core_start(tree)) {
        c->supernode = -1;
        c->own = position - rs_core_start(tree);
        c->where = &c->own;
        c->count = 1;
        c->current[0] = current;
        return;
    }
    c->supernode = reducer->home[position];
    rs_supernode node = rs_supernode_at(tree, c->supernode);
    memset(c->current, 0, (size_t)node.size * sizeof(double));
    c->start = position - node.first;
    c->current[c->start] = current;
}

/* `excess` bounds the sum of the currents, or is NULL while the climber carries only one end. */
static void climb(const rs_reducer *reducer, climber *c, double *energy, double *excess)
{
    const rs_tree *tree = reducer->tree;
    rs_supernode node = rs_supernode_at(tree, c->supernode);
    const double *panel = reducer->factor.panels + tree->panel_start[c->supernode];
    double *restrict b = c->current;
    for (int32_t j = c->start; j < rs_pivot_count(node); j++) {
        if (b[j] == 0) continue;
        double pivot = reducer->factor.pivots[node.first + j];
        if (excess && *excess * *excess > TOLERANCE * *energy * pivot) {
            balance(b + j, node.size - j);
            *excess = 0;
            for (int32_t i = j; i < node.size; i++) *excess += DBL_EPSILON * fabs(b[i]);
        }
        const double *restrict shares = panel + (int64_t)j * node.size;
        double flow = b[j];
        *energy += flow * (flow / pivot);
        if (excess) *excess += 4 * DBL_EPSILON * fabs(flow);
        for (int32_t i = j + 1; i < node.size; i++) b[i] += flow * shares[i];
    }

    c->supernode = tree->parent[c->supernode];
    if (c->supernode < 0) {
        memcpy(c->spare, b + node.width, (size_t)node.height * sizeof(double));
        c->where = node.slots;
        c->count = node.height;
    } else {
        memset(c->spare, 0, (size_t)rs_supernode_at(tree, c->supernode).size * sizeof(double));
        for (int32_t i = 0; i < node.height; i++) c->spare[node.slots[i]] = b[node.width + i];
        c->start = node.height ? node.slots[0] : 0;
    }
    c->current = c->spare;
    c->spare = b;
}

static int32_t merge(const climber *a, const climber *b, int32_t *where, double *current)
{
    int32_t count = 0;
    for (int32_t i = 0, j = 0; i < a->count || j < b->count; count++) {
        int32_t x = i < a->count ? a->where[i] : INT32_MAX, y = j < b->count ? b->where[j] : INT32_MAX;
        where[count] = x < y ? x : y;
        current[count] = (x <= y ? a->current[i++] : 0) + (y <= x ? b->current[j++] : 0);
    }
    if (count) balance(current, count);
    return count;
}

static int32_t support(const rs_reducer *reducer, int32_t v)
{
    int32_t position = reducer->tree->position[v];
    if (position >= rs_core_start(reducer->tree)) return 1;
    return rs_supernode_at(reducer->tree, reducer->root[reducer->home[position]]).height;
}

int64_t rs_reduce_capacity(const rs_reducer *reducer, const rs_pairs *pairs)
{
    int64_t total = 0;
    for (int64_t i = 0; i < pairs->count; i++) {
        int32_t u = pairs->u[i], v = pairs->v[i];
        if (u < 0 || v < 0 || u >= reducer->tree->n || v >= reducer->tree->n) return -1;
        total += (int64_t)support(reducer, u) + support(reducer, v);
    }
    return total;
}

rs_status rs_reduce(const rs_reducer *reducer, const rs_pairs *pairs)
{
    const rs_tree *tree = reducer->tree;
    size_t widest = (size_t)reducer->widest;
    double *buffer = rs_alloc(4 * widest, sizeof *buffer);
    if (!buffer) return RS_NO_MEMORY;
    climber a = {.current = buffer, .spare = buffer + widest};
    climber b = {.current = buffer + 2 * widest, .spare = buffer + 3 * widest};

    int64_t at = pairs->indptr[0] = 0;
    for (int64_t i = 0; i < pairs->count; i++) {
        int32_t p = tree->position[pairs->u[i]], q = tree->position[pairs->v[i]];
        double energy = 0;
        if (p != q) {
            place(reducer, &a, p < q ? p : q, p < q ? 1 : -1);
            place(reducer, &b, p < q ? q : p, p < q ? -1 : 1);
            while (a.supernode != b.supernode)
                climb(reducer, (uint32_t)a.supernode < (uint32_t)b.supernode ? &a : &b, &energy, NULL);
            if (a.supernode >= 0) {
                for (int32_t j = rs_supernode_at(tree, a.supernode).size; j-- > 0;)
                    a.current[j] += b.current[j];
                if (b.start < a.start) a.start = b.start;
                b.count = 0;
                double excess = 1;
                while (a.supernode >= 0) climb(reducer, &a, &energy, &excess);
            }
            at += merge(&a, &b, pairs->core_index + at, pairs->current + at);
        }
        pairs->local[i] = energy;
        pairs->indptr[i + 1] = at;
    }
    rs_free(buffer);
    return RS_OK;
}
