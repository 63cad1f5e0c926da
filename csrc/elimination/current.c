/* Rounding leaves the currents summing to a little more or less than zero. That excess would flow
   on to the root, and across a weak enough link would outweigh the answer; any other rounding error
   flows back to the pair, and is harmless. So the excess is removed before it can matter. */
#include "current.h"

#include <float.h>
#include <math.h>

/* The excess may add this fraction to the energy at one pivot. */
#define TOLERANCE 1e-14
/* What passing on a unit of current may add to the excess. */
#define ROUNDING (4 * DBL_EPSILON)

void rs_balance(double *current, int32_t count)
{
    if (count == 0) return;
    int32_t largest = 0;
    for (int32_t i = 1; i < count; i++)
        if (fabs(current[i]) > fabs(current[largest])) largest = i;
    double others = current[largest] = 0;
    for (int32_t i = 0; i < count; i++) others += current[i];
    current[largest] = -others;
}

static int matters(double excess, double energy, double pivot)
{
    return excess * excess > TOLERANCE * (energy * pivot);
}

/* Eliminates vertex j, and passes its current to those before `end`. */
RS_INLINE void spend(rs_flow flow, int32_t j, int32_t end, double pivot, const double *shares)
{
    double *restrict current = flow.current, b = current[j];
    *flow.energy += b * (b / pivot);
    if (flow.excess) *flow.excess += ROUNDING * fabs(b);
    for (int32_t i = j + 1; i < end; i++) current[i] += b * shares[i];
}

static void pass_columns(rs_flow flow, int32_t first, int32_t last, int32_t size,
                         const double *pivots, const double *panel)
{
    for (int32_t j = first; j < last; j++) {
        if (flow.current[j] == 0) continue;
        if (flow.excess && matters(*flow.excess, *flow.energy, pivots[j])) {
            rs_balance(flow.current + j, size - j);
            *flow.excess = 0;
            for (int32_t i = j; i < size; i++) *flow.excess += ROUNDING * fabs(flow.current[i]);
        }
        spend(flow, j, size, pivots[j], panel + (int64_t)j * size);
    }
}

void rs_flow_through(rs_supernode node, const double *pivots, const double *panel,
                     rs_strip_kernel kernel, const rs_flow *flows, int32_t count)
{
    int32_t size = node.size, first = 0;
    for (; first + RS_STRIP <= rs_pivot_count(node); first += RS_STRIP) {
        int32_t last = first + RS_STRIP;
        double weakest = pivots[first];
        for (int32_t j = first; j < last; j++) weakest = pivots[j] < weakest ? pivots[j] : weakest;
        for (int32_t f = 0; f < count; f++) {
            rs_flow flow = flows[f];
            double held = 0;
            for (int32_t j = first; j < last; j++) held += fabs(flow.current[j]);
            if (held == 0) continue;
            if (flow.excess &&
                matters(*flow.excess + RS_STRIP * ROUNDING * held, *flow.energy, weakest)) {
                pass_columns(flow, first, last, size, pivots, panel);
                continue;
            }
            for (int32_t j = first; j < last; j++)
                spend(flow, j, last, pivots[j], panel + (int64_t)j * size);
            kernel(size - last, panel + (int64_t)first * size + last, size, flow.current + first,
                   flow.current + last);
        }
    }
    for (int32_t f = 0; f < count; f++)
        pass_columns(flows[f], first, rs_pivot_count(node), size, pivots, panel);
}
