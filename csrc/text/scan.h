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

typedef enum { RS_SKIP, RS_INTEGER, RS_NUMBER, RS_SPAN } rs_cell_kind;

/* What to do with each of the first `count` columns. A row must have that many cells, and only
   empty ones after `limit`. */
typedef struct {
    int32_t count, limit;
    const int32_t *kinds; /* count: an rs_cell_kind */
    const int32_t *slots; /* count: the place in an output row, unless skipped */
    int32_t width;        /* The length of an output row. */
} rs_columns;

enum { RS_ROWS_FINE = -1, RS_ROW_WIDTH = -2 };

/* The offset of the first row at or after the line that starts at `at`, or text->size. */
int64_t rs_next_row(const rs_text *text, int64_t at);

/* Writes the spans of the first `capacity` cells of the row at *at, and moves *at past the row.
   Returns how many it wrote. A cell too long for a span is cut short. */
int32_t rs_split_row(const rs_text *text, int64_t *at, int64_t *spans, int32_t capacity);

/* Reads up to `capacity` rows from *at into `out`, a double's bits standing for an RS_NUMBER.
   Returns how many, and leaves *at on the next row. Sets *fault to RS_ROWS_FINE, or to what is
   wrong with that row: RS_ROW_WIDTH, or the column that is not of its kind. */
int64_t rs_scan_rows(const rs_text *text, const rs_columns *columns, int64_t *at, int64_t *out,
                     int64_t capacity, int32_t *fault);

/* Reads the lines from *at to `until`, a line's start, as lists of numbers. Blank lines count and
   comments do not. Each line's offset goes in `starts` and its length in `counts`; `values` holds
   (until - *at) / 2. Returns the number of lines, and leaves *at short of `until` on a bad one. */
int64_t rs_scan_lists(const rs_text *text, int64_t *at, int64_t until, int64_t *starts,
                      int64_t *counts, double *values);

#endif
