#include "text/scan.h"

#include <string.h>

#include "text/numbers.h"

typedef struct {
    const char *start, *end;
    int quoted, last;
} cell;

RS_INLINE int is_blank(char c) { return c == ' ' || c == '\t'; }

RS_INLINE const char *skip_blanks(const char *p, char separator)
{
    while (*p == ' ' || (*p == '\t' && separator != '\t')) p++;
    return p;
}

static const char *line_end(const rs_text *text, const char *p)
{
    return memchr(p, '\n', (size_t)(text->bytes + text->size - p));
}

/* The end of the quoted cell at p, or NULL if its quotes do not enclose a whole cell. */
static const char *quoted_end(const rs_text *text, const char *p)
{
    do {
        p = memchr(p + 1, '"', (size_t)(text->bytes + text->size - p - 1));
        if (!p) return NULL;
    } while (*++p == '"');
    const char *next = skip_blanks(p, text->separator);
    return *next == '\n' || *next == text->separator || (text->separator == ' ' && next > p) ? p
                                                                                           : NULL;
}

/* Reads the cell at p. Returns the start of the next, which after the last is the next line. */
RS_INLINE const char *read_cell(const rs_text *text, const char *p, cell *found)
{
    const char separator = text->separator;
    found->start = p = skip_blanks(p, separator);
    found->end = *p == '"' ? quoted_end(text, p) : NULL;
    found->quoted = found->end != NULL;
    if (found->quoted) {
        p = skip_blanks(found->end, separator);
    } else if (separator == ' ') {
        while ((unsigned char)*p > ' ' || !(is_blank(*p) || *p == '\n')) p++;
        found->end = p;
        p = skip_blanks(p, separator);
    } else {
        while (*p != separator && *p != '\n') p++;
        found->end = p;
        while (found->end > found->start && is_blank(found->end[-1])) found->end--;
    }
    if (separator == ' ' && *p == '#' && is_blank(p[1])) p = line_end(text, p);
    found->last = *p == '\n';
    return p + (found->last || separator != ' ');
}

RS_INLINE int is_empty(const cell *c) { return c->end - c->start == 2 * c->quoted; }

static int64_t span_of(const rs_text *text, const cell *c)
{
    int64_t length = c->end - c->start;
    return (int64_t)(c->start - text->bytes) << RS_SPAN_BITS |
           (length < RS_SPAN_MASK ? length : RS_SPAN_MASK);
}

static int is_comment(const rs_text *text, const char *line)
{
    const char *p = skip_blanks(line, text->separator);
    if (*p == '\n' || *p == '\0' || !strchr(text->comments, *p)) return 0;
    return !text->spaced_comments || p[1] == ' ' || p[1] == '\n' || p[1] == *p;
}

int64_t rs_next_row(const rs_text *text, int64_t at)
{
    while (at < text->size) {
        const char *p = text->bytes + at;
        if (is_comment(text, p)) {
            p = line_end(text, p) + 1;
        } else {
            cell c;
            do {
                p = read_cell(text, p, &c);
                if (!is_empty(&c)) return at;
            } while (!c.last);
        }
        at = p - text->bytes;
    }
    return at;
}

int32_t rs_split_row(const rs_text *text, int64_t *at, int64_t *spans, int32_t capacity)
{
    const char *p = text->bytes + *at;
    int32_t count = 0;
    cell c;
    do {
        p = read_cell(text, p, &c);
        if (count < capacity) spans[count++] = span_of(text, &c);
    } while (!c.last);
    *at = p - text->bytes;
    return count;
}

int64_t rs_count_lines(const rs_text *text, int64_t at, int64_t until)
{
    int64_t lines = 0;
    for (; at + 128 <= until; at += 128) { /* A narrow sum fills the vector registers. */
        unsigned char some = 0;
        for (int k = 0; k < 128; k++) some = (unsigned char)(some + (text->bytes[at + k] == '\n'));
        lines += some;
    }
    for (; at < until; at++) lines += text->bytes[at] == '\n';
    return lines;
}

static int keep_span(const rs_text *text, const cell *c, int64_t *out)
{
    *out = span_of(text, c);
    return c->end - c->start < RS_SPAN_MASK;
}

/* A short cut for the commonest cell: bare digits, one separator after them, and no leading zero.
   Returns the start of the next cell, or NULL if this one is not so plain. */
RS_INLINE const char *read_plain_id(const rs_text *text, const char *p, int64_t *out, int *last)
{
    const char *start = p;
    uint64_t id = 0;
    for (unsigned digit; (digit = (unsigned char)*p - (unsigned)'0') < 10; p++) id = 10 * id + digit;
    if (p == start || p - start > 19 || id > INT64_MAX || (*start == '0' && p - start > 1))
        return NULL;
    *last = *p == '\n';
    int parted = text->separator == ' ' ? is_blank(*p) : *p == text->separator;
    if (!*last && !(parted && p[1] > '#')) return NULL;
    *out = (int64_t)id;
    return p + 1;
}

RS_INLINE rs_row_fault scan_row(const rs_text *text, const rs_columns *columns, const char **at,
                                int64_t *ends, int64_t *value)
{
    rs_row_fault fault = RS_ROWS_FINE;
    int64_t column = 0;
    cell c;
    do {
        int is_end = column == columns->source || column == columns->target;
        int64_t *end = ends + (column == columns->target);
        const char *next = is_end && !columns->spelt_ends ? read_plain_id(text, *at, end, &c.last) : NULL;
        *at = next ? next : read_cell(text, *at, &c);
        if (next) continue;
        const char *start = c.start + c.quoted, *stop = c.end - c.quoted;
        if (is_end) {
            if (!(columns->spelt_ends ? keep_span(text, &c, end) : rs_parse_integer(start, stop, end)))
                fault = RS_BAD_END;
        } else if (column == columns->value) {
            double number;
            if (!columns->spelt_value && rs_parse_number(start, stop, text->point, &number))
                memcpy(value, &number, sizeof number);
            else if (!columns->spelt_value || !keep_span(text, &c, value))
                fault = RS_BAD_VALUE;
        } else if (column >= columns->most && !is_empty(&c)) {
            return RS_BAD_WIDTH;
        }
    } while (column++, !c.last);
    return column < columns->least ? RS_BAD_WIDTH : fault;
}

int64_t rs_scan_rows(const rs_text *text, const rs_columns *columns, int64_t *at, int64_t until,
                     int64_t capacity, int64_t *ends, int64_t *values, rs_row_fault *fault)
{
    const rs_text source = *text;
    const rs_columns wanted = *columns;
    int64_t rows = 0, start = rs_next_row(text, *at);
    rs_row_fault found = RS_ROWS_FINE;
    for (; rows < capacity && start < until; rows++) {
        const char *p = source.bytes + start;
        found = scan_row(&source, &wanted, &p, ends + 2 * rows, values + rows);
        if (found != RS_ROWS_FINE) break;
        start = p - source.bytes;
        if (start < until && (*p < '0' || *p > '9')) start = rs_next_row(text, start);
    }
    *at = start;
    *fault = found;
    return rows;
}

int64_t rs_scan_lists(const rs_text *text, int64_t *at, int64_t until, int64_t *starts,
                      int64_t *counts, double *values)
{
    int64_t lines = 0;
    while (*at < until) {
        const char *p = text->bytes + *at;
        if (is_comment(text, p)) {
            p = line_end(text, p) + 1;
        } else {
            starts[lines] = *at;
            counts[lines] = 0;
            cell c;
            do {
                p = read_cell(text, p, &c);
                if (c.start == c.end) continue;
                if (!rs_parse_number(c.start, c.end, text->point, values++)) return lines;
                counts[lines]++;
            } while (!c.last);
            lines++;
        }
        *at = p - text->bytes;
    }
    return lines;
}
