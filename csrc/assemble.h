/* A list of arcs to a symmetric adjacency matrix. Each arc gives an entry to both of its rows. The
   entries are dealt into buckets of rows, and each bucket is sorted while it lies in the cache.
   Calls on different arcs, or on different buckets, may run at once. */
#ifndef RESIST_ASSEMBLE_H
#define RESIST_ASSEMBLE_H

#include "base.h"

typedef struct {
    int64_t count;
    const int32_t *u, *v;  /* count, each in 0..n-1 */
    const double *weights; /* count, finite and not negative; NULL if there are none */
} rs_arcs;

/* An entry is a key and, if `words` is 2, the bits of a weight. From the top, the key has the row,
   `column_bits` for the column, and a bit for the direction. Bucket b holds the rows whose
   row >> shift is b, in entries starts[b]..starts[b + 1] - 1. */
typedef struct {
    int32_t column_bits, shift, words;
    const int64_t *starts;
    uint64_t *entries;
} rs_buckets;

/* How the totals of an edge's two directions become its weight. */
typedef enum { RS_JOIN_MAX, RS_JOIN_SUM, RS_JOIN_MEAN } rs_join;

/* Adds to sizes[b] the entries that the arcs give to bucket b. Loops and zeros give none. */
void rs_count_entries(const rs_arcs *arcs, int32_t shift, int64_t *sizes);

/* Writes those entries from cursors[b] on, and advances it. */
void rs_deal_entries(const rs_arcs *arcs, const rs_buckets *buckets, int64_t *cursors);

/* Sorts a bucket, merges the entries of each edge at its front, and adds each row's length to
   lengths[row]. `scratch` is as large as the bucket. If an edge is listed in both directions with
   totals over a factor 1 + tolerance apart, and clash[0] is negative, `clash` gets its ends. */
void rs_merge_bucket(const rs_buckets *buckets, int32_t bucket, rs_join join, double tolerance,
                     uint64_t *scratch, int64_t *lengths, int32_t clash[2]);

/* Copies out the `count` merged entries of a bucket. */
void rs_empty_bucket(const rs_buckets *buckets, int32_t bucket, int64_t count, int32_t *indices,
                     double *weights);

#endif
