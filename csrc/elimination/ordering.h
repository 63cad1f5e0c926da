/* A minimum-degree order of elimination. */
#ifndef RESIST_ORDERING_H
#define RESIST_ORDERING_H

#include "meter.h"

typedef struct {
    const uint8_t *keep; /* NULL, or n flags for the vertices that must stay */
    int32_t max_degree;  /* stop once every other vertex has more neighbours than this */
    double flops;        /* stop once finishing is expected to take more than this */
    double front;        /* or to need a larger front than this */
    double search;       /* or once the search past peel_degree has taken this many nanoseconds */
    int32_t peel_degree; /* on stopping for those, keep just the steps up to this degree */
} rs_ordering_limits;

/* Step i eliminates vertices[first[i] .. first[i + 1]), a connected set that has exactly degree[i]
   neighbours left by then. The caller supplies n + 1 entries for each array. */
typedef struct {
    int32_t count;
    int32_t *vertices, *first, *degree;
    double refused_front; /* the expected size that broke the limit on fronts, or 0 */
    double refused_flops; /* the work expected in all when a limit was broken, at least that
                             limit if it was the search's; or 0 */
} rs_steps;

/* Whatever the limits, no vertex is left without a neighbour unless it is kept. */
rs_status rs_minimum_degree(const rs_graph *graph, rs_ordering_limits limits, rs_meter *meter,
                            rs_steps *steps);

/* Does nothing, but in the build that tests/native/checked_elimination.c is loaded into. */
#ifdef RESIST_CHECKED
void rs_verify_steps(const rs_graph *graph, const uint8_t *keep, const rs_steps *steps);
#else
#define rs_verify_steps(graph, keep, steps) ((void)0)
#endif

#endif
