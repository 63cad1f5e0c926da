#include "lift.h"

#define DEFINE_LIFT(name, real)                                                                    \
    void name(const rs_tree *tree, const double *panels, real *block)                              \
    {                                                                                              \
        enum { LANES = 64 / sizeof(real) };                                                        \
        for (int32_t s = tree->count; s-- > 0;) {                                                  \
            rs_supernode node = rs_supernode_at(tree, s);                                          \
            for (int32_t j = node.width; j-- > 0;) {                                               \
                const double *shares = panels + tree->panel_start[s] + (int64_t)j * node.size;     \
                real mean[LANES] = {0};                                                            \
                for (int32_t i = j + 1; i < node.size; i++) {                                      \
                    int32_t p = i < node.width ? node.first + i : node.rows[i - node.width];       \
                    const real *values = block + (int64_t)tree->order[p] * LANES;                  \
                    real share = (real)shares[i];                                                  \
                    for (int lane = 0; lane < LANES; lane++) mean[lane] += share * values[lane];   \
                }                                                                                  \
                real *own = block + (int64_t)tree->order[node.first + j] * LANES;                  \
                for (int lane = 0; lane < LANES; lane++) own[lane] = mean[lane];                   \
            }                                                                                      \
        }                                                                                          \
    }

DEFINE_LIFT(rs_lift_floats, float)
DEFINE_LIFT(rs_lift_doubles, double)
