/* The stored sketch: each vertex's sparse sigma_u, as a small open-addressing table. */
#ifndef RESIST_ROWS_H
#define RESIST_ROWS_H

#include <math.h>

#include "currents.h"

typedef struct {
    int64_t start;         /* the row's slots end where the next row's start */
    uint64_t signature;    /* a Bloom filter of its vertices: most misses end here */
    double inverse_degree; /* 0 for an isolated vertex */
    float own;             /* sigma_u(u) */
    int32_t component;
} rs_row;

typedef struct {
    int32_t vertex; /* -1 if the slot is free */
    float visits;
} rs_row_slot;

typedef struct {
    const rs_row *rows; /* n + 1 */
    const rs_row_slot *slots;
    int is_clipped; /* whether a resistance is raised to 1 / the lesser degree */
} rs_table;

/* Saved sketches depend on the hash, the signature and the order of probing. */
static inline uint64_t rs_row_hash(int32_t vertex)
{
    return ((uint64_t)vertex + 1) * 0x9E3779B97F4A7C15u;
}

static inline uint64_t rs_row_bits(uint64_t hash)
{
    return (uint64_t)1 << (hash >> 26 & 63) | (uint64_t)1 << (hash >> 20 & 63);
}

static inline int64_t rs_row_home(uint64_t hash, int64_t size)
{
    return (int64_t)((hash >> 32) * (uint64_t)size >> 32);
}

/* sigma_u(v) for v != u, or 0 if it was not kept. */
static inline double rs_row_visits(const rs_table *table, int32_t u, int32_t v)
{
    const rs_row *row = table->rows + u;
    uint64_t hash = rs_row_hash(v), bits = rs_row_bits(hash);
    if ((row->signature & bits) != bits) return 0;
    const rs_row_slot *slots = table->slots + row->start;
    int64_t size = row[1].start - row->start, at = rs_row_home(hash, size);
    for (int64_t left = size; left > 0 && slots[at].vertex >= 0; left--) {
        if (slots[at].vertex == v) return slots[at].visits;
        at = at + 1 < size ? at + 1 : 0;
    }
    return 0;
}

/* The paper's query: 0 for u = v, and infinity between components. */
static inline double rs_row_resistance(const rs_table *table, int32_t u, int32_t v)
{
    const rs_row *a = table->rows + u, *b = table->rows + v;
    if (u == v) return 0;
    if (a->component != b->component) return HUGE_VAL;
    double least = a->inverse_degree > b->inverse_degree ? a->inverse_degree : b->inverse_degree;
    double found = (a->own - rs_row_visits(table, v, u)) * a->inverse_degree +
                   (b->own - rs_row_visits(table, u, v)) * b->inverse_degree;
    return table->is_clipped && found < least ? least : found;
}

/* Fills the slots and signatures of `count` rows, whose starts leave room for lengths[i] entries.
   The entries are listed one row after another. */
void rs_rows_fill(int64_t count, const int32_t *lengths, const int32_t *vertices,
                  const float *visits, rs_row *rows, rs_row_slot *slots);

void rs_rows_query(const rs_table *table, int64_t count, const int64_t *u, const int64_t *v,
                   double *resistances);

/* For each vector c, writes three numbers: sum c_i c_j sigma_i(j) / d_j, and how far entries that
   were not kept could raise it and lower it, if each were 1. */
void rs_rows_energy(const rs_table *table, const rs_currents *currents, double *results);

#endif
