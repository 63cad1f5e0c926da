/* How a long routine reports its progress, and learns that it should stop. */
#ifndef RESIST_METER_H
#define RESIST_METER_H

#include "base.h"

typedef struct {
    int (*report)(void *context, double done); /* returns non-zero to stop the work */
    void *context;
    double done, reported; /* nanoseconds by the model of cost.h, not by the clock */
    int stopped;
} rs_meter;

/* Counts `work`, and returns whether to go on. */
static inline int rs_meter_add(rs_meter *meter, double work)
{
    meter->done += work;
    if (meter->done - meter->reported > 2e7 && !meter->stopped) {
        meter->reported = meter->done;
        meter->stopped = meter->report(meter->context, meter->done);
    }
    return !meter->stopped;
}

/* The same for the first use of fresh memory, which takes time that the model does not count. */
static inline int rs_meter_touch(rs_meter *meter, int64_t doubles)
{
    meter->reported -= 4 * (double)doubles;
    return rs_meter_add(meter, 0);
}

static inline rs_status rs_meter_status(const rs_meter *meter)
{
    return meter->stopped ? RS_STOPPED : RS_OK;
}

#endif
