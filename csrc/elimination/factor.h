/* Multifrontal elimination, and the way back from the core to every edge's resistance. */
#ifndef RESIST_FACTOR_H
#define RESIST_FACTOR_H

#include "dense.h"
#include "tree.h"

typedef struct {
    double *pivots; /* one for each eliminated position; 1 where there is none */
    double *panels; /* for each supernode, size x width by columns: the shares of dense.h */
} rs_factor;

/* What a pass over the fronts works with. */
typedef struct {
    const rs_graph *graph;
    const rs_tree *tree;
    const int64_t *front_start; /* from rs_tree_schedule */
    double *workspace;
    double *cliques; /* for each root in turn, a value for each pair of rows, by columns */
    const rs_blas *blas;
    rs_meter *meter;
} rs_pass;

/* Fills in the factor, whose panels may be NULL, and sets the cliques to the weights that
   elimination adds to the core. */
rs_status rs_factorize(const rs_pass *pass, rs_factor factor);

/* Given resistances in the cliques, writes that of each edge with an eliminated end to its entry in
   the row of the end that went first. `entries` matches graph->weights. */
rs_status rs_invert(const rs_pass *pass, rs_factor factor, int64_t clique_count, double *entries);

#endif
