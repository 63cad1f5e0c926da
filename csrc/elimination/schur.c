#include "schur.h"

#include <float.h>

#define PAIR_NS 3.
#define AHEAD 8

/* A core vertex's place in one clique, whose values are the half below a diagonal, by columns. */
typedef struct {
    const int32_t *members;
    double *values;
    int32_t size, place;
} membership;

/* The means to visit some rows of the core. All vertices here are indices into the core. */
typedef struct {
    int32_t start;      /* the core's first position */
    int32_t first, last;
    int64_t *starts;    /* row a has memberships starts[a - first] .. starts[a - first + 1] */
    membership *memberships;
    double *row;        /* the current row, spread out */
    int32_t *seen_in;   /* one more than the last row that each vertex was found in */
    int32_t *found, *spare;
} sweep;

static inline int64_t column_start(int64_t size, int64_t j) { return j * (2 * size - j - 1) / 2; }

/* Counts each row's memberships or, once they are allocated, lists them. */
static void enrol(const rs_pass *pass, sweep *w)
{
    double *values = pass->cliques;
    for (int32_t s = 0; s < pass->tree->count; s++) {
        rs_supernode node = rs_supernode_at(pass->tree, s);
        if (pass->tree->parent[s] >= 0 || node.height < 2) continue;
        for (int32_t i = 0; i < node.height; i++) {
            if (node.slots[i] < w->first || node.slots[i] >= w->last) continue;
            int64_t *start = w->starts + (node.slots[i] - w->first);
            if (!w->memberships) start[2]++;
            else w->memberships[start[1]++] = (membership){node.slots, values, node.height, i};
        }
        values += column_start(node.height, node.height);
    }
}

static rs_status begin(const rs_pass *pass, int32_t first, int32_t last, sweep *w)
{
    *w = (sweep){.start = rs_core_start(pass->tree), .first = first, .last = last};
    size_t size = (size_t)(pass->tree->n - w->start), rows = (size_t)(last - first);
    w->starts = rs_alloc(rows + 2, sizeof *w->starts);
    w->row = rs_alloc(size, sizeof *w->row);
    w->seen_in = rs_alloc(3 * size + 2, sizeof *w->seen_in);
    if (!w->starts || !w->row || !w->seen_in) return RS_NO_MEMORY;
    w->found = w->seen_in + size;
    w->spare = w->found + size + 1;

    enrol(pass, w);
    for (size_t a = 0; a < rows; a++) w->starts[a + 2] += w->starts[a + 1];
    w->memberships = rs_alloc((size_t)w->starts[rows + 1], sizeof *w->memberships);
    if (!w->memberships) return RS_NO_MEMORY;
    enrol(pass, w);
    return RS_OK;
}

static rs_status end(const rs_pass *pass, sweep *w, rs_status status)
{
    rs_free(w->starts);
    rs_free(w->memberships);
    rs_free(w->row);
    rs_free(w->seen_in);
    return status == RS_OK ? rs_meter_status(pass->meter) : status;
}

RS_INLINE membership membership_at(const sweep *w, int64_t k)
{
    if (k + AHEAD < w->starts[w->last - w->first]) {
        const membership *next = w->memberships + k + AHEAD;
        RS_PREFETCH(next->members);
        RS_PREFETCH(next->values);
        RS_PREFETCH(next->values + column_start(next->size, next->place));
    }
    return w->memberships[k];
}

/* Lists a's neighbours in `found`, and can add their weights to `row`. The first *own are those in
   the graph, in order. Both ends of an edge add its parts in the same order. */
RS_INLINE int32_t find_row(const rs_pass *pass, sweep *w, int32_t a, int32_t *own, int with_weights)
{
    const rs_graph *graph = pass->graph;
    const int32_t *position = pass->tree->position, start = w->start;
    int32_t *restrict found = w->found, *restrict seen_in = w->seen_in, count = 0;
    int32_t v = pass->tree->order[start + a];
    seen_in[a] = a + 1;
    for (int64_t e = graph->indptr[v], last = graph->indptr[v + 1]; e < last; e++) {
        /* An eliminated neighbour counts as a itself, which saves a branch. */
        int32_t at = position[graph->indices[e]], b = found[count] = at < start ? a : at - start;
        count += at >= start;
        seen_in[b] = a + 1;
        if (with_weights) w->row[b] = graph->weights[e];
    }
    int64_t work = *own = count;
    for (int64_t k = w->starts[a - w->first]; k < w->starts[a - w->first + 1]; k++) {
        membership clique = membership_at(w, k);
        for (int32_t j = 0; j < clique.size; j++) {
            int32_t b = found[count] = clique.members[j], i = clique.place;
            count += seen_in[b] != a + 1;
            seen_in[b] = a + 1;
            if (!with_weights || j == i) continue;
            int32_t low = i < j ? i : j, high = i < j ? j : i;
            w->row[b] += clique.values[column_start(clique.size, low) + high - low - 1];
        }
        work += clique.size;
    }
    w->row[a] = 0;
    rs_meter_add(pass->meter, PAIR_NS * (double)work);
    return count;
}

rs_status rs_schur_count(const rs_pass *pass, int32_t first, int32_t last, int64_t *lengths)
{
    sweep w;
    rs_status status = begin(pass, first, last, &w);
    for (int32_t a = first, own; a < last && status == RS_OK && !pass->meter->stopped; a++)
        lengths[a] = find_row(pass, &w, a, &own, 0);
    return end(pass, &w, status);
}

static void merge(const int32_t *a, const int32_t *a_end, const int32_t *b, const int32_t *b_end,
                  int32_t *restrict out)
{
    while (a < a_end && b < b_end) {
        int later = *b < *a;
        *out++ = later ? *b : *a;
        b += later;
        a += !later;
    }
    while (a < a_end) *out++ = *a++;
    while (b < b_end) *out++ = *b++;
}

/* Merges rising runs, of which each clique gives one, until one is left. Returns whichever of the
   two arrays holds it. */
static const int32_t *sorted(int32_t *from, int32_t *to, int32_t size)
{
    for (;;) {
        for (int32_t start = 0, stop; start < size; start = stop) {
            int32_t middle = start + 1;
            while (middle < size && from[middle - 1] < from[middle]) middle++;
            if (middle - start == size) return from;
            for (stop = middle + (middle < size); stop < size && from[stop - 1] < from[stop];) stop++;
            merge(from + start, from + middle, from + middle, from + stop, to + start);
        }
        if (size == 0) return from;
        int32_t *merged = to;
        to = from;
        from = merged;
    }
}

rs_status rs_schur_fill(const rs_pass *pass, int32_t first, int32_t last, const int64_t *indptr,
                        int32_t *indices, double *weights)
{
    sweep w;
    rs_status status = begin(pass, first, last, &w);
    for (int32_t a = first, own; a < last && status == RS_OK && !pass->meter->stopped; a++) {
        int32_t added = find_row(pass, &w, a, &own, 1);
        added -= own;
        const int32_t *fill = sorted(w.found + own, w.spare, added);
        merge(w.found, w.found + own, fill, fill + added, indices + indptr[a]);
        for (int64_t e = indptr[a]; e < indptr[a + 1]; e++) {
            weights[e] = w.row[indices[e]] > 0 ? w.row[indices[e]] : DBL_MIN;
            w.row[indices[e]] = 0;
        }
    }
    return end(pass, &w, status);
}

rs_status rs_schur_distribute(const rs_pass *pass, int32_t first, int32_t last,
                              const rs_graph *schur, const double *values, double *entries)
{
    const rs_graph *graph = pass->graph;
    sweep w;
    rs_status status = begin(pass, first, last, &w);
    for (int32_t a = first; a < last && status == RS_OK && !pass->meter->stopped; a++) {
        for (int64_t e = rs_first_above(schur, a, a); e < schur->indptr[a + 1]; e++)
            w.row[schur->indices[e]] = *values++;

        int32_t v = pass->tree->order[w.start + a];
        for (int64_t e = rs_first_above(graph, v, v); e < graph->indptr[v + 1]; e++) {
            int32_t b = pass->tree->position[graph->indices[e]] - w.start;
            if (b >= 0) entries[e] = w.row[b];
        }
        int64_t work = schur->indptr[a + 1] - schur->indptr[a];
        for (int64_t k = w.starts[a - first]; k < w.starts[a - first + 1]; k++) {
            membership clique = membership_at(&w, k);
            double *column = clique.values + column_start(clique.size, clique.place);
            for (int32_t j = clique.place + 1; j < clique.size; j++) *column++ = w.row[clique.members[j]];
            work += clique.size - clique.place;
        }
        rs_meter_add(pass->meter, PAIR_NS * (double)work);
    }
    return end(pass, &w, status);
}
