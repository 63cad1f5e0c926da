#include "factor_columns.h"

void rs_factor_columns(const rs_tree *tree, const double *panels, int64_t *indptr,
                       int32_t *neighbours, double *shares)
{
    int64_t filled = indptr[0] = 0;
    for (int32_t s = 0; s < tree->count; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        for (int32_t j = 0; j < node.width; j++) {
            const double *column = panels + tree->panel_start[s] + (int64_t)j * node.size;
            for (int32_t i = j + 1; i < node.size; i++) {
                if (column[i] == 0) continue;
                neighbours[filled] = tree->order[rs_front_position(node, i)];
                shares[filled++] = column[i];
            }
            indptr[node.first + j + 1] = filled;
        }
    }
}
