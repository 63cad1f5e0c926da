#include "text/numbers.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MAX_DIGITS = 40, MAX_POWER = 22, SAFE_DIGITS = 15 };

/* These powers and integers of 15 digits are exact as doubles, so one product or quotient of the
   two is correctly rounded (Clinger, 1990). */
static const double POWERS[MAX_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static int is_digit(char c) { return c >= '0' && c <= '9'; }

/* At least `width` digits, padded with zeros. */
static char *print_digits(char *out, uint64_t value, int width)
{
    char reversed[RS_NUMBER_WIDTH];
    int count = 0;
    for (; value || count < width; value /= 10) reversed[count++] = (char)('0' + value % 10);
    while (count) *out++ = reversed[--count];
    return out;
}

int rs_parse_integer(const char *start, const char *end, int64_t *value)
{
    int negative = start < end && *start == '-';
    start += negative;
    if (start == end || end - start > 19) return 0;
    if (*start == '0' && (negative || end - start > 1)) return 0;
    uint64_t size = 0;
    for (; start < end; start++) {
        if (!is_digit(*start)) return 0;
        size = 10 * size + (uint64_t)(*start - '0');
    }
    if (size > INT64_MAX) return 0;
    *value = negative ? -(int64_t)size : (int64_t)size;
    return 1;
}

static int skip_sign(const char **at, const char *end)
{
    if (*at == end || (**at != '-' && **at != '+')) return 1;
    return *(*at)++ == '-' ? -1 : 1;
}

int rs_parse_number(const char *start, const char *end, char point, double *value)
{
    char digits[MAX_DIGITS + 16];
    int sign = skip_sign(&start, end), count = 0, before_point = -1;
    uint64_t mantissa = 0;
    for (; start < end && *start != 'e' && *start != 'E'; start++) {
        if (is_digit(*start) && count < MAX_DIGITS) {
            digits[count++] = *start;
            mantissa = 10 * mantissa + (uint64_t)(*start - '0');
        } else if (*start == point && before_point < 0) {
            before_point = count;
        } else {
            return 0;
        }
    }
    if (count == 0) return 0;

    int exponent = 0;
    if (start < end) {
        start++;
        int exponent_sign = skip_sign(&start, end);
        if (start == end || end - start > 4) return 0;
        for (; start < end; start++) {
            if (!is_digit(*start)) return 0;
            exponent = 10 * exponent + exponent_sign * (*start - '0');
        }
    }
    if (before_point >= 0) exponent -= count - before_point;

    double size;
    if (count <= SAFE_DIGITS && abs(exponent) <= MAX_POWER) {
        double whole = (double)mantissa;
        size = exponent < 0 ? whole / POWERS[-exponent] : whole * POWERS[exponent];
    } else { /* With no decimal mark left, strtod does not depend on the locale. */
        digits[count++] = 'e';
        digits[count++] = exponent < 0 ? '-' : '+';
        *print_digits(digits + count, (uint64_t)abs(exponent), 1) = '\0';
        size = strtod(digits, NULL);
        if (size > DBL_MAX || (size == 0 && mantissa != 0)) return 0;
    }
    *value = sign * size;
    return 1;
}

/* mantissa / 10^places, without trailing zeros. */
static char *print_fixed(char *out, uint64_t mantissa, int places)
{
    for (; places >= 4 && mantissa % 10000 == 0; places -= 4) mantissa /= 10000;
    for (; places && mantissa % 10 == 0; places--) mantissa /= 10;
    out = print_digits(out, mantissa, places + 1);
    if (places == 0) return out;
    memmove(out - places + 1, out - places, (size_t)places);
    out[-places] = '.';
    return out + 1;
}

static char *print_general(char *out, double value, int digits)
{
    char local[2 * RS_NUMBER_WIDTH], *start = out;
    snprintf(local, sizeof local, "%.*g", digits, value);
    for (const char *c = local; *c; c++) { /* The locale's decimal mark may take several bytes. */
        if (is_digit(*c) || strchr("+-einfa", *c)) *out++ = *c;
        else if (out > start && out[-1] != '.') *out++ = '.';
    }
    return out;
}

char *rs_print_number(char *out, double value, int exact)
{
    if (value >= 1e-7 && value < 1e15) {
        int places = SAFE_DIGITS - 1 - (int)floor(log10(value));
        places = places < 0 ? 0 : places;
        uint64_t mantissa = (uint64_t)(value * POWERS[places] + 0.5);
        if (!exact || (double)mantissa / POWERS[places] == value)
            return print_fixed(out, mantissa, places);
    } else {
        double read_back;
        char *end = print_general(out, value, SAFE_DIGITS);
        if (!exact || (rs_parse_number(out, end, '.', &read_back) && read_back == value)) return end;
    }
    return print_general(out, value, 17);
}
