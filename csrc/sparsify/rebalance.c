#include "rebalance.h"

#include <float.h>

/* How much degrees count against the price of moving weights. The error is flat from 1 to 2. */
#define COMPLIANCE 1.5
/* The least part of a squared leverage that is taken to lie beyond the ends' degrees. It covers the
   error of a rough score. */
#define LEAST_PRICE 0.02
/* Keeps weights positive where a vertex's few edges cannot give it its degree. */
#define LIMIT 4.0
/* The system's matrix is at most twice its diagonal (on a bipartite graph), so this converges. */
#define DAMPING 1.5

static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }

/* Moving a weight by x adds (x R)^2 to the squared Frobenius error. Of R^2, the part
   1/d_u^2 + 1/d_v^2 is the change of degrees, and the rest is the price of the move. So an edge
   that carries a cut hardly moves. A certain edge that may be a bridge stays as it is. */
void rs_balance_prepare(const rs_balance *balance, int32_t first, int32_t last)
{
    const rs_graph *sample = &balance->sample;
    for (int32_t u = first; u < last; u++)
        for (int64_t e = sample->indptr[u]; e < sample->indptr[u + 1]; e++) {
            int32_t v = sample->indices[e];
            double chance = smaller(1, balance->leverages[e] / balance->threshold);
            double leverage = smaller(1, balance->leverages[e]), gain = 1 / chance;
            double own = sample->weights[e] * balance->units[u] / balance->degrees[u] * gain;
            double far = sample->weights[e] * balance->units[v] / balance->degrees[v] * gain;
            double whole = (leverage * gain) * (leverage * gain);
            double price = larger(whole - (own * own + far * far),
                                  larger(own * far, LEAST_PRICE * whole));
            double compliance = COMPLIANCE * (1 - smaller(chance, 2 * leverage)) / price;
            balance->terms[e] =
                (rs_balance_term){(float)own, (float)far, (float)smaller(compliance, FLT_MAX)};
        }
}

static inline double factor_of(rs_balance_term term, double own, double far)
{
    double factor = 1 + term.compliance * (term.own * own + term.far * far);
    return smaller(larger(factor, 1 / LIMIT), LIMIT);
}

void rs_balance_sweep(const rs_balance *balance, int32_t first, int32_t last,
                      const double *multipliers, double *improved)
{
    const rs_graph *sample = &balance->sample;
    for (int32_t u = first; u < last; u++) {
        double reached = 0, slope = 0, own = multipliers[u];
        for (int64_t e = sample->indptr[u]; e < sample->indptr[u + 1]; e++) {
            rs_balance_term term = balance->terms[e];
            reached += term.own * factor_of(term, own, multipliers[sample->indices[e]]);
            slope += (double)term.compliance * term.own * term.own;
        }
        improved[u] = own + (1 - reached - own) / (1 + DAMPING * slope);
    }
}

void rs_balance_apply(const rs_balance *balance, int32_t first, int32_t last,
                      const double *multipliers, double *weights)
{
    const rs_graph *sample = &balance->sample;
    for (int32_t u = first; u < last; u++)
        for (int64_t e = sample->indptr[u]; e < sample->indptr[u + 1]; e++) {
            double factor =
                factor_of(balance->terms[e], multipliers[u], multipliers[sample->indices[e]]);
            factor *= larger(1, balance->threshold / balance->leverages[e]);
            weights[e] = smaller(larger(factor * sample->weights[e], 0x1p-1074), DBL_MAX);
        }
}
