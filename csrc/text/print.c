#include "text/print.h"

#include <string.h>

#include "text/numbers.h"

static char *print_name(char *out, const rs_line_format *format, int32_t vertex)
{
    int64_t start = format->starts[vertex], length = format->starts[vertex + 1] - start;
    memcpy(out, format->names + start, (size_t)length);
    return out + length;
}

int64_t rs_print_pairs(const rs_line_format *format, int64_t count, const int32_t *u,
                       const int32_t *v, const double *numbers, char *out)
{
    char *end = out;
    for (int64_t line = 0; line < count; line++) {
        end = print_name(end, format, u[line]);
        *end++ = format->separator;
        end = print_name(end, format, v[line]);
        for (int32_t k = 0; k < format->width; k++) {
            *end++ = format->separator;
            end = rs_print_number(end, *numbers++, format->exact[k]);
        }
        *end++ = '\n';
    }
    return end - out;
}
