#include "count_map.h"

#include <string.h>

#define LEAST_BITS 8

static const rs_count_slot FREE = {-1, -1};

/* A quarter full at most, so that probes are short, until that would pass 32-bit slots. */
static int64_t room(int bits) { return (int64_t)1 << (bits < 32 ? bits - 2 : 31); }

static void empty_slots(rs_count_map *map)
{
    for (int64_t i = 0; i < map->size; i++) map->slots[map->entries[i].slot] = FREE;
}

rs_status rs_counts_reserve(rs_count_map *map, int64_t extra)
{
    int bits = map->bits ? map->bits : LEAST_BITS;
    while (bits < 32 && map->size + extra > room(bits)) bits++;
    if (bits == map->bits) return RS_OK;

    if (bits > map->allocated_bits) {
        rs_count *entries = rs_alloc((size_t)room(bits) + 1, sizeof *entries);
        rs_count_slot *slots = rs_alloc((size_t)1 << bits, sizeof *slots);
        if (!entries || !slots) {
            rs_free(entries);
            rs_free(slots);
            return RS_NO_MEMORY;
        }
        if (map->size) memcpy(entries, map->entries, (size_t)map->size * sizeof *entries);
        memset(slots, 0xFF, sizeof *slots << bits);
        rs_counts_free(map);
        *map = (rs_count_map){entries, slots, map->size, bits, bits};
    } else {
        empty_slots(map);
        map->bits = bits;
    }
    for (int64_t i = 0; i < map->size; i++) {
        rs_count *entry = map->entries + i;
        entry->slot = rs_counts_probe(map, entry->vertex);
        map->slots[entry->slot] = (rs_count_slot){entry->vertex, (int32_t)i};
    }
    return RS_OK;
}

/* A table that a hub blew up shrinks back, to stay in the cache. */
void rs_counts_clear(rs_count_map *map)
{
    empty_slots(map);
    if (map->bits > LEAST_BITS && map->size < room(map->bits) / 8) map->bits--;
    map->size = 0;
}

void rs_counts_free(rs_count_map *map)
{
    rs_free(map->entries);
    rs_free(map->slots);
}
