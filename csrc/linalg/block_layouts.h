/* The kernels in each layout. block.c includes this once for each VARIANT and TARGET. */

#define REAL float
#define LANES 16
#define NAME(kernel) VARIANT(kernel##_float_16)
#include "block_kernels.h"

#define REAL double
#define LANES 8
#define NAME(kernel) VARIANT(kernel##_double_8)
#include "block_kernels.h"

#define REAL double
#define LANES 1
#define NAME(kernel) VARIANT(kernel##_double_1)
#include "block_kernels.h"

static const rs_block_kernels *const VARIANT(layouts)[] = {
    &VARIANT(kernels_float_16), &VARIANT(kernels_double_8), &VARIANT(kernels_double_1)};

#undef VARIANT
#undef TARGET
