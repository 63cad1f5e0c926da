/* The tree of supernodes: the shape of an elimination, without its numbers.

   Vertices are numbered by *position*: those eliminated, in order, and then the core, ascending.
   A supernode is a run of positions that are eliminated together. Its *rows* are the later
   positions adjacent to it by then, and its *front* is its own positions followed by its rows.
   Supernodes are in postorder. Each one's rows lie in its parent's front; a root's, in the core. */
#ifndef RESIST_TREE_H
#define RESIST_TREE_H

#include "ordering.h"

typedef struct {
    int32_t n, count;     /* vertices and supernodes */
    int32_t *order;       /* n: the vertex at each position */
    int32_t *position;    /* n: the inverse */
    int32_t *first;       /* count + 1: each supernode's first position, and then the core's */
    int32_t *parent;      /* count: -1 for a root */
    int64_t *row_start;   /* count + 1: offsets into rows and slots */
    int64_t *panel_start; /* count + 1: offsets into the panels of factor.h */
    int32_t *rows;        /* ascending for each supernode */
    int32_t *slots;       /* each row's index in the parent's front, or for a root in the core */
} rs_tree;

typedef struct {
    int32_t first, width, height, size; /* height counts the rows; size = width + height */
    const int32_t *rows, *slots;
} rs_supernode;

static inline rs_supernode rs_supernode_at(const rs_tree *tree, int32_t s)
{
    int64_t at = tree->row_start[s];
    int32_t width = tree->first[s + 1] - tree->first[s];
    int32_t height = (int32_t)(tree->row_start[s + 1] - at);
    return (rs_supernode){tree->first[s], width, height, width + height, tree->rows + at,
                          tree->slots + at};
}

static inline int32_t rs_front_position(rs_supernode node, int32_t index)
{
    return index < node.width ? node.first + index : node.rows[index - node.width];
}

/* The last vertex of a component has no neighbour left, and so no pivot. */
static inline int32_t rs_pivot_count(rs_supernode node) { return node.width - (node.height == 0); }

static inline int32_t rs_core_start(const rs_tree *tree) { return tree->first[tree->count]; }

/* For a sweep that is at position p and moves by `step`, and that will look up the neighbours in
   `by_vertex`. The order jumps about the graph, and each load gives the address of the next. */
RS_INLINE void rs_prefetch_sweep(const rs_graph *graph, const rs_tree *tree, int32_t p, int step,
                                 const int32_t *by_vertex, const double *by_entry)
{
    int64_t soon = (int64_t)p + 16 * step, later = soon + 16 * step;
    if (later < 0 || later >= tree->n) return;
    RS_PREFETCH(graph->indptr + tree->order[later]);
    int32_t v = tree->order[soon];
    RS_PREFETCH(by_vertex + v); /* Neighbours tend to have near numbers. */
    RS_PREFETCH(graph->indices + graph->indptr[v]);
    if (!by_entry) return;
    RS_PREFETCH(by_entry + graph->indptr[v]);
    RS_PREFETCH(by_entry + graph->indptr[v + 1]);
}

typedef struct {
    double flops, entries; /* of the factor, with the zeros that supernodes hold */
    double overhead;       /* nanoseconds of one pass over the fronts, arithmetic aside */
    int64_t workspace;     /* doubles, for the fronts that are open at one time */
    int64_t cliques;       /* pairs of rows, over all roots */
} rs_tree_cost;

/* Groups the steps into supernodes, and fills in all but the rows and slots. Arrays that depend on
   the count need room for steps->count supernodes. `for_queries` widens a dense last front. */
rs_status rs_tree_build(const rs_graph *graph, const rs_steps *steps, int for_queries,
                        rs_tree *tree);

/* Fills in the rows and slots. */
rs_status rs_tree_find_rows(const rs_graph *graph, rs_tree *tree);

/* Like rs_verify_steps, for a tree that has its rows. */
#ifdef RESIST_CHECKED
void rs_verify_tree(const rs_graph *graph, const rs_tree *tree);
#else
#define rs_verify_tree(graph, tree) ((void)0)
#endif

/* Gives each front its offset in the workspace, as a square matrix. A front is open from when its
   first child is finished until it has itself been added to its parent. */
rs_tree_cost rs_tree_schedule(const rs_tree *tree, int64_t *front_start);

#endif
