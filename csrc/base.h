/* What every routine shares: the graph, status codes, allocation and prefetching. */
#ifndef RESIST_BASE_H
#define RESIST_BASE_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* A symmetric adjacency matrix: sorted rows, no loops or repeats, finite positive weights. */
typedef struct {
    int32_t n;
    const int64_t *indptr;  /* n + 1 */
    const int32_t *indices; /* indptr[n] */
    const double *weights;  /* indptr[n] */
} rs_graph;

typedef enum { RS_OK, RS_NO_MEMORY, RS_STOPPED } rs_status;

/* Long routines poll this and return RS_STOPPED once another thread has set it. */
typedef const volatile int32_t *rs_stop;

/* All heap memory goes through these two, so that tests can fail each allocation in turn.
   rs_alloc zeroes its block, and returns NULL only on failure. */
#ifdef RESIST_CHECKED
void *rs_alloc(size_t count, size_t size);
void rs_free(void *block);
#else
static inline void *rs_alloc(size_t count, size_t size) { return calloc(count ? count : 1, size); }
static inline void rs_free(void *block) { free(block); }
#endif

#if defined(__GNUC__)
#define RS_PREFETCH(address) __builtin_prefetch(address)
#define RS_INLINE static inline __attribute__((always_inline))
#else /* MSVC */
#include <intrin.h>
#if defined(_M_ARM64)
#define RS_PREFETCH(address) __prefetch(address)
#else
#define RS_PREFETCH(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
#endif
#define RS_INLINE static __forceinline
#endif

/* The first entry of row u that leads to a vertex above v, or the row's end. */
RS_INLINE int64_t rs_first_above(const rs_graph *graph, int32_t u, int32_t v)
{
    int64_t at = graph->indptr[u], size = graph->indptr[u + 1] - at;
    for (; size > 1; size -= size / 2) at += graph->indices[at + size / 2 - 1] <= v ? size / 2 : 0;
    return at + (size && graph->indices[at] <= v);
}

/* The weight of the edge from u to v, or 0. */
RS_INLINE double rs_weight_between(const rs_graph *graph, int32_t u, int32_t v)
{
    int64_t e = rs_first_above(graph, u, v - 1);
    return e < graph->indptr[u + 1] && graph->indices[e] == v ? graph->weights[e] : 0;
}

/* The start of a row, which is all of a typical one. */
RS_INLINE void rs_prefetch_row(const rs_graph *graph, int32_t vertex)
{
    int64_t start = graph->indptr[vertex], end = graph->indptr[vertex + 1];
    RS_PREFETCH(graph->indices + start);
    RS_PREFETCH(graph->indices + end);
    for (int64_t e = start; e < end && e < start + 32; e += 8) RS_PREFETCH(graph->weights + e);
}

/* A short loop over `lane` that should become vector instructions. GCC must not unroll it first. */
#if defined(__GNUC__) && !defined(__clang__)
#define RS_EACH_OF(count) _Pragma("GCC unroll 4") for (int lane = 0; lane < (count); lane++)
#else
#define RS_EACH_OF(count) for (int lane = 0; lane < (count); lane++)
#endif

#endif
