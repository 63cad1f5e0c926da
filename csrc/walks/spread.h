/* Weighted visit counts from one source: an unbiased estimate of sum_t series[t] P^t(source, .).

   Mass that is concentrated is pushed along every edge exactly. Mass that has thinned out is handed
   to independent walkers of mass 1. */
#ifndef RESIST_SPREAD_H
#define RESIST_SPREAD_H

#include "count_map.h"
#include "step.h"

typedef struct {
    rs_graph graph;
    const double *degrees;
    int uniform;                /* all edges weigh the same */
    const rs_alias_slot *alias; /* see rs_step; not read if length is 2 */
    const double *series;       /* `length` weights, none negative */
    int64_t length;             /* at least 2 */
    double push_ratio;          /* a vertex is pushed if mass * push_ratio covers its edges */
    rs_stop stop;
} rs_walk;

typedef struct {
    double mass;
    int32_t vertex;
} rs_parcel;

#define RS_FILTER_SIZE (1 << 14)

/* One thread's working memory. Zero it, and set everywhere, before use. */
typedef struct {
    /* Whether every vertex is counted. If not, only the source's and its neighbours' counts mean
       anything. */
    int everywhere;
    /* Entry 0 is the source, and entry 1 + i its i-th neighbour. */
    rs_count_map counts;
    double mass;          /* what the counts are to be divided by */
    double noisy_weight;  /* the largest weight of a step that was sampled, or 0 */
    double noisy_total;   /* the sum of those weights */
    int64_t pushes, steps, walks; /* running totals of the work done */

    int32_t source, *walkers, *reached;
    rs_parcel *frontier;
    int64_t walker_room, reached_room, frontier_room;
    uint8_t filter[RS_FILTER_SIZE]; /* set for the low bits of each vertex that counts */
} rs_spreader;

/* Forgets all counts and moves to a new source. */
rs_status rs_spread_start(rs_spreader *spreader, const rs_walk *walk, int32_t source);

/* Sends `mass` more from the source, which must not be isolated, and adds to the counts. */
rs_status rs_spread(rs_spreader *spreader, const rs_walk *walk, double mass, rs_rng *rng);

void rs_spreader_free(rs_spreader *spreader);

#endif
