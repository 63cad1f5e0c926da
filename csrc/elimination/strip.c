#include "strip.h"

#define DEFINE_KERNEL(name)                                                                        \
    static void name(int32_t count, const double *restrict shares, int64_t stride,                 \
                     const double *restrict flow, double *restrict current)                        \
    {                                                                                              \
        for (int32_t i = 0; i < count; i++) {                                                      \
            double sum = current[i];                                                               \
            for (int j = 0; j < RS_STRIP; j++) sum += flow[j] * shares[j * stride + i];            \
            current[i] = sum;                                                                      \
        }                                                                                          \
    }

DEFINE_KERNEL(portable)

#if defined(__GNUC__) && defined(__x86_64__)
__attribute__((target("avx2"))) DEFINE_KERNEL(avx2)
__attribute__((target("avx512f"))) DEFINE_KERNEL(avx512)
static const rs_strip_kernel kernels[] = {portable, avx2, avx512};
#else
static const rs_strip_kernel kernels[] = {portable};
#endif

rs_strip_kernel rs_strip_kernel_for(rs_variant variant) { return kernels[variant]; }
