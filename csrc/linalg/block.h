/* Operations on a block of vectors. A block is n rows of `lanes` values, so that one vertex's
   values fill one cache line and a single miss serves every vector. */
#ifndef RESIST_BLOCK_H
#define RESIST_BLOCK_H

#include "base.h"

typedef enum { RS_FLOAT_16, RS_DOUBLE_8, RS_DOUBLE_1 } rs_layout;

/* All variants round alike: they give the same bits. */
typedef enum { RS_PORTABLE, RS_AVX2, RS_AVX512 } rs_variant;

/* out[u] = laplacian * row_scale[u] * (L x)[u] + identity * x[u] + other * z[u] */
typedef struct {
    double laplacian, identity, other;
    const double *row_scale; /* n, or NULL for ones */
    int uniform;             /* all edges weigh the same, so only weights[0] is read */
} rs_product;

/* A preconditioned block, one pass from finished:
       image[u] = row_scale[u] * block[u] + coarse_scale[u] * coarse[group[u]] */
typedef struct {
    const void *block;
    const double *row_scale;    /* n; `recur` takes NULL for ones */
    const void *coarse;         /* a block of the same layout, or NULL for no such term */
    const int32_t *group;       /* n */
    const double *coarse_scale; /* n, or NULL for ones, which `recur` assumes */
} rs_image;

/* One step of a three-term recurrence:
       previous[u] = slope * image[u] + shift * current[u] - previous[u]
       total[u] += weight * previous[u] */
typedef struct {
    double slope, shift, weight;
} rs_recurrence;

/* A unit triangular factor: step k spreads vertex order[k] over neighbours[e], in the proportions
   shares[e], for e in indptr[k] .. indptr[k + 1]. */
typedef struct {
    int32_t n;
    const int32_t *order;
    const int64_t *indptr;
    const int32_t *neighbours;
    const double *shares;
    const double *scale; /* by vertex: 1 / sqrt(pivot), or 0 for the last of a component */
} rs_triangle;

typedef struct {
    /* Rows first..last-1 only. z may be NULL or `out` itself; x may not be `out`. */
    void (*product)(const rs_graph *graph, const rs_product *terms, int32_t first, int32_t last,
                    const void *x, const void *z, void *out);
    /* out = M x, or z - M x if z is not NULL, for any sparse matrix M. Rows add up in double. */
    void (*multiply)(const rs_graph *matrix, const void *x, const void *z, void *out);
    /* y[u] = keep[lane] * y[u] + add[lane] * x[u] */
    void (*combine)(int32_t n, const double *keep, void *y, const double *add, const void *x);
    /* out = the image; out may be its block. */
    void (*finish)(int32_t n, const rs_image *image, void *out);
    /* sums[lane] = the sum of row_scale[u] * x[u] * y[u], in double; row_scale may be NULL. */
    void (*dot)(int32_t n, const double *row_scale, const void *x, const void *y, double *sums);
    /* sums[group[u]] += row_scale[u] * x[u], where sums is in double, `lanes` to a row. */
    void (*gather)(int32_t n, const int32_t *group, const double *row_scale, const void *x,
                   double *sums);
    /* x[u] += row_scale[u] * values[group[u]], the transpose of gather. */
    void (*scatter)(int32_t n, const int32_t *group, const double *row_scale, const double *values,
                    void *x);
    /* squares[i] = |x[u[i]] - x[v[i]]|^2, of the block's own type. */
    void (*distances)(int64_t count, const int32_t *u, const int32_t *v, const void *x,
                      void *squares);
    /* Fills x with independent draws from 4096 equally likely levels, of the block's own type. */
    void (*fill_noise)(int32_t n, const void *levels, uint64_t seed, void *x);
    /* In place: currents to scale * C^-1 currents, and its transpose. */
    void (*forward)(const rs_triangle *factor, void *x);
    void (*backward)(const rs_triangle *factor, void *x);
    void (*recur)(int32_t n, const rs_recurrence *terms, const rs_image *image, const void *current,
                  void *previous, void *total);
} rs_block_kernels;

/* The widest variant that this processor runs. */
rs_variant rs_best_variant(void);

/* `variant` must not be above rs_best_variant(). */
const rs_block_kernels *rs_kernels(rs_layout layout, rs_variant variant);

#endif
