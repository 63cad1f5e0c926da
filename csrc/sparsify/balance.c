#include "balance.h"

#define LIMIT 4.0
/* The system's matrix is at most twice its diagonal (on a bipartite graph), so this converges. */
#define DAMPING 1.5

void rs_balance_sweep(const rs_edges *edges, const double *degrees, const double *weights,
                      const double *give, rs_balance_state *state, double *balanced)
{
    for (int64_t e = 0; e < edges->m; e++) {
        rs_balance_state *u = state + edges->u[e], *v = state + edges->v[e];
        double at_u = weights[e] / degrees[edges->u[e]], at_v = weights[e] / degrees[edges->v[e]];
        double factor = 1 + give[e] * (at_u * u->pull + at_v * v->pull);
        factor = factor < 1 / LIMIT ? 1 / LIMIT : factor > LIMIT ? LIMIT : factor;
        balanced[e] = factor * weights[e];
        u->reached += factor * at_u;
        v->reached += factor * at_v;
        u->stiffness += give[e] * at_u * at_u;
        v->stiffness += give[e] * at_v * at_v;
    }
    for (rs_balance_state *u = state; u < state + edges->n; u++) {
        double step = (1 - u->reached - u->pull) / (1 + DAMPING * u->stiffness);
        *u = (rs_balance_state){.pull = u->pull + step};
    }
}
