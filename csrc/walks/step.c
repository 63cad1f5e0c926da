#include "step.h"

/* A step is two dependent loads: the row's bounds, then one of its entries. Each is prefetched for
   a whole batch before any is used, so that the misses overlap. */
#define BATCH 128

RS_INLINE void step_all(const rs_graph *graph, const rs_alias_slot *alias, rs_rng *shared_rng,
                        int64_t count, int32_t *walkers)
{
    const int64_t *indptr = graph->indptr;
    const int32_t *indices = graph->indices;
    rs_rng rng = *shared_rng;
    for (int64_t first = 0; first < count; first += BATCH) {
        int32_t *batch = walkers + first;
        int64_t size = count - first < BATCH ? count - first : BATCH, entry[BATCH];
        uint32_t coin[BATCH];
        for (int64_t i = 0; i < size; i++) {
            uint64_t bits = rs_rng_next(&rng);
            int64_t start = indptr[batch[i]];
            uint32_t degree = (uint32_t)(indptr[batch[i] + 1] - start);
            entry[i] = start + rs_scale(bits, degree);
            if (alias) {
                coin[i] = rs_alias_coin(bits, degree);
                RS_PREFETCH(alias + entry[i]);
            } else {
                RS_PREFETCH(indices + entry[i]);
            }
        }
        for (int64_t i = 0; i < size; i++) {
            batch[i] = alias ? rs_alias_outcome(alias + entry[i], coin[i]) : indices[entry[i]];
            RS_PREFETCH(indptr + batch[i]);
        }
    }
    *shared_rng = rng;
}

void rs_step(const rs_graph *graph, const rs_alias_slot *alias, rs_rng *rng, int64_t count,
             int32_t *walkers)
{
    if (alias) step_all(graph, alias, rng, count, walkers);
    else step_all(graph, NULL, rng, count, walkers);
}
