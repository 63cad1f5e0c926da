/* A head made of one local solve for each vertex.

   Let z_u solve L z = e_u on a ball around u, and leave the residual r_u = e_u - L z_u. The
   potentials z_u - z_v then account for this much of R(u, v), whatever the balls are:
       own(u) + own(v) - 2 shared(u, v),  own(u) = z_u(u) + r_u^T z_u,  shared = z_u(v) + r_u^T z_v. */
#ifndef RESIST_VERTEX_BALLS_H
#define RESIST_VERTEX_BALLS_H

#include "ball.h"

/* No ball has more members. */
#define RS_MOST_MEMBERS 384

typedef struct {
    rs_ball_graph graph;
    double tolerance; /* a ball stops once its residual seems to hold this fraction of its energy */
    /* z_u(v) sqrt(d_u d_v) amplifies rounding. If that is above this, z_u = e_u / d_u stands in. */
    double most_amplification;
    int64_t most_entries;
    rs_stop stop;
} rs_ball_rule;

/* Writes each source's number of members and own(source), and appends the members and their
   potentials, none of which is 0. Adds the lengths of the balls' rows to *entries. */
rs_status rs_vertex_balls(const rs_ball_rule *rule, int64_t count, const int32_t *sources,
                          int32_t *sizes, double *own, int32_t *members, double *potentials,
                          int64_t *entries);

/* Row u of `balls` is z_u. Appends the head of each edge from first..last-1 to a later vertex.
   `among` is NULL or has a flag for each vertex; an edge with an end that is not flagged gets 0. */
rs_status rs_ball_heads(const rs_graph *graph, const rs_graph *balls, const double *own,
                        const uint8_t *among, int32_t first, int32_t last, double *heads);

#endif
