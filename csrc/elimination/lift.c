#include "lift.h"

#include <string.h>

#define AHEAD 4

RS_INLINE void prefetch_rows(const rs_tree *tree, int32_t s, const char *block)
{
    RS_PREFETCH(block + (int64_t)64 * tree->order[tree->first[s]]);
    for (int64_t i = tree->row_start[s]; i < tree->row_start[s + 1]; i++)
        RS_PREFETCH(block + (int64_t)64 * tree->order[tree->rows[i]]);
}

#define DEFINE_LIFT(name, real)                                                                    \
    static void name(const rs_tree *tree, const double *panels, real *block)                       \
    {                                                                                              \
        enum { LANES = 64 / sizeof(real) };                                                        \
        for (int32_t s = tree->count, has_core = 0; s-- > 0;) {                                    \
            rs_supernode node = rs_supernode_at(tree, s);                                          \
            if (tree->parent[s] < 0) has_core = node.height > 0;                                   \
            if (s >= AHEAD) prefetch_rows(tree, s - AHEAD, (const char *)block);                   \
            for (int32_t j = node.width; j-- > 0;) {                                               \
                const double *shares = panels + tree->panel_start[s] + (int64_t)j * node.size;     \
                real mean[LANES] = {0};                                                            \
                for (int32_t i = j + 1; has_core && i < node.size; i++) {                          \
                    int64_t v = tree->order[rs_front_position(node, i)];                           \
                    real share = (real)shares[i], *values = block + v * LANES;                     \
                    RS_EACH_OF(LANES) mean[lane] += share * values[lane];                          \
                }                                                                                  \
                real *own = block + (int64_t)tree->order[node.first + j] * LANES;                  \
                for (int lane = 0; lane < LANES; lane++) own[lane] = mean[lane];                   \
            }                                                                                      \
        }                                                                                          \
    }

DEFINE_LIFT(lift_floats, float)
DEFINE_LIFT(lift_doubles, double)

void rs_lift(const rs_tree *tree, const double *panels, int is_double, const void *core, void *block)
{
    for (int64_t start = rs_core_start(tree), k = start; k < tree->n; k++)
        memcpy((char *)block + (int64_t)64 * tree->order[k], (const char *)core + 64 * (k - start), 64);
    if (is_double) lift_doubles(tree, panels, block);
    else lift_floats(tree, panels, block);
}
