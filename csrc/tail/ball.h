/* Approximate potentials for a sparse current b: the solution of L z = b on a ball of vertices,
   with everything outside it grounded. The ball grows toward wherever most current is left. */
#ifndef RESIST_BALL_H
#define RESIST_BALL_H

#include "base.h"

/* A unit of current left at a vertex is taken to hold the energy 1 / d + trap * (the energy so far).
   The first term alone would overlook a vertex whose degree is mostly one heavy edge. */
typedef struct {
    double inverse_degree, trap;
} rs_ball_vertex;

typedef struct {
    rs_graph graph;
    const rs_ball_vertex *vertices; /* n */
} rs_ball_graph;

/* Nodes are the vertices met so far: the ball's members and their neighbours. */
typedef struct {
    int32_t nodes, members;
    int64_t entries; /* in the members' rows */
    double energy;   /* all that was known after the latest solve */

    /* By node. */
    int32_t *vertex, *rank; /* rank is the place in `member`, or -1 */
    double *given, *residual, *potential, *inverse_degree, *trap; /* b, r = b - L z, and z */

    int32_t *member; /* node by rank */
    int64_t *row;    /* members + 1 offsets into `far` and `weight` */
    int64_t *inner;  /* a row's entries that lead to members come first, and end here */
    int32_t *far;    /* nodes */
    double *weight, *leak; /* leak: by rank, the weight that leads outside */
    double *direction, *image; /* conjugate gradients: by node, and by rank */
    float *score;
    int32_t *candidate, candidates; /* the nodes whose scores are near enough to the best */
    int32_t *node_of; /* by vertex: 1 + its node, or 0 */

    int64_t entry_room;
    rs_graph graph;
    const rs_ball_vertex *vertices;
} rs_ball;

/* Room for `entries` entries and a current on `support` vertices. Free it even on failure. */
rs_status rs_ball_init(rs_ball *ball, const rs_ball_graph *graph, int64_t entries, int64_t support);
void rs_ball_free(rs_ball *ball);

/* Starts again, with no members and z = 0. */
void rs_ball_start(rs_ball *ball, int64_t size, const int32_t *vertices, const double *amounts);

/* Admits up to about `wanted` of the nodes whose residuals seem to hold most energy, and returns
   how many there was room for. */
int32_t rs_ball_grow(rs_ball *ball, int32_t wanted);

/* Improves z until the members' residuals seem to hold under tolerance * (known + energy), or for
   a bounded number of steps. Then sets the residual at every node, and returns the energy
   2 b^T z - z^T L z. */
double rs_ball_solve(rs_ball *ball, double known, double tolerance);

/* The energy that all the residuals seem to hold. */
double rs_ball_outlook(const rs_ball *ball);

#endif
