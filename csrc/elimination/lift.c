#include "lift.h"

#define DEFINE_LIFT(name, real)                                                                    \
    void name(const rs_tree *tree, const double *panels, real *block)                              \
    {                                                                                              \
        enum { LANES = 64 / sizeof(real) };                                                        \
        for (int32_t s = tree->count, has_core = 0; s-- > 0;) {                                    \
            rs_supernode node = rs_supernode_at(tree, s);                                          \
            if (tree->parent[s] < 0) has_core = node.height > 0;                                   \
            for (int32_t j = node.width; j-- > 0;) {                                               \
                const double *shares = panels + tree->panel_start[s] + (int64_t)j * node.size;     \
                real mean[LANES] = {0};                                                            \
                for (int32_t i = j + 1; has_core && i < node.size; i++) {                          \
                    int64_t v = tree->order[rs_front_position(node, i)];                           \
                    real share = (real)shares[i], *values = block + v * LANES;                     \
                    for (int lane = 0; lane < LANES; lane++) mean[lane] += share * values[lane];   \
                }                                                                                  \
                real *own = block + (int64_t)tree->order[node.first + j] * LANES;                  \
                for (int lane = 0; lane < LANES; lane++) own[lane] = mean[lane];                   \
            }                                                                                      \
        }                                                                                          \
    }

DEFINE_LIFT(rs_lift_floats, float)
DEFINE_LIFT(rs_lift_doubles, double)
