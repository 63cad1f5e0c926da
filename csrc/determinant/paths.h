/* Edges of a Schur complement, drawn as paths between terminals.

   The complement is the sum over paths from a terminal to a terminal, through other vertices only,
   of an edge whose weight is the product of the path's weights over that of its inner degrees. */
#ifndef RESIST_PATHS_H
#define RESIST_PATHS_H

#include "walks/alias.h"

typedef struct {
    rs_graph green;         /* the sketch Z off its diagonal; entries may have either sign */
    const double *diagonal; /* n: Z(u, u) */
    const double *degrees;  /* n */
    const int64_t *exits;   /* n + 1: the rows of `slots`. A terminal's is empty, and no other. */
    const rs_alias_slot *slots;
} rs_path_model;

typedef struct {
    int64_t accepted, edges; /* pairs, and the edges of all the paths */
    /* Sums over the trials of x and x^2, where x times the total of weight * score over all edges
       is unbiased for the part of the normaliser that rs_short_paths leaves out. */
    double deficit, deficit_squares;
} rs_path_tally;

/* scores[i] = Z(u, u) + Z(v, v) - 2 Z(u, v), or half of max(1/d_u, 1/d_v) if that is more. */
void rs_edge_scores(const rs_path_model *model, int64_t count, const int32_t *u, const int32_t *v,
                    double *scores);

/* Walks from both ends of each edge (u[i], v[i]) to terminals. The pair reached is scored, no
   higher than the sum of the scores along the path, and accepted with the ratio of the two.
   Accepted pairs overwrite the start of u and v, with 1 / score in `weights` (count).
   A terminal must be reachable from every edge. */
rs_status rs_sample_paths(const rs_path_model *model, uint64_t seed, int64_t count, int32_t *u,
                          int32_t *v, double *weights, rs_stop stop, rs_path_tally *tally);

/* The part of terminals first..last-1 in the sum of weight * Z(a, b) over directed paths of one
   or two edges. */
rs_status rs_short_paths(const rs_path_model *model, const rs_graph *graph, int32_t first,
                         int32_t last, double *sum);

#endif
