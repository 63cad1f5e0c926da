/* A rooted forest that changes, with each vertex's root in logarithmic amortised time (Sleator and
   Tarjan, 1983). The forest is cut into paths, each held as a splay tree in order of depth. */
#ifndef RESIST_LINK_CUT_H
#define RESIST_LINK_CUT_H

#include "base.h"

#define RS_NOBODY (-1)

typedef struct {
    int32_t child[2]; /* in the splay tree: toward the root, and away from it */
    int32_t up;       /* the parent there; for the top of a splay tree, the parent of its path */
} rs_link;

static inline rs_link rs_lone_vertex(void) { return (rs_link){{RS_NOBODY, RS_NOBODY}, RS_NOBODY}; }

/* u must be a root, and of another tree than `parent`. */
void rs_link_to(rs_link *forest, int32_t u, int32_t parent);

/* u must not be a root. It becomes one. */
void rs_cut_off(rs_link *forest, int32_t u);

int32_t rs_root_of(rs_link *forest, int32_t u);

#endif
