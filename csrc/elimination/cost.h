/* The model of time that shapes the supernodes, predicts the cost and drives progress bars. */
#ifndef RESIST_COST_H
#define RESIST_COST_H

/* Nanoseconds on two cores. */
#define RS_FLOP_NS 0.02  /* a floating-point operation in BLAS */
#define RS_ENTRY_NS 1.5  /* clearing an entry of a front and moving it to or from another */
#define RS_FRONT_NS 150. /* visiting a front at all */

/* Eliminating `width` vertices from a clique that has `rows` more: the sum of squared degrees. */
static inline double rs_front_flops(double width, double rows)
{
    return width * (rows * (rows + width - 1) + (width - 1) * (2 * width - 1) / 6);
}

/* What a front costs apart from its arithmetic. */
static inline double rs_front_overhead(double size)
{
    return RS_FRONT_NS + RS_ENTRY_NS * size * size / 2;
}

#endif
