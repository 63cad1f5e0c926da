/* Matrix products within fronts, by a BLAS that is found at run time. */
#ifndef RESIST_BLAS_H
#define RESIST_BLAS_H

#include "meter.h"

/* Fortran routines with 32-bit integers. */
typedef struct {
    void (*dgemm)(const char *, const char *, const int *, const int *, const int *, const double *,
                  const double *, const int *, const double *, const int *, const double *,
                  double *, const int *);
    void (*dsyrk)(const char *, const char *, const int *, const int *, const double *,
                  const double *, const int *, const double *, double *, const int *);
} rs_blas;

rs_blas rs_blas_from(void *dgemm, void *dsyrk);

/* A product whose result is height x width. All three matrices are held by columns. */
typedef struct {
    int height, width, depth;
    int stride;
} rs_shape;

/* c += a b, where "T" for a_form or b_form transposes that factor and "N" does not. */
void rs_add_product(const rs_blas *blas, rs_meter *meter, rs_shape shape, const char *a_form,
                    const double *a, const char *b_form, const double *b, double *c);

/* Adds the first `width` columns of a a' to c, on and below the diagonal. */
void rs_add_gram(const rs_blas *blas, rs_meter *meter, rs_shape shape, const double *a, double *c);

#endif
