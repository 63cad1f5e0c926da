/* Numbers to and from decimal text, whatever the locale. */
#ifndef RESIST_TEXT_NUMBERS_H
#define RESIST_TEXT_NUMBERS_H

#include "base.h"

/* The most bytes that rs_print_number writes. */
#define RS_NUMBER_WIDTH 32

/* Whether [start, end) is a 64-bit integer spelt the one usual way: no '+', no leading zero. */
int rs_parse_integer(const char *start, const char *end, int64_t *value);

/* Whether [start, end) is a decimal number of at most 40 digits that a double can hold, with
   `point` as its decimal mark. The value is correctly rounded. */
int rs_parse_number(const char *start, const char *end, char point, double *value);

/* Writes `value` to 15 digits, or if `exact` to as many as it takes to read back the same.
   Returns the end of the text, which has no terminator. */
char *rs_print_number(char *out, double value, int exact);

#endif
