/* Rows of cells in text. */
#ifndef RESIST_TEXT_SCAN_H
#define RESIST_TEXT_SCAN_H

#include "base.h"

/* Blanks around a cell are dropped. A cell in double quotes may hold separators, line ends and
   doubled quotes. Comment lines and rows of empty cells are skipped. */
typedef struct {
    const char *bytes; /* The last must be '\n', the only line end: it stops every loop. */
    int64_t size;
    char separator;       /* ' ' stands for any run of spaces and tabs. */
    char point;           /* The decimal mark. */
    const char *comments; /* The characters that begin a comment line. */
    int spaced_comments;  /* Whether they do so only before a blank. */
} rs_text;

/* A span is the place of a cell, quotes included: offset << RS_SPAN_BITS | length. */
#define RS_SPAN_BITS 24
#define RS_SPAN_MASK ((1 << RS_SPAN_BITS) - 1)

/* Which columns to read. A row must have `least` cells, and only empty ones after `most`. */
typedef struct {
    int32_t source, target, value; /* Distinct, and below `least`; -1 for none. */
    int32_t least, most;
    int spelt_ends, spelt_value; /* Whether to keep spans, instead of integers and doubles. */
} rs_columns;

typedef enum { RS_ROWS_FINE, RS_BAD_WIDTH, RS_BAD_END, RS_BAD_VALUE } rs_row_fault;

/* The number of line ends in [at, until). */
int64_t rs_count_lines(const rs_text *text, int64_t at, int64_t until);

/* The offset of the first row at or after the line that starts at `at`, or text->size. */
int64_t rs_next_row(const rs_text *text, int64_t at);

/* Writes the spans of the first `capacity` cells of the row at *at, and moves *at past the row.
   Returns how many it wrote. A cell too long for a span is cut short. */
int32_t rs_split_row(const rs_text *text, int64_t *at, int64_t *spans, int32_t capacity);

/* Reads the rows that start in [*at, until), up to `capacity`, into `ends` (two for each) and
   `values` (a double's bits, or a span). Returns how many, and leaves *at on the next row. Stops
   early at a row that does not fit the columns, and says why in *fault. */
int64_t rs_scan_rows(const rs_text *text, const rs_columns *columns, int64_t *at, int64_t until,
                     int64_t capacity, int64_t *ends, int64_t *values, rs_row_fault *fault);

/* Reads the lines from *at to `until`, a line's start, as lists of numbers. Blank lines count and
   comments do not. Each line's offset goes in `starts` and its length in `counts`; `values` holds
   (until - *at) / 2. Returns the number of lines, and leaves *at short of `until` on a bad one. */
int64_t rs_scan_lists(const rs_text *text, int64_t *at, int64_t until, int64_t *starts,
                      int64_t *counts, double *values);

#endif
