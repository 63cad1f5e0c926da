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
        if (*p >= '0' && *p <= '9') break;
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

RS_INLINE int convert(const rs_text *text, const cell *c, int32_t kind, int64_t *out)
{
    const char *start = c->start + c->quoted, *end = c->end - c->quoted;
    if (kind == RS_INTEGER) return rs_parse_integer(start, end, out);
    if (kind == RS_SPAN) {
        *out = span_of(text, c);
        return c->end - c->start < RS_SPAN_MASK;
    }
    double value;
    if (!rs_parse_number(start, end, text->point, &value)) return 0;
    memcpy(out, &value, sizeof value);
    return 1;
}

int64_t rs_scan_rows(const rs_text *text, const rs_columns *columns, int64_t *at, int64_t *out,
                     int64_t capacity, int32_t *fault)
{
    int64_t rows = 0, start = rs_next_row(text, *at);
    int32_t wrong = RS_ROWS_FINE;
    for (; rows < capacity && start < text->size; rows++, out += columns->width) {
        const char *p = text->bytes + start;
        int64_t column = 0;
        cell c;
        do {
            p = read_cell(text, p, &c);
            if (column < columns->count) {
                int32_t kind = columns->kinds[column];
                if (kind != RS_SKIP && !convert(text, &c, kind, out + columns->slots[column]))
                    wrong = (int32_t)column;
            } else if (column >= columns->limit && !is_empty(&c)) {
                wrong = RS_ROW_WIDTH;
            }
            column++;
        } while (!c.last);
        if (column < columns->count) wrong = RS_ROW_WIDTH;
        if (wrong != RS_ROWS_FINE) break;
        start = rs_next_row(text, p - text->bytes);
    }
    *at = start;
    *fault = wrong;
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
