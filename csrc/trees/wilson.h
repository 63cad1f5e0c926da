/* Random spanning forests by loop-erased walks (Wilson, 1996). A forest is each vertex's parent. */
#ifndef RESIST_WILSON_H
#define RESIST_WILSON_H

#include "walks/alias.h"

/* Removes leaves until none is left; their edges are in every forest. A vertex that stays has the
   parent -1. */
rs_status rs_strip_leaves(const rs_graph *graph, int32_t *parent);

/* Alias tables resolve a chance only to 2^-32, so a faint edge is proposed too often, and then
   taken with a chance that makes up for it. Its slot names ~v in place of v. */
typedef struct {
    const rs_graph *graph;
    const rs_alias_slot *slots;
    const double *chances; /* by entry; read only for the faint */
    rs_stop stop;
} rs_walker;

/* `in_tree` flags a root in each component, whose parent is not written. Gives up once *steps have
   been taken; otherwise they are what is left of that number, and every vertex is flagged. */
rs_status rs_wilson(const rs_walker *walker, uint64_t seed, int64_t *steps, uint8_t *in_tree,
                    int32_t *parent);

#endif
