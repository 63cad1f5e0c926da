#include "schur.h"

#include <float.h>

#define PAIR_NS 3.

/* The part of a clique that joins one core vertex to later ones. */
typedef struct {
    const int32_t *later;
    double *values;
    int32_t count;
} clique_row;

/* The means to visit the core a row at a time. All vertices here are indices into the core. */
typedef struct {
    int32_t start, size; /* the core's positions */
    int64_t *clique_start;
    clique_row *clique_rows;
    double *row;       /* the current row, spread out */
    int32_t *seen_in;  /* one more than the last row that each vertex was found in */
    int32_t *found;
    int64_t *cursor;
} sweep;

static rs_status begin(const rs_pass *pass, sweep *w)
{
    const rs_tree *tree = pass->tree;
    *w = (sweep){.start = rs_core_start(tree), .size = tree->n - rs_core_start(tree)};
    size_t size = (size_t)w->size;
    w->clique_start = rs_alloc(size + 2, sizeof *w->clique_start);
    w->row = rs_alloc(size, sizeof *w->row);
    w->seen_in = rs_alloc(size, sizeof *w->seen_in);
    w->found = rs_alloc(size + 1, sizeof *w->found);
    w->cursor = rs_alloc(size, sizeof *w->cursor);
    if (!w->clique_start || !w->row || !w->seen_in || !w->found || !w->cursor) return RS_NO_MEMORY;

    for (int32_t s = 0; s < tree->count; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        if (tree->parent[s] >= 0) continue;
        for (int32_t i = 0; i < node.height - 1; i++) w->clique_start[node.slots[i] + 2]++;
    }
    for (size_t a = 0; a < size; a++) w->clique_start[a + 2] += w->clique_start[a + 1];
    w->clique_rows = rs_alloc((size_t)w->clique_start[size + 1], sizeof *w->clique_rows);
    if (!w->clique_rows) return RS_NO_MEMORY;

    double *values = pass->cliques;
    for (int32_t s = 0; s < tree->count; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        if (tree->parent[s] >= 0) continue;
        for (int32_t i = 0; i < node.height - 1; i++) {
            clique_row part = {node.slots + i + 1, values, node.height - i - 1};
            w->clique_rows[w->clique_start[node.slots[i] + 1]++] = part;
            values += part.count;
        }
    }
    return RS_OK;
}

static rs_status end(const rs_pass *pass, sweep *w, rs_status status)
{
    rs_free(w->clique_start);
    rs_free(w->clique_rows);
    rs_free(w->row);
    rs_free(w->seen_in);
    rs_free(w->found);
    rs_free(w->cursor);
    return status == RS_OK ? rs_meter_status(pass->meter) : status;
}

/* Lists a's later neighbours in `found`, in no order, and can add their weights to `row`. */
RS_INLINE int32_t find_row(const rs_pass *pass, sweep *w, int32_t a, int with_weights)
{
    const rs_graph *graph = pass->graph;
    int32_t v = pass->tree->order[w->start + a], count = 0;
    for (int64_t e = graph->indptr[v + 1]; e-- > graph->indptr[v] && graph->indices[e] > v;) {
        int32_t b = pass->tree->position[graph->indices[e]] - w->start;
        if (b < 0) continue;
        w->seen_in[b] = a + 1;
        w->found[count++] = b;
        if (with_weights) w->row[b] = graph->weights[e];
    }
    int64_t work = count;
    for (int64_t f = w->clique_start[a]; f < w->clique_start[a + 1]; f++) {
        clique_row part = w->clique_rows[f];
        for (int32_t i = 0; i < part.count; i++) {
            int32_t b = w->found[count] = part.later[i];
            count += w->seen_in[b] != a + 1;
            w->seen_in[b] = a + 1;
            if (with_weights) w->row[b] += part.values[i];
        }
        work += part.count;
    }
    rs_meter_add(pass->meter, PAIR_NS * (double)work);
    return count;
}

rs_status rs_schur_count(const rs_pass *pass, int64_t *indptr)
{
    sweep w;
    rs_status status = begin(pass, &w);
    indptr[0] = 0;
    for (int32_t a = 0; a < w.size && status == RS_OK && !pass->meter->stopped; a++) {
        int32_t count = find_row(pass, &w, a, 0);
        for (int32_t i = 0; i < count; i++) w.cursor[w.found[i]]++;
        indptr[a + 1] = indptr[a] + w.cursor[a] + count;
    }
    return end(pass, &w, status);
}

/* Each half is written as the transpose of the other, which sorts it. */
rs_status rs_schur_fill(const rs_pass *pass, const int64_t *indptr, int32_t *indices,
                        double *weights)
{
    sweep w;
    rs_status status = begin(pass, &w);
    if (status != RS_OK) return end(pass, &w, status);

    for (int32_t a = 0; a < w.size; a++) w.cursor[a] = indptr[a];
    for (int32_t a = 0; a < w.size && !pass->meter->stopped; a++)
        for (int32_t i = find_row(pass, &w, a, 1); i-- > 0;) {
            int32_t b = w.found[i];
            indices[w.cursor[b]] = a;
            weights[w.cursor[b]++] = w.row[b] > 0 ? w.row[b] : DBL_MIN;
            w.row[b] = 0;
        }
    for (int32_t b = 0; b < w.size; b++) {
        if (!rs_meter_add(pass->meter, PAIR_NS * (double)(w.cursor[b] - indptr[b]))) break;
        for (int64_t e = indptr[b]; e < w.cursor[b]; e++) {
            int64_t mirror = w.cursor[indices[e]]++;
            indices[mirror] = b;
            weights[mirror] = weights[e];
        }
    }
    return end(pass, &w, status);
}

rs_status rs_schur_distribute(const rs_pass *pass, const rs_graph *schur, const double *values,
                              double *entries)
{
    const rs_graph *graph = pass->graph;
    sweep w;
    rs_status status = begin(pass, &w);
    for (int32_t a = 0; a < w.size && status == RS_OK && !pass->meter->stopped; a++) {
        for (int64_t e = schur->indptr[a]; e < schur->indptr[a + 1]; e++)
            if (schur->indices[e] > a) w.row[schur->indices[e]] = *values++;

        int32_t v = pass->tree->order[w.start + a];
        for (int64_t e = graph->indptr[v + 1]; e-- > graph->indptr[v] && graph->indices[e] > v;) {
            int32_t b = pass->tree->position[graph->indices[e]] - w.start;
            if (b >= 0) entries[e] = w.row[b];
        }
        int64_t work = schur->indptr[a + 1] - schur->indptr[a];
        for (int64_t f = w.clique_start[a]; f < w.clique_start[a + 1]; f++) {
            clique_row part = w.clique_rows[f];
            for (int32_t i = 0; i < part.count; i++) part.values[i] = w.row[part.later[i]];
            work += part.count;
        }
        rs_meter_add(pass->meter, PAIR_NS * (double)work);
    }
    return end(pass, &w, status);
}
