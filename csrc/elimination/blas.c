#include "blas.h"

#include <string.h>

#include "cost.h"

/* The most that one call is given, so that Ctrl-C is not kept waiting. */
#ifdef RESIST_CHECKED
#define CALL_FLOPS 1e6 /* so that the tests' fronts are cut up too */
#else
#define CALL_FLOPS 1e10
#endif

static const double one = 1;

/* ISO C has no cast from the pointers that Python's capsules hold to function pointers. */
rs_blas rs_blas_from(void *dgemm, void *dsyrk)
{
    rs_blas blas;
    memcpy(&blas.dgemm, &dgemm, sizeof dgemm);
    memcpy(&blas.dsyrk, &dsyrk, sizeof dsyrk);
    return blas;
}

static int width_of_call(rs_shape shape)
{
    double limit = 1 + CALL_FLOPS / (2. * shape.height * shape.depth);
    return shape.width < limit ? shape.width : (int)limit;
}

void rs_add_product(const rs_blas *blas, rs_meter *meter, rs_shape shape, const char *a_form,
                    const double *a, const char *b_form, const double *b, double *c)
{
    if (shape.height == 0 || shape.depth == 0) return;
    int64_t stride = shape.stride, b_step = *b_form == 'N' ? stride : 1;
    for (int64_t done = 0; shape.width > 0 && !meter->stopped;) {
        int width = width_of_call(shape);
        blas->dgemm(a_form, b_form, &shape.height, &width, &shape.depth, &one, a, &shape.stride,
                    b + done * b_step, &shape.stride, &one, c + done * stride, &shape.stride);
        rs_meter_add(meter, RS_FLOP_NS * 2 * shape.height * width * shape.depth);
        done += width;
        shape.width -= width;
    }
}

void rs_add_gram(const rs_blas *blas, rs_meter *meter, rs_shape shape, const double *a, double *c)
{
    while (shape.width > 0 && !meter->stopped) {
        int width = width_of_call(shape);
        blas->dsyrk("L", "N", &width, &shape.depth, &one, a, &shape.stride, &one, c, &shape.stride);
        rs_meter_add(meter, RS_FLOP_NS * width * width * shape.depth);
        shape.height -= width;
        rs_shape below = {shape.height, width, shape.depth, shape.stride};
        rs_add_product(blas, meter, below, "N", a + width, "T", a, c + width);
        if ((shape.width -= width) == 0) return;
        a += width;
        c += width * ((int64_t)shape.stride + 1);
    }
}
