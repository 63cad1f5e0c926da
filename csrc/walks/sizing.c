#include "sizing.h"

#include <math.h>

static inline double larger(double a, double b) { return a > b ? a : b; }

/* A walker from u adds its time at u less its time at v to R(u, v), where time is visits over
   degree. By Kac's moment formula the variance of that is
       S_u (2 F_u - 1/d_u) + S_v (2 F_v - 1/d_v),
   with S the mean times, and F_u, F_v the two drops of potential that add up to R. F_v is not known
   here, so this is the largest variance over R^2 that any F_v allows.
   Everything is in units of 1/d_u: `ratio` is d_u / d_v, and `pull` is the weight of (u, v) over d_u. */
static inline double relative_variance(const rs_count *own, const rs_count *far, double unit,
                                       double ratio, double pull)
{
    double time_there = far->visits * unit * ratio;
    double drop = larger(own->visits * unit - time_there, 0);
    /* Shorting all other vertices together can only lower R. */
    double shorted = (1 + ratio - 2 * pull * ratio) / larger(1 - pull * pull * ratio, 1e-6);
    double least = larger(larger(drop + larger(ratio - time_there, 0), shorted), larger(1, ratio));
    return unit * (own->sampled * larger(2 * drop - 1, 0) / (least * least) +
                   far->sampled * ratio / larger(drop + ratio, 1));
}

static double worst_variance(const rs_spreader *s, const rs_walk *walk, double max_degree)
{
    const rs_count *own = s->counts.entries, unvisited = {0};
    const double *weights = walk->graph.weights + walk->graph.indptr[s->source];
    int64_t neighbours = walk->graph.indptr[s->source + 1] - walk->graph.indptr[s->source];
    double degree = walk->degrees[s->source], unit = 1 / s->mass, worst = 0;
    for (int64_t i = 0; i < neighbours; i++) {
        double ratio = degree / walk->degrees[own[1 + i].vertex];
        worst = larger(worst, relative_variance(own, own + 1 + i, unit, ratio, weights[i] / degree));
    }
    if (!s->everywhere) return worst;

    worst = larger(worst, relative_variance(own, &unvisited, unit, degree / max_degree, 0));
    for (const rs_count *far = own + 1 + neighbours; far < own + s->counts.size; far++) {
        if (far->sampled * unit < worst / 4) continue; /* too few visits to matter */
        double ratio = degree / walk->degrees[far->vertex];
        worst = larger(worst, relative_variance(own, far, unit, ratio, 0));
    }
    return worst;
}

/* A walker adds at most `range` to a count, so by Chernoff's bound a count seen to be c is within
   sqrt(2 c x) + 2 x of its mean, where x = log_odds * range / mass. Four counts make up R(u, v),
   and R >= (1/d_u + 1/d_v) / (1 + w / sqrt(d_u d_v)). */
static double proven_mass(const rs_spreader *s, const rs_walk *walk, const rs_accuracy *accuracy)
{
    const rs_graph *graph = &walk->graph;
    int64_t start = graph->indptr[s->source], end = graph->indptr[s->source + 1];
    double coupling = 0, most = 0, root_degree = sqrt(walk->degrees[s->source]);
    for (int64_t e = start; e < end; e++) {
        double mean_degree = root_degree * sqrt(walk->degrees[graph->indices[e]]);
        coupling = larger(coupling, graph->weights[e] / mean_degree);
    }
    for (int64_t i = 0; i < (s->everywhere ? s->counts.size : 1 + end - start); i++)
        most = larger(most, s->counts.entries[i].sampled / s->mass);
    double allowed = accuracy->noise / (2 * (1 + coupling));
    return accuracy->log_odds * s->noisy_total * (2 * most + 4 * allowed) / (allowed * allowed);
}

/* A Poisson-like bound on the walks from both ends of a pair. Its second term covers visits too
   rare to have been seen, each of which could be worth all of R. */
double rs_mass_needed(const rs_spreader *s, const rs_walk *walk, const rs_accuracy *accuracy)
{
    if (s->noisy_weight == 0) return 0;
    if (accuracy->proven) return proven_mass(s, walk, accuracy);
    double variance = 2 * worst_variance(s, walk, accuracy->max_degree), noise = accuracy->noise;
    return accuracy->log_odds * s->noisy_weight * (2 * variance + noise) / (noise * noise);
}

rs_status rs_spread_accurately(rs_spreader *s, const rs_walk *walk, const rs_accuracy *accuracy,
                               int32_t source, uint64_t seed)
{
    rs_rng rng = rs_rng_stream(seed, (uint64_t)source);
    rs_status status = rs_spread_start(s, walk, source);
    for (double more = accuracy->first_mass; status == RS_OK;) {
        status = rs_spread(s, walk, more, &rng);
        double needed = status == RS_OK && accuracy->adaptive ? rs_mass_needed(s, walk, accuracy) : 0;
        if (needed <= s->mass) break;
        if (!accuracy->proven && needed < 2.5 * s->mass) {
            more = larger(1.1 * needed - s->mass, s->mass / 3);
        } else {
            /* More mass at once is pushed further exactly, so it needs less than was predicted. A
               fresh sample is also what keeps Chernoff's bound valid. */
            more = larger(2 * s->mass, fmin(0.8 * needed, 6 * s->mass));
            status = rs_spread_start(s, walk, source);
        }
    }
    return status;
}
