#include "assemble.h"

#include <string.h>

enum { MAX_DIGIT_BITS = 11 };

RS_INLINE int is_live(const rs_arcs *arcs, int64_t i)
{
    return arcs->u[i] != arcs->v[i] && (!arcs->weights || arcs->weights[i] > 0);
}

void rs_count_entries(const rs_arcs *arcs, int32_t shift, int64_t *sizes)
{
    const rs_arcs list = *arcs;
    for (int64_t i = 0; i < list.count; i++) {
        if (!is_live(&list, i)) continue;
        sizes[list.u[i] >> shift]++;
        sizes[list.v[i] >> shift]++;
    }
}

void rs_deal_entries(const rs_arcs *arcs, const rs_buckets *buckets, int64_t *cursors)
{
    const rs_arcs list = *arcs;
    const rs_buckets to = *buckets;
    for (int64_t i = 0; i < list.count; i++) {
        if (!is_live(&list, i)) continue;
        const uint64_t ends[2] = {(uint64_t)list.u[i], (uint64_t)list.v[i]};
        for (uint64_t back = 0; back < 2; back++) {
            uint64_t *entry = to.entries + to.words * cursors[ends[back] >> to.shift]++;
            entry[0] = (ends[back] << to.column_bits | ends[!back]) << 1 | back;
            if (list.weights) memcpy(entry + 1, list.weights + i, sizeof *entry);
            RS_PREFETCH((const void *)((uintptr_t)entry + 64));
        }
    }
}

/* A radix sort on bits 1..bits of the key. It is stable, so both rows of an edge add its weights
   in one order, and the matrix is symmetric to the last bit. Returns the sorted array. */
RS_INLINE uint64_t *sorted(uint64_t *from, uint64_t *to, int64_t count, int bits, int words)
{
    int passes = (bits + MAX_DIGIT_BITS - 1) / MAX_DIGIT_BITS, step = (bits + passes - 1) / passes;
    const uint64_t mask = ((uint64_t)1 << step) - 1;
    int64_t cursors[1 << MAX_DIGIT_BITS];
    for (int low = 1; low <= bits; low += step) {
        memset(cursors, 0, (mask + 1) * sizeof *cursors);
        for (int64_t i = 0; i < count; i++) cursors[from[words * i] >> low & mask]++;
        int64_t total = 0;
        for (uint64_t digit = 0; digit <= mask; digit++) {
            int64_t size = cursors[digit];
            cursors[digit] = total;
            total += size;
        }
        for (const uint64_t *entry = from; entry < from + words * count; entry += words)
            memcpy(to + words * cursors[*entry >> low & mask]++, entry, (size_t)words * sizeof *to);
        uint64_t *other = from;
        from = to;
        to = other;
    }
    return from;
}

static double joined(rs_join join, double least, double most)
{
    if (join == RS_JOIN_MAX) return most;
    if (join == RS_JOIN_SUM) return least + most;
    double mean = least / 2 + most / 2;
    return mean > 0 ? mean : most; /* Half of the least double is 0. */
}

RS_INLINE void merge(const rs_buckets *buckets, int32_t bucket, rs_join join, double tolerance,
                     uint64_t *scratch, int64_t *lengths, int32_t clash[2], int words)
{
    const int bits = buckets->column_bits;
    int64_t count = buckets->starts[bucket + 1] - buckets->starts[bucket];
    uint64_t *out = buckets->entries + words * buckets->starts[bucket];
    const uint64_t *entry = sorted(out, scratch, count, bits + buckets->shift, words);
    for (const uint64_t *end = entry + words * count; entry < end; out += words) {
        uint64_t edge = *entry >> 1, row = edge >> bits, column = edge - (row << bits);
        double forward = 0, backward = 0, weight;
        do {
            if (words == 2) {
                memcpy(&weight, entry + 1, sizeof weight);
                double back = (double)(int)(*entry & 1); /* A branch here would be a coin toss. */
                forward += (1 - back) * weight;
                backward += back * weight;
            }
            entry += words;
        } while (entry < end && *entry >> 1 == edge);
        lengths[row]++;
        out[0] = column;
        if (words == 1) continue;
        double least = forward < backward ? forward : backward;
        double most = forward > backward ? forward : backward;
        if (least > 0 && most > (1 + tolerance) * least && clash[0] < 0) {
            clash[0] = (int32_t)row;
            clash[1] = (int32_t)column;
        }
        weight = joined(join, least, most);
        memcpy(out + 1, &weight, sizeof weight);
    }
}

void rs_merge_bucket(const rs_buckets *buckets, int32_t bucket, rs_join join, double tolerance,
                     uint64_t *scratch, int64_t *lengths, int32_t clash[2])
{
    if (buckets->words == 1) merge(buckets, bucket, join, tolerance, scratch, lengths, clash, 1);
    else merge(buckets, bucket, join, tolerance, scratch, lengths, clash, 2);
}

void rs_empty_bucket(const rs_buckets *buckets, int32_t bucket, int64_t count, int32_t *indices,
                     double *weights)
{
    const int words = buckets->words;
    const uint64_t *entry = buckets->entries + words * buckets->starts[bucket];
    for (int64_t i = 0; i < count; i++, entry += words) {
        indices[i] = (int32_t)entry[0];
        if (words == 2) memcpy(weights + i, entry + 1, sizeof *weights);
        else weights[i] = 1;
    }
}
