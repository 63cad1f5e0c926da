#include "refine.h"

#include <math.h>

#include "ball.h"

/* The estimate of r^T L^+ r, or infinity as soon as it is plainly over `limit`. */
static double residual_energy(const rs_ball *ball, const rs_samples *field, double limit)
{
    double nearest = 0, squares = 0; /* nearest: the first term of the energy's series */
    for (int32_t i = 0; i < ball->nodes; i++)
        nearest += ball->residual[i] * ball->inverse_degree[i] * ball->residual[i];
    if (nearest > limit) return HUGE_VAL;
    for (int64_t block = 0; block < field->blocks; block++) {
        if (squares > 1.3 * limit * (double)block) return HUGE_VAL;
        squares += rs_block_energy(field, block, ball->nodes, ball->vertex, ball->residual);
    }
    return squares / (double)field->blocks;
}

static double refine_one(const rs_refiner *refiner, rs_ball *ball, double known)
{
    double odds = refiner->share / (1 - refiner->share), exact = known;
    for (int round = 0; round < RS_REFINE_ROUNDS && !*refiner->stop; round++) {
        double rest = residual_energy(ball, &refiner->field, odds * exact);
        if (rest <= odds * exact) return exact + rest;
        if (rs_ball_grow(ball, 2 + ball->members) == 0) break;
        /* A residual spread over a ball that traps walks counts for more the larger the ball is. */
        exact = known + rs_ball_solve(ball, known, 0.1 * odds / ball->members);
    }
    return NAN;
}

rs_status rs_refine(const rs_refiner *refiner, const rs_currents *currents, double *answers,
                    int64_t *entries)
{
    const int64_t *indptr = currents->indptr;
    int64_t support = 0;
    for (int64_t k = 0; k < currents->count; k++)
        if (indptr[k + 1] - indptr[k] > support) support = indptr[k + 1] - indptr[k];

    rs_ball ball;
    rs_status status =
        rs_ball_init(&ball, &refiner->graph, refiner->degrees, refiner->most_entries, support);
    for (int64_t k = 0; k < currents->count && status == RS_OK; k++) {
        rs_ball_start(&ball, indptr[k + 1] - indptr[k], currents->vertices + indptr[k],
                      currents->amounts + indptr[k]);
        answers[k] = refine_one(refiner, &ball, answers[k]);
        *entries += ball.entries;
        if (*refiner->stop) status = RS_STOPPED;
    }
    rs_ball_free(&ball);
    return status;
}
