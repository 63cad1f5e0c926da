/* The graph that elimination leaves, in no more space than the graph it began with.

   An eliminated vertex becomes an *element*, which stands for the clique on its neighbours. The
   vertices left are *variables*; those with the same neighbours merge into one of greater weight.
   Lists are corrected only when they are read, by following links from what has gone to what took
   its place. So a hub costs nothing until it is itself a candidate for elimination. */
#ifndef RESIST_QUOTIENT_H
#define RESIST_QUOTIENT_H

#include "base.h"

enum { RS_VARIABLE, RS_KEPT, RS_ELEMENT, RS_GONE };

typedef struct {
    int64_t start;  /* of its list: a variable's elements and neighbours, an element's variables */
    int32_t length;
    int32_t link;   /* once RS_GONE, the node that took its place */
    int32_t weight; /* how many vertices a variable stands for; 0 for anything else */
    int32_t reach;  /* an element's total weight; for a variable, a lower bound on that of itself
                       and its neighbours */
    uint32_t mark;
    int32_t kind;
} rs_node;

typedef struct {
    int32_t n;
    rs_node *nodes;
    int32_t *twin;  /* circular lists of the vertices that each variable stands for */
    int32_t *lists; /* the variables' lists, then the elements' in order of creation */
    int64_t elements_start, used, capacity;
    int32_t *elements, element_count;
    int32_t *scratch;
    uint32_t tag;     /* the latest mark */
    int32_t gathered; /* how many variables rs_quotient_gather left at lists + used */
    int64_t work;     /* list entries read so far */
} rs_quotient;

/* `keep` is NULL or flags the vertices that are never eliminated. Free it even after a failure. */
rs_status rs_quotient_init(rs_quotient *q, const rs_graph *graph, const uint8_t *keep);
void rs_quotient_free(rs_quotient *q);

/* A lower bound on the total weight of a variable's neighbours. */
static inline int32_t rs_quotient_degree(const rs_quotient *q, int32_t v)
{
    return q->nodes[v].reach - q->nodes[v].weight;
}

/* Finds the neighbours of variable v, which makes its degree exact unless that exceeds `enough`. */
void rs_quotient_gather(rs_quotient *q, int32_t v, int64_t enough);

/* Turns v, just gathered in full, into an element. Neighbours that have no others go with it, as
   its twins. Only neighbours whose degree may be at most `horizon` are examined: none, if it
   is negative. */
void rs_quotient_eliminate(rs_quotient *q, int32_t v, int32_t horizon);

#endif
