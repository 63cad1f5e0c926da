/* How much mass a source must send for its counts to be accurate enough. */
#ifndef RESIST_SIZING_H
#define RESIST_SIZING_H

#include "spread.h"

typedef struct {
    double noise;      /* the relative error in a resistance that sampling may cause */
    double log_odds;   /* each estimate may miss with chance exp(-log_odds) */
    double first_mass; /* sent before anything is known */
    double max_degree;
    int adaptive;      /* whether to send more than first_mass where it is needed */
    int proven;        /* use Chernoff's bound, which assumes nothing of the variance */
} rs_accuracy;

/* The mass that would suffice if the counts so far were typical; 0 if they are exact. */
double rs_mass_needed(const rs_spreader *spreader, const rs_walk *walk, const rs_accuracy *accuracy);

/* Spreads from the source, which must not be isolated, until its counts are accurate enough. */
rs_status rs_spread_accurately(rs_spreader *spreader, const rs_walk *walk,
                               const rs_accuracy *accuracy, int32_t source, uint64_t seed);

#endif
