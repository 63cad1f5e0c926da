#include "refine.h"

#include <math.h>

/* The slow modes are read only if they might do: if they multiplied what is exact by this. */
#define MOST_MODE_FACTOR 1.5

static double odds_of(double fraction) { return fraction < 0.9 ? fraction / (1 - fraction) : 9; }

/* exact + rest, moved as little as brings it within eps of all that the truth could be. */
static double answer_from(const rs_refiner *refiner, int64_t block, double exact, double rest)
{
    double least = exact + rest * refiner->ranges[2 * block];
    double most = exact + rest * refiner->ranges[2 * block + 1];
    return fmin(fmax(exact + rest, (1 - refiner->eps) * most), (1 + refiner->eps) * least);
}

/* `exact` plus the estimate of r^T L^+ r, from as few blocks as certify it; or NaN. */
static double completed(const rs_refiner *refiner, const rs_ball *ball, double exact)
{
    const rs_samples *field = &refiner->field;
    double odds = odds_of(refiner->fractions[field->blocks - 1]);
    double nearest = 0, sum = 0; /* nearest: the first term of the energy's series */
    for (int32_t i = 0; i < ball->nodes; i++)
        nearest += ball->residual[i] * ball->inverse_degree[i] * ball->residual[i];
    if (nearest > odds * exact * (refiner->modes.blocks ? MOST_MODE_FACTOR : 1)) return NAN;
    for (int64_t block = 0; block < refiner->modes.blocks; block++)
        exact += rs_block_energy(&refiner->modes, block, ball->nodes, ball->vertex, ball->residual) /
                 (double)refiner->modes.blocks;
    double limit = odds * exact;
    for (int64_t block = 0; block < field->blocks; block++) {
        sum += rs_block_energy(field, block, ball->nodes, ball->vertex, ball->residual);
        double rest = sum / (double)(block + 1), fraction = refiner->fractions[block];
        if (fraction > 0 && rest <= exact * odds_of(fraction))
            return answer_from(refiner, block, exact, rest);
        if (rest > (block ? 1 : 1.3) * limit) break;
    }
    return NAN;
}

static double refine_one(const rs_refiner *refiner, rs_ball *ball, double known)
{
    double odds = odds_of(refiner->fractions[refiner->field.blocks - 1]), exact = known;
    for (int round = 0; round < RS_REFINE_ROUNDS && !*refiner->stop; round++) {
        double answer = completed(refiner, ball, exact);
        if (!isnan(answer)) return answer;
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
    rs_status status = rs_ball_init(&ball, &refiner->graph, refiner->most_entries, support);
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
