/* One step of a batch of random walkers. */
#ifndef RESIST_STEP_H
#define RESIST_STEP_H

#include "alias.h"

/* Moves each walker to a random neighbour; none may stand on an isolated vertex. `alias` holds a
   slot for each entry of the graph, or is NULL if all edges weigh the same. */
void rs_step(const rs_graph *graph, const rs_alias_slot *alias, rs_rng *rng, int64_t count,
             int32_t *walkers);

#endif
