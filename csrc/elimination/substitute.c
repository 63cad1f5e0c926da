#include "substitute.h"

#include <math.h>

RS_INLINE void forward(const rs_tree *tree, rs_factor factor, const int lanes, const double *floors,
                       double *block)
{
    for (int32_t s = 0; s < tree->count; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        for (int32_t j = 0; j < node.width; j++) {
            const double *shares = factor.panels + tree->panel_start[s] + (int64_t)j * node.size;
            int64_t at = (int64_t)(node.first + j) * lanes;
            double current[RS_WIDE_LANES], held = 0, pivot = factor.pivots[node.first + j];
            for (int lane = 0; lane < lanes; lane++) {
                double b = block[at + lane];
                current[lane] = floors && fabs(b / pivot) <= floors[at + lane] ? 0 : b;
                held += fabs(current[lane]);
            }
            for (int lane = 0; lane < lanes; lane++) block[at + lane] = current[lane] / pivot;
            for (int32_t i = j + 1; held != 0 && i < node.size; i++) {
                double share = shares[i], *to = block + (int64_t)rs_front_position(node, i) * lanes;
                RS_EACH_OF(lanes) to[lane] += share * current[lane];
            }
        }
    }
}

RS_INLINE void backward(const rs_tree *tree, const double *panels, const int lanes, double *block)
{
    for (int32_t s = tree->count; s-- > 0;) {
        rs_supernode node = rs_supernode_at(tree, s);
        for (int32_t j = node.width; j-- > 0;) {
            const double *shares = panels + tree->panel_start[s] + (int64_t)j * node.size;
            double mean[RS_WIDE_LANES] = {0}, *own = block + (int64_t)(node.first + j) * lanes;
            for (int32_t i = j + 1; i < node.size; i++) {
                const double *from = block + (int64_t)rs_front_position(node, i) * lanes;
                for (int lane = 0; lane < lanes; lane++) mean[lane] += shares[i] * from[lane];
            }
            for (int lane = 0; lane < lanes; lane++) own[lane] += mean[lane];
        }
    }
}

void rs_forward(const rs_tree *tree, rs_factor factor, int lanes, const double *floors,
                double *block)
{
    if (lanes == 1) forward(tree, factor, 1, floors, block);
    else forward(tree, factor, RS_WIDE_LANES, floors, block);
}

void rs_backward(const rs_tree *tree, const double *panels, int lanes, double *block)
{
    if (lanes == 1) backward(tree, panels, 1, block);
    else backward(tree, panels, RS_WIDE_LANES, block);
}

/* The positions that hold current in one lane of a wide block. */
typedef struct {
    double *lane;
    double *gross; /* by position: its current if nothing had cancelled, which bounds rounding */
    int32_t *positions, count;
} holders;

static double *current_at(const holders *held, int32_t position)
{
    return held->lane + (int64_t)position * RS_WIDE_LANES;
}

static void give(holders *held, int32_t position, double amount, double gross)
{
    if (!(gross > 0)) return;
    if (held->gross[position] == 0) held->positions[held->count++] = position;
    held->gross[position] += gross;
    *current_at(held, position) += amount;
}

/* Takes a position off the list, and returns its gross current. The net one becomes what balances
   the others, if that is known to more digits. */
static double take(holders *held, int32_t position)
{
    double others = 0, gross = 0, own_gross = held->gross[position];
    int32_t kept = 0;
    for (int32_t k = 0; k < held->count; k++) {
        if (held->positions[k] == position) continue;
        others += *current_at(held, held->positions[k]);
        gross += held->gross[held->positions[k]];
        held->positions[kept++] = held->positions[k];
    }
    held->count = kept;
    held->gross[position] = 0;
    if (own_gross <= gross) return own_gross;
    *current_at(held, position) = -others;
    return gross;
}

static void pass_on(const rs_tree *tree, rs_factor factor, holders *held)
{
    for (int32_t s = 0; s < tree->count; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        for (int32_t j = 0; j < node.width; j++) {
            if (held->gross[node.first + j] == 0) continue;
            const double *shares = factor.panels + tree->panel_start[s] + (int64_t)j * node.size;
            double gross = take(held, node.first + j), *current = current_at(held, node.first + j);
            for (int32_t i = j + 1; i < node.size; i++)
                give(held, rs_front_position(node, i), shares[i] * *current, shares[i] * gross);
            *current /= factor.pivots[node.first + j];
        }
    }
    while (held->count > 0) held->gross[held->positions[--held->count]] = 0;
}

rs_status rs_forward_pairs(const rs_tree *tree, rs_factor factor, int count, const int32_t *u,
                           const int32_t *v, const double *amounts, double *block)
{
    holders held = {block, rs_alloc((size_t)tree->n, sizeof(double)), NULL, 0};
    held.positions = rs_alloc((size_t)tree->n, sizeof *held.positions);
    rs_status status = held.gross && held.positions ? RS_OK : RS_NO_MEMORY;
    for (int k = 0; k < count && status == RS_OK; k++, held.lane++) {
        give(&held, u[k], amounts[k], amounts[k]);
        give(&held, v[k], -amounts[k], amounts[k]);
        pass_on(tree, factor, &held);
    }
    rs_free(held.gross);
    rs_free(held.positions);
    return status;
}
