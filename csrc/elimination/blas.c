/* BLAS threads wait for one another by spinning, so on a busy machine each call that uses them can
   take a whole time slice. Only products that take as long anyway get threads. The others go in
   tiles too small for BLAS to share out. */
#include "blas.h"

#include <math.h>
#include <string.h>

#include "cost.h"

#define THREADED_FLOPS 5e7
#define TILE_TERMS (1 << 18)
#define TILE_DEPTH 128
/* The most that one call is given, so that Ctrl-C is not kept waiting. */
#define CALL_FLOPS 1e10

static const double one = 1;

/* ISO C has no cast from the pointers that Python's capsules hold to function pointers. */
rs_blas rs_blas_from(void *dgemm, void *dsyrk, int may_thread)
{
    rs_blas blas = {.may_thread = may_thread};
    memcpy(&blas.dgemm, &dgemm, sizeof dgemm);
    memcpy(&blas.dsyrk, &dsyrk, sizeof dsyrk);
    return blas;
}

static int at_most(int count, double limit) { return count < limit ? count : (int)limit; }

static double flops(rs_shape shape) { return 2. * shape.height * shape.width * shape.depth; }

static int gets_threads(const rs_blas *blas, rs_shape shape)
{
    return blas->may_thread && flops(shape) >= THREADED_FLOPS;
}

static int width_of_call(rs_shape shape)
{
    return at_most(shape.width, 1 + CALL_FLOPS / (2. * shape.height * shape.depth));
}

static const double *entry(const char *form, const double *matrix, int64_t i, int64_t j, int stride)
{
    return matrix + (*form == 'N' ? i + j * stride : j + i * stride);
}

void rs_add_product(const rs_blas *blas, rs_meter *meter, rs_shape shape, const char *a_form,
                    const double *a, const char *b_form, const double *b, double *c)
{
    if (shape.height == 0 || shape.width == 0) return;
    rs_shape tile = shape;
    int stride = shape.stride;
    if (gets_threads(blas, shape)) {
        tile.width = width_of_call(shape);
    } else {
        tile.width = at_most(shape.width, RS_GRAM_BAND);
        tile.depth = at_most(shape.depth, fmax(TILE_DEPTH, TILE_TERMS / tile.width / shape.height));
        tile.height = TILE_TERMS / (tile.width * tile.depth);
    }
    for (int k = 0; k < shape.depth; k += tile.depth)
        for (int i = 0; i < shape.height; i += tile.height)
            for (int j = 0; j < shape.width && !meter->stopped; j += tile.width) {
                rs_shape part = {at_most(shape.height - i, tile.height),
                                 at_most(shape.width - j, tile.width),
                                 at_most(shape.depth - k, tile.depth), stride};
                blas->dgemm(a_form, b_form, &part.height, &part.width, &part.depth, &one,
                            entry(a_form, a, i, k, stride), &stride, entry(b_form, b, k, j, stride),
                            &stride, &one, c + i + (int64_t)j * stride, &stride);
                rs_meter_add(meter, RS_FLOP_NS * flops(part));
            }
}

void rs_add_gram(const rs_blas *blas, rs_meter *meter, rs_shape shape, const double *a, double *c)
{
    while (shape.width > 0 && !meter->stopped) {
        rs_shape part = shape;
        int square = 0;
        if (gets_threads(blas, shape)) {
            part.height = square = part.width = width_of_call(shape);
            blas->dsyrk("L", "N", &square, &shape.depth, &one, a, &shape.stride, &one, c,
                        &shape.stride);
            rs_meter_add(meter, RS_FLOP_NS * flops(part) / 2);
            part.height = shape.height - square;
        } else {
            part.width = at_most(shape.width, RS_GRAM_BAND);
        }
        rs_add_product(blas, meter, part, "N", a + square, "T", a, c + square);
        shape.height -= part.width;
        if ((shape.width -= part.width) == 0) return;
        a += part.width;
        c += part.width * ((int64_t)shape.stride + 1);
    }
}
