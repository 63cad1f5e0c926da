/* Marsaglia's 64-bit xorshift with a multiplicative scrambler (xorshift64*). */
#ifndef RESIST_RNG_H
#define RESIST_RNG_H

#include "base.h"

typedef struct {
    uint64_t state; /* never 0 */
} rs_rng;

/* The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit. */
static inline uint64_t rs_mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9u;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBu;
    return x ^ (x >> 31);
}

/* Streams are numbered by the work (a vertex, a block), never by the thread that does it. */
static inline rs_rng rs_rng_stream(uint64_t seed, uint64_t stream)
{
    uint64_t state = rs_mix(rs_mix(seed) + 0x9E3779B97F4A7C15u * (stream + 1));
    return (rs_rng){state ? state : 1};
}

/* The high bits are the strongest. */
static inline uint64_t rs_rng_next(rs_rng *rng)
{
    uint64_t x = rng->state;
    x ^= x >> 12;
    x ^= x << 25;
    x ^= x >> 27;
    rng->state = x;
    return x * 0x2545F4914F6CDD1Du;
}

/* Uniform on [0, 1), with 53 bits. */
static inline double rs_rng_uniform(rs_rng *rng)
{
    return (double)(int64_t)(rs_rng_next(rng) >> 11) * 0x1p-53;
}

/* floor(bound * bits / 2^64): uniform on 0..bound-1 for uniform bits. */
static inline uint32_t rs_scale(uint64_t bits, uint32_t bound)
{
#ifdef __SIZEOF_INT128__
    return (uint32_t)(__extension__((unsigned __int128)bits * bound) >> 64);
#else
    return (uint32_t)(((bits >> 32) * bound + (((bits & 0xFFFFFFFFu) * bound) >> 32)) >> 32);
#endif
}

#endif
