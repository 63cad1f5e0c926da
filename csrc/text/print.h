/* Pairs of vertices, with numbers, as lines of text. */
#ifndef RESIST_TEXT_PRINT_H
#define RESIST_TEXT_PRINT_H

#include "base.h"

typedef struct {
    const char *names;     /* Vertex u is spelt names[starts[u] .. starts[u + 1]). */
    const int64_t *starts;
    char separator;
    int32_t width;         /* How many numbers follow each pair. */
    const int32_t *exact;  /* width: as in rs_print_number. */
} rs_line_format;

/* Writes `count` lines and returns their size. `numbers` is count x width. For each line, `out`
   needs room for the two names, two more bytes, and RS_NUMBER_WIDTH + 1 for each number. */
int64_t rs_print_pairs(const rs_line_format *format, int64_t count, const int32_t *u,
                       const int32_t *v, const double *numbers, char *out);

#endif
