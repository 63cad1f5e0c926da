/* Walker's alias tables: a draw from any discrete distribution with one memory access. */
#ifndef RESIST_ALIAS_H
#define RESIST_ALIAS_H

#include "rng.h"

typedef struct {
    uint32_t threshold; /* outcome[0] is drawn with chance threshold / 2^32 */
    int32_t outcome[2];
} rs_alias_slot;

/* Fills slots[indptr[r] .. indptr[r + 1]) for rows first..last-1, in time linear in their length.
   Row r draws outcomes[e] in proportion to weights[e] >= 0; a row that is not empty must have a
   positive, finite sum. */
rs_status rs_alias_build(const int64_t *indptr, const int32_t *outcomes, const double *weights,
                         int32_t first, int32_t last, rs_alias_slot *slots);

/* One 64-bit draw does both jobs: the whole part of size * bits / 2^64 picks the slot (rs_scale),
   and the fractional part is this coin. */
static inline uint32_t rs_alias_coin(uint64_t bits, uint32_t size)
{
    return (uint32_t)((bits * size) >> 32);
}

static inline int32_t rs_alias_outcome(const rs_alias_slot *slot, uint32_t coin)
{
    return slot->outcome[coin >= slot->threshold];
}

static inline int32_t rs_alias_draw(const rs_alias_slot *row, uint32_t size, uint64_t bits)
{
    return rs_alias_outcome(row + rs_scale(bits, size), rs_alias_coin(bits, size));
}

/* Writes `count` independent draws from one row. */
void rs_alias_sample(const rs_alias_slot *row, uint32_t size, uint64_t seed, int64_t count,
                     int32_t *draws);

#endif
