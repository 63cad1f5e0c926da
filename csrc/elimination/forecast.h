/* An early sign that elimination is hopeless, long before the degrees show it. */
#ifndef RESIST_FORECAST_H
#define RESIST_FORECAST_H

#include "quotient.h"

typedef struct {
    double flops, front;
} rs_forecast;

/* Low estimates of the work, and of a front's size, to eliminate the `left` variables of q, whose
   degrees are all at least `degree`. It takes milliseconds, and is the same each time. */
rs_forecast rs_forecast_rest(const rs_graph *graph, const rs_quotient *q, int32_t left,
                             int32_t degree);

#endif
