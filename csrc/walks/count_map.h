/* An open-addressing map from a vertex to its counts. The entries lie in order of insertion, so
   what is read from the map never depends on the size of its table. */
#ifndef RESIST_COUNT_MAP_H
#define RESIST_COUNT_MAP_H

#include "base.h"

typedef struct {
    double visits;   /* weighted visits, exact and sampled */
    double sampled;  /* the part of them that walkers made */
    double arriving; /* mass that reaches the vertex in the current step */
    int32_t vertex;
    uint32_t slot;
} rs_count;

typedef struct {
    int32_t vertex; /* -1 if the slot is free */
    int32_t entry;
} rs_count_slot;

typedef struct {
    rs_count *entries;
    rs_count_slot *slots;
    int64_t size;
    int bits, allocated_bits; /* 2^bits slots are in use */
} rs_count_map;

/* A zeroed rs_count_map is empty. Makes room for `extra` insertions; entries may move. */
rs_status rs_counts_reserve(rs_count_map *map, int64_t extra);
void rs_counts_clear(rs_count_map *map);
void rs_counts_free(rs_count_map *map);

/* The slot that holds the vertex, or the free one where it belongs. Fibonacci hashing. */
static inline uint32_t rs_counts_probe(const rs_count_map *map, int32_t vertex)
{
    uint32_t slot = (uint32_t)((uint64_t)vertex * 0x9E3779B97F4A7C15u >> (64 - map->bits));
    uint32_t mask = (uint32_t)(((uint64_t)1 << map->bits) - 1);
    for (;; slot = (slot + 1) & mask) {
        /* One test, nearly always true, for "a match or free"; two would be mispredicted. */
        uint32_t held = (uint32_t)map->slots[slot].vertex, difference = held ^ (uint32_t)vertex;
        if ((difference < ~held ? difference : ~held) == 0) return slot;
    }
}

/* NULL if the vertex is absent. */
static inline rs_count *rs_counts_find(const rs_count_map *map, int32_t vertex)
{
    rs_count_slot found = map->slots[rs_counts_probe(map, vertex)];
    return found.vertex == vertex ? map->entries + found.entry : NULL;
}

/* The vertex's entry, with zero counts if it is new. There must be room for it. Whether a vertex
   is new cannot be predicted, so this does not branch on it. */
static inline rs_count *rs_counts_insert(rs_count_map *map, int32_t vertex)
{
    uint32_t slot = rs_counts_probe(map, vertex);
    rs_count_slot found = map->slots[slot];
    int32_t is_new = found.vertex < 0, entry = found.entry + (-is_new & ((int32_t)map->size + 1));
    map->entries[map->size] = (rs_count){0, 0, 0, vertex, slot};
    map->slots[slot] = (rs_count_slot){vertex, entry};
    map->size += is_new;
    return map->entries + entry;
}

#endif
