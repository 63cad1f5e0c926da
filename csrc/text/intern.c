#include "text/intern.h"

#include <string.h>

#include "walks/rng.h"
#include "text/scan.h"

enum { BATCH = 32, FIRST_CAPACITY = 8 * BATCH, WORD = sizeof(uint64_t) };

/* Linear probing, at most half full. */
typedef struct {
    uint64_t hash, head;
    int32_t number; /* The code plus 1, so that 0 is an empty slot. */
    int32_t length;
} slot;

/* The slot of a key, but for its number. rs_mix is a bijection, so the hash settles an integer, and
   together with the first word it settles a text of up to two words. */
static slot slot_of(const char *text, int64_t key)
{
    if (!text) return (slot){rs_mix((uint64_t)key), 0, 0, 0};
    const unsigned char *p = (const unsigned char *)text + (key >> RS_SPAN_BITS);
    slot made = {0, 0, 0, (int32_t)(key & RS_SPAN_MASK)};
    uint64_t word = 0;
    if (made.length < WORD) {
        for (int32_t k = 0; k < made.length; k++) word = word << 8 | p[k];
    } else {
        memcpy(&made.head, p, WORD);
        for (int32_t k = 0; k + WORD < made.length; k += WORD) {
            memcpy(&word, p + k, WORD);
            made.hash = rs_mix(made.hash ^ word);
        }
        memcpy(&word, p + made.length - WORD, WORD);
    }
    made.hash = rs_mix(made.hash ^ word);
    return made;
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
        slot wanted[BATCH];
        for (int k = 0; k < size; k++) {
            wanted[k] = slot_of(text, keys[done + k]);
            RS_PREFETCH(&table[wanted[k].hash & mask]);
            RS_PREFETCH(&table[(wanted[k].hash + 2) & mask]);
        }
        for (int k = 0; k < size; k++, done++) {
            slot new = wanted[k];
            size_t at = new.hash & mask;
            for (; table[at].number; at = (at + 1) & mask) {
                slot old = table[at];
                if (old.hash != new.hash || old.head != new.head || old.length != new.length) continue;
                if (new.length <= 2 * WORD) break;
                const char *known = text + (distinct[old.number - 1] >> RS_SPAN_BITS);
                if (!memcmp(known, text + (keys[done] >> RS_SPAN_BITS), (size_t)new.length)) break;
            }
            if (!table[at].number) {
                distinct[used++] = keys[done];
                new.number = used;
                table[at] = new;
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
