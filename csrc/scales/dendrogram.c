#include "dendrogram.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Edges are sorted only into buckets, two for each power of two, subnormal ones included. */
#define BUCKETS (2 * (2047 + 64))

static inline int32_t bucket_of(double weight)
{
    int32_t subnormal = weight < DBL_MIN;
    uint64_t bits;
    if (subnormal) weight *= 0x1p64;
    memcpy(&bits, &weight, sizeof bits);
    return BUCKETS - 1 - (int32_t)(bits >> 51) - (subnormal ? 0 : 128);
}

static double least_in(int32_t bucket)
{
    int32_t key = BUCKETS - 1 - bucket;
    return ldexp(key % 2 ? 1.5 : 1, key / 2 - 64 - 1023);
}

typedef struct {
    int32_t u, v;
} edge;

/* Leaves ends[b] at the end of bucket b. */
static void sort_edges(const rs_graph *graph, int64_t *ends, edge *sorted)
{
    for (int32_t u = 0; u < graph->n; u++)
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1] && graph->indices[e] < u; e++)
            ends[bucket_of(graph->weights[e]) + 1]++;
    for (int32_t b = 0; b < BUCKETS; b++) ends[b + 1] += ends[b];
    for (int32_t u = 0; u < graph->n; u++)
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1] && graph->indices[e] < u; e++)
            sorted[ends[bucket_of(graph->weights[e])]++] = (edge){u, graph->indices[e]};
}

/* What is known of the cluster under a root, and of each other vertex's link. */
typedef struct {
    int32_t node, size;
    /* Bounds on resistances, times the level of the vertex's latest merge: for a root, to any
       member; for another vertex, to the one that it hangs under. */
    double reach;
} member;

static inline int32_t root_of(const int32_t *link, int32_t u)
{
    while (link[u] != u) u = link[u];
    return u;
}

static double way_to_root(const rs_dendrogram *tree, const member *members, int32_t u, double level)
{
    double way = 0;
    for (; tree->links.link[u] != u; u = tree->links.link[u])
        way += members[u].reach * (level / tree->level[tree->links.when[u]]);
    return way;
}

static void merge(int32_t n, rs_dendrogram *tree, member *members, edge e, double level)
{
    int32_t roots[2] = {root_of(tree->links.link, e.u), root_of(tree->links.link, e.v)};
    if (roots[0] == roots[1]) return;
    int swap = members[roots[1]].size > members[roots[0]].size;
    int32_t k = tree->count++, kept = roots[swap], hung = roots[!swap];
    double way = way_to_root(tree, members, e.u, level) + 1 + way_to_root(tree, members, e.v, level);
    double radius[2] = {0, 0}, in_series = 1;
    for (int side = 0; side < 2; side++) {
        const member *root = members + (side ? hung : kept);
        tree->children[2 * (int64_t)k + side] = root->node;
        if (root->node < n) continue;
        double unit = level / tree->level[root->node - n];
        radius[side] = root->reach * unit;
        in_series += tree->diameter[root->node - n] * unit;
    }
    members[kept] = (member){n + k, members[kept].size + members[hung].size,
                             fmin(fmax(radius[0], way + radius[1]), in_series)};
    members[hung].reach = way;
    tree->links.link[hung] = kept;
    tree->links.when[hung] = k;
    tree->level[k] = level;
    tree->diameter[k] = fmin(2 * members[kept].reach, in_series);
    tree->start[n + k] = members[kept].size;
}

static inline int32_t first_merge(rs_links links, int32_t u, int32_t v)
{
    int32_t last = -1;
    while (u != v) {
        int32_t early = links.when[u] < links.when[v] ? u : v;
        if ((last = links.when[early]) == INT32_MAX) return -1;
        v = early == u ? v : u;
        u = links.link[early];
    }
    return last;
}

void rs_first_merges(rs_links links, int64_t count, const int32_t *u, const int32_t *v,
                     int32_t *merges)
{
    for (int64_t i = 0; i < count; i++) merges[i] = first_merge(links, u[i], v[i]);
}

/* Some edges: how many, and their weight over a level. */
typedef struct {
    double count, weight;
} bundle;

/* A cut is its two children's less twice what joins them, plus the rounding of that. Where so much
   cancels that this says nothing, the number of its edges bounds it: none is far above the level. */
static void bound_cuts(const rs_graph *graph, rs_dendrogram *tree, bundle *joining)
{
    int32_t n = graph->n;
    for (int32_t u = 0; u < n; u++)
        for (int64_t e = graph->indptr[u]; e < graph->indptr[u + 1] && graph->indices[e] < u; e++) {
            int32_t k = first_merge(tree->links, u, graph->indices[e]);
            joining[k].count++;
            joining[k].weight += graph->weights[e] / tree->level[k];
        }
    for (int32_t k = 0; k < tree->count; k++) {
        bundle both = {0, 0};
        for (int64_t at = 2 * (int64_t)k; at < 2 * (int64_t)k + 2; at++) {
            int32_t child = tree->children[at];
            bundle cut = {0, 0};
            if (child >= n) {
                cut = joining[child - n];
                cut.weight = fmin(cut.weight * (tree->level[child - n] / tree->level[k]),
                                  1.5 * cut.count);
            } else {
                for (int64_t e = graph->indptr[child]; e < graph->indptr[child + 1]; e++)
                    cut = (bundle){cut.count + 1, cut.weight + graph->weights[e] / tree->level[k]};
            }
            tree->cut[at] = cut.weight;
            both = (bundle){both.count + cut.count, both.weight + cut.weight};
        }
        double rounding = (both.count + 4) * DBL_EPSILON * both.weight;
        joining[k] = (bundle){both.count - 2 * joining[k].count,
                              both.weight - 2 * joining[k].weight + rounding};
    }
}

/* Turns the sizes in `start` into places, from the top down. */
static void place_nodes(int32_t n, rs_dendrogram *tree, const member *members)
{
    for (int32_t u = 0, next = 0; u < n; u++) {
        if (tree->links.link[u] != u) continue;
        tree->start[members[u].node] = next;
        next += members[u].size;
    }
    for (int64_t k = tree->count; k-- > 0;) {
        int32_t first = tree->children[2 * k], size = first < n ? 1 : tree->start[first];
        tree->start[first] = tree->start[n + k];
        tree->start[tree->children[2 * k + 1]] = tree->start[n + k] + size;
    }
}

rs_status rs_dendrogram_build(const rs_graph *graph, rs_dendrogram *tree)
{
    int32_t n = graph->n;
    int64_t *ends = rs_alloc(BUCKETS + 1, sizeof *ends);
    edge *sorted = rs_alloc((size_t)graph->indptr[n] / 2, sizeof *sorted);
    member *members = rs_alloc((size_t)n, sizeof *members);
    bundle *joining = rs_alloc((size_t)n, sizeof *joining);
    rs_status status = ends && sorted && members && joining ? RS_OK : RS_NO_MEMORY;
    if (status == RS_OK) {
        sort_edges(graph, ends, sorted);
        for (int32_t u = 0; u < n; u++) {
            members[u] = (member){u, 1, 0};
            tree->links.link[u] = u;
            tree->links.when[u] = INT32_MAX;
        }
        tree->count = 0;
        for (int64_t b = 0, e = 0; b < BUCKETS; b++)
            for (double level = e < ends[b] ? least_in((int32_t)b) : 0; e < ends[b]; e++)
                if (tree->count < n - 1) merge(n, tree, members, sorted[e], level);
        bound_cuts(graph, tree, joining);
        place_nodes(n, tree, members);
    }
    rs_free(ends);
    rs_free(sorted);
    rs_free(members);
    rs_free(joining);
    return status;
}

rs_status rs_dendrogram_parts(int32_t n, const rs_dendrogram *tree, const uint8_t *flagged,
                              int32_t *top, double *depth)
{
    double *peak = rs_alloc((size_t)tree->count, sizeof *peak);
    if (!peak) return RS_NO_MEMORY;
    for (int64_t k = 0; k < tree->count; k++) {
        double sides[2];
        for (int side = 0; side < 2; side++) {
            int32_t child = tree->children[2 * k + side] - n;
            sides[side] = child < 0 || flagged[child] ? tree->level[k] : peak[child];
        }
        peak[k] = fmax(sides[0], sides[1]);
        depth[k] = fmin(sides[0], sides[1]);
        top[k] = (int32_t)k;
    }
    for (int64_t at = 2 * (int64_t)tree->count; at-- > 0;) {
        int32_t child = tree->children[at] - n;
        if (child >= 0 && !flagged[child]) top[child] = top[at / 2];
    }
    rs_free(peak);
    return RS_OK;
}
