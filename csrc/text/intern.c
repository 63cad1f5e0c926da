#include "text/intern.h"

#include <string.h>

#include "rng.h"
#include "text/scan.h"

enum { BATCH = 32, FIRST_CAPACITY = 8 * BATCH };

/* Linear probing, at most half full. */
typedef struct {
    uint64_t hash;
    int32_t number; /* The code plus 1, so that 0 is an empty slot. */
    int32_t length;
} slot;

/* rs_mix is a bijection: integers, and texts of one length up to 8, are equal if their hashes are. */
static uint64_t hash_of(const char *text, int64_t key)
{
    if (!text) return rs_mix((uint64_t)key);
    const unsigned char *p = (const unsigned char *)text + (key >> RS_SPAN_BITS);
    int64_t left = key & RS_SPAN_MASK;
    uint64_t hash = 0, word;
    for (; left > 8; left -= 8, p += 8) {
        memcpy(&word, p, sizeof word);
        hash = rs_mix(hash ^ word);
    }
    for (word = 0; left; left--) word = word << 8 | *p++;
    return rs_mix(hash ^ word);
}

static slot *doubled(slot *old, size_t *capacity)
{
    size_t mask = 2 * *capacity - 1;
    slot *table = rs_alloc(mask + 1, sizeof *table);
    for (size_t i = 0; table && i < *capacity; i++) {
        if (!old[i].number) continue;
        size_t at = old[i].hash & mask;
        while (table[at].number) at = (at + 1) & mask;
        table[at] = old[i];
    }
    rs_free(old);
    *capacity = mask + 1;
    return table;
}

rs_status rs_intern(const char *text, const int64_t *keys, int64_t count, int32_t *codes,
                    int64_t *distinct, int32_t *found, rs_stop stop)
{
    size_t capacity = FIRST_CAPACITY;
    slot *table = rs_alloc(capacity, sizeof *table);
    int32_t used = 0;
    int64_t done = 0;
    while (table && done < count && !*stop && used < INT32_MAX - BATCH) {
        int size = count - done < BATCH ? (int)(count - done) : BATCH;
        size_t mask = capacity - 1;
        uint64_t hashes[BATCH];
        for (int k = 0; k < size; k++) {
            hashes[k] = hash_of(text, keys[done + k]);
            RS_PREFETCH(&table[hashes[k] & mask]);
        }
        for (int k = 0; k < size; k++, done++) {
            int64_t key = keys[done];
            int32_t length = text ? (int32_t)(key & RS_SPAN_MASK) : 0;
            size_t at = hashes[k] & mask;
            for (; table[at].number; at = (at + 1) & mask) {
                if (table[at].hash != hashes[k] || table[at].length != length) continue;
                if (length <= 8) break;
                const char *known = text + (distinct[table[at].number - 1] >> RS_SPAN_BITS);
                if (!memcmp(known, text + (key >> RS_SPAN_BITS), (size_t)length)) break;
            }
            if (!table[at].number) {
                distinct[used++] = key;
                table[at] = (slot){hashes[k], used, length};
            }
            codes[done] = table[at].number - 1;
        }
        if (2 * (size_t)(used + BATCH) > capacity) table = doubled(table, &capacity);
    }
    rs_status status = table && done == count ? RS_OK : *stop ? RS_STOPPED : RS_NO_MEMORY;
    rs_free(table);
    *found = used;
    return status;
}
