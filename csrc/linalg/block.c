/* Jamming two entries into one lane loop makes GCC give up vectorising it. Turning a lane loop into
   memcpy or memset makes narrow stores, which stall the wide loads that follow. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-loop-unroll-and-jam", "no-tree-loop-distribute-patterns", "fp-contract=off")
#endif

#include "block.h"

#include "walks/rng.h"

/* How many entries ahead a row is prefetched. */
#define AHEAD 24
/* The same for the steps of a factor. */
#define STEPS_AHEAD 4

#define EACH_LANE RS_EACH_OF(LANES)

#define VARIANT(name) name##_portable
#define TARGET
#include "block_layouts.h"

#if defined(__GNUC__) && defined(__x86_64__)

#define VARIANT(name) name##_avx2
#define TARGET __attribute__((target("avx2")))
#include "block_layouts.h"

#define VARIANT(name) name##_avx512
#define TARGET __attribute__((target("avx512f")))
#include "block_layouts.h"

rs_variant rs_best_variant(void)
{
    if (__builtin_cpu_supports("avx512f")) return RS_AVX512;
    return __builtin_cpu_supports("avx2") ? RS_AVX2 : RS_PORTABLE;
}

static const rs_block_kernels *const *const variants[] = {layouts_portable, layouts_avx2,
                                                          layouts_avx512};

#else

rs_variant rs_best_variant(void) { return RS_PORTABLE; }

static const rs_block_kernels *const *const variants[] = {layouts_portable};

#endif

const rs_block_kernels *rs_kernels(rs_layout layout, rs_variant variant)
{
    return variants[variant][layout];
}
