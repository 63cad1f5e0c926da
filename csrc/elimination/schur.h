/* The Schur complement on the core: the graph's own edges there, and a clique for each root. */
#ifndef RESIST_SCHUR_H
#define RESIST_SCHUR_H

#include "factor.h"

/* Finds the offsets of its rows: one more than the core has vertices. */
rs_status rs_schur_count(const rs_pass *pass, int64_t *indptr);

/* Fills in its rows, from the cliques of rs_factorize. A weight that underflows becomes the least
   normal number, so that the pattern is always the full one. */
rs_status rs_schur_fill(const rs_pass *pass, const int64_t *indptr, int32_t *indices,
                        double *weights);

/* The reverse. Copies `values`, one for each upper edge of `schur`, to the cliques and to the upper
   `entries` of the graph's edges within the core. */
rs_status rs_schur_distribute(const rs_pass *pass, const rs_graph *schur, const double *values,
                              double *entries);

#endif
