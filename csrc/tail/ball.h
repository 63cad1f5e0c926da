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

/* An edge between two members, by rank. */
typedef struct {
    double weight;
    int32_t later, earlier;
} rs_ball_link;

/* Nodes are the vertices met so far: the ball's members and their neighbours. */
typedef struct {
    int32_t nodes, members;
    int64_t entries; /* in the members' rows */
    double energy;   /* all that was known after the latest solve */
    double outlook;  /* the energy that all the residuals seem to hold */

    /* By node. The first `support` have the given current b. */
    int32_t support, *vertex, *rank; /* rank is the place in `member`, or -1 */
    double *given, *residual, *inverse_degree, *trap; /* r = b - L z */
    double *priority; /* each node's part of the outlook */
    int32_t *candidate;

    /* By rank. */
    int32_t *member;   /* its node */
    int64_t *row;      /* members + 1 offsets into `far` */
    double *potential; /* z */
    double *leak;      /* the weight that leads outside */
    double *summed;    /* the leak when it was last added up; it has since been subtracted from */
    double *direction, *image;

    int32_t *far; /* the node of each entry */
    rs_ball_link *links;
    int64_t link_count;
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
   a bounded number of steps. Then sets the residual at every node and the outlook, and returns the
   energy 2 b^T z - z^T L z. */
double rs_ball_solve(rs_ball *ball, double known, double tolerance);

#endif
