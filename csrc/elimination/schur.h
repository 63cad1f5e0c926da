/* The Schur complement on the core: the graph's own edges there, and a clique for each root.

   Each routine takes the core's rows first..last-1, and threads may take different rows at once. */
#ifndef RESIST_SCHUR_H
#define RESIST_SCHUR_H

#include "factor.h"

/* Sets lengths[a] for each of those rows. */
rs_status rs_schur_count(const rs_pass *pass, int32_t first, int32_t last, int64_t *lengths);

/* Fills them in, from the cliques of rs_factorize. A weight that underflows becomes the least
   normal number, so that the pattern is always the full one. */
rs_status rs_schur_fill(const rs_pass *pass, int32_t first, int32_t last, const int64_t *indptr,
                        int32_t *indices, double *weights);

/* The reverse. Copies `values`, one for each upper edge of those rows of `schur`, to the cliques and
   to the upper `entries` of the graph's edges within the core. */
rs_status rs_schur_distribute(const rs_pass *pass, int32_t first, int32_t last,
                              const rs_graph *schur, const double *values, double *entries);

#endif
