#include "factor.h"

#include <string.h>

#include "cost.h"

RS_INLINE rs_front front_of(const rs_pass *pass, int32_t s)
{
    rs_supernode node = rs_supernode_at(pass->tree, s);
    return (rs_front){pass->workspace + pass->front_start[s], node.size, rs_pivot_count(node),
                      pass->blas, pass->meter};
}

/* Sets index[p] for each position p of the front. */
static void index_front(rs_supernode node, int32_t *index)
{
    for (int32_t j = 0; j < node.width; j++) index[node.first + j] = j;
    for (int32_t i = 0; i < node.height; i++) index[node.rows[i]] = node.width + i;
}

#define SMALL_FRONT 32 /* one call clears it faster than a call for each column */

static void clear(const rs_front *front)
{
    size_t size = (size_t)front->size;
    if (size <= SMALL_FRONT) {
        memset(front->entries, 0, size * size * sizeof(double));
        return;
    }
    for (int32_t j = 0; j < front->size && rs_meter_touch(front->meter, front->size); j++)
        memset(rs_column(front, j) + j, 0, (size - (size_t)j) * sizeof(double));
}

static void add_edges(const rs_pass *pass, rs_supernode node, const rs_front *front, int32_t *index)
{
    const rs_graph *graph = pass->graph;
    index_front(node, index);
    for (int32_t j = 0; j < node.width; j++) {
        int32_t own = node.first + j, v = pass->tree->order[own];
        double *column = rs_column(front, j);
        rs_prefetch_sweep(graph, pass->tree, own, 1, pass->tree->position, graph->weights);
        for (int64_t e = graph->indptr[v]; e < graph->indptr[v + 1]; e++) {
            /* An edge to an earlier vertex goes on the diagonal, which is scratch: no branch. */
            int32_t p = pass->tree->position[graph->indices[e]];
            column[index[p > own ? p : own]] += graph->weights[e];
        }
    }
}

rs_status rs_map_edges(const rs_graph *graph, const rs_tree *tree, rs_edge_map map)
{
    int32_t *index = rs_alloc((size_t)tree->n, sizeof *index);
    if (!index) return RS_NO_MEMORY;
    int32_t k = map.starts[0] = 0;
    for (int32_t s = 0; s < tree->count; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        index_front(node, index);
        for (int32_t j = 0; j < node.width; j++) {
            int32_t own = node.first + j, v = tree->order[own];
            rs_prefetch_sweep(graph, tree, own, 1, tree->position, NULL);
            for (int64_t e = graph->indptr[v]; e < graph->indptr[v + 1]; e++) {
                int32_t p = tree->position[graph->indices[e]];
                if (p < own) continue;
                map.entries[k] = (int32_t)e;
                map.places[k++] = j * node.size + index[p];
            }
        }
        map.starts[s + 1] = k;
    }
    rs_free(index);
    return RS_OK;
}

#define EDGES_AHEAD 24

static void add_mapped_edges(const rs_pass *pass, const rs_edge_map *map, int32_t s,
                             const rs_front *front)
{
    const double *weights = pass->graph->weights;
    int32_t total = map->starts[pass->tree->count];
    for (int32_t k = map->starts[s]; k < map->starts[s + 1]; k++) {
        if (k < total - EDGES_AHEAD) RS_PREFETCH(weights + map->entries[k + EDGES_AHEAD]);
        front->entries[map->places[k]] += weights[map->entries[k]];
    }
}

static void read_edges(const rs_pass *pass, rs_supernode node, const rs_front *front,
                       int32_t *index, double *entries)
{
    const rs_graph *graph = pass->graph;
    index_front(node, index);
    for (int32_t j = node.width; j-- > 0;) {
        int32_t v = pass->tree->order[node.first + j];
        const double *column = rs_column(front, j);
        rs_prefetch_sweep(graph, pass->tree, node.first + j, -1, pass->tree->position, entries);
        for (int64_t e = graph->indptr[v]; e < graph->indptr[v + 1]; e++) {
            int32_t p = pass->tree->position[graph->indices[e]];
            if (p > node.first + j) entries[e] = column[index[p]];
        }
    }
}

/* The part of a front's column that joins row i to the other rows. */
static double *among_rows(rs_supernode node, const rs_front *front, int32_t i)
{
    return rs_column(front, node.width + i) + node.width;
}

rs_status rs_factorize(const rs_pass *pass, const rs_edge_map *map, rs_factor factor)
{
    const rs_tree *tree = pass->tree;
    int32_t *index = rs_alloc(map ? 0 : (size_t)tree->n, sizeof *index);
    uint8_t *is_open = rs_alloc((size_t)tree->count, 1);
    rs_status status = index && is_open ? RS_OK : RS_NO_MEMORY;
    double *clique = pass->cliques;

    for (int32_t s = 0; s < tree->count && status == RS_OK; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        rs_front front = front_of(pass, s);
        if (!is_open[s]) clear(&front);
        if (map) add_mapped_edges(pass, map, s, &front);
        else add_edges(pass, node, &front, index);
        factor.pivots[node.first + node.width - 1] = 1;
        rs_front_factor(&front, factor.pivots + node.first,
                        factor.panels ? factor.panels + tree->panel_start[s] : NULL);

        if (tree->parent[s] < 0) {
            for (int32_t i = 0; i < node.height; i++)
                for (int32_t x = i + 1; x < node.height; x++)
                    *clique++ = among_rows(node, &front, i)[x];
        } else {
            rs_front parent = front_of(pass, tree->parent[s]);
            if (!is_open[tree->parent[s]]) clear(&parent);
            is_open[tree->parent[s]] = 1;
            for (int32_t i = 0; i < node.height; i++) {
                const double *from = among_rows(node, &front, i);
                double *to = rs_column(&parent, node.slots[i]);
                for (int32_t x = i + 1; x < node.height; x++) to[node.slots[x]] += from[x];
            }
        }
        if (!rs_meter_add(pass->meter, rs_front_overhead(node.size))) status = RS_STOPPED;
    }
    rs_free(index);
    rs_free(is_open);
    return status;
}

/* Finds the resistances in a front, once those among its rows are in it or in its parent. */
static int invert(const rs_pass *pass, rs_factor factor, int32_t s, double *shifts)
{
    const rs_tree *tree = pass->tree;
    rs_supernode node = rs_supernode_at(tree, s);
    rs_front front = front_of(pass, s);
    if (tree->parent[s] >= 0) {
        rs_front parent = front_of(pass, tree->parent[s]);
        for (int32_t i = 0; i < node.height; i++) {
            const double *from = rs_column(&parent, node.slots[i]);
            double *to = among_rows(node, &front, i);
            for (int32_t x = i + 1; x < node.height; x++) to[x] = from[node.slots[x]];
        }
    }
    rs_front_invert(&front, factor.pivots + node.first, factor.panels + tree->panel_start[s],
                    shifts + node.first);
    return rs_meter_add(pass->meter, rs_front_overhead(node.size));
}

rs_status rs_invert(const rs_pass *pass, rs_factor factor, int64_t clique_count, double *entries)
{
    const rs_tree *tree = pass->tree;
    int32_t *index = rs_alloc((size_t)tree->n, sizeof *index);
    double *shifts = rs_alloc((size_t)rs_core_start(tree), sizeof *shifts);
    rs_status status = index && shifts ? RS_OK : RS_NO_MEMORY;

    for (int32_t s = tree->count; s-- > 0 && status == RS_OK;) {
        rs_supernode node = rs_supernode_at(tree, s);
        rs_front front = front_of(pass, s);
        if (tree->parent[s] < 0) {
            clique_count -= (int64_t)node.height * (node.height - 1) / 2;
            const double *clique = pass->cliques + clique_count;
            for (int32_t i = 0; i < node.height; i++)
                for (int32_t x = i + 1; x < node.height; x++)
                    among_rows(node, &front, i)[x] = *clique++;
        }
        if (invert(pass, factor, s, shifts)) read_edges(pass, node, &front, index, entries);
        else status = RS_STOPPED;
    }
    rs_free(index);
    rs_free(shifts);
    return status;
}

rs_status rs_shifts(const rs_pass *pass, rs_factor factor, double *shifts)
{
    for (int32_t s = pass->tree->count; s-- > 0;)
        if (!invert(pass, factor, s, shifts)) return RS_STOPPED;
    return RS_OK;
}

rs_status rs_tabulate(const rs_pass *pass, rs_factor factor, rs_tables tables)
{
    const rs_tree *tree = pass->tree;
    double *offsets = tables.offsets;
    for (int32_t s = tree->count, root = 0; s-- > 0;) {
        if (tree->parent[s] < 0) root = s;
        if (!tables.has_table[root]) continue;
        if (!invert(pass, factor, s, offsets)) return RS_STOPPED;

        rs_supernode node = rs_supernode_at(tree, s);
        rs_front front = front_of(pass, s);
        double *panel = factor.panels + tree->panel_start[s];
        for (int32_t j = node.width; j-- > 0;) {
            double *offset = &offsets[node.first + j];
            if (s == root) {
                for (int32_t i = j + 1; i < node.size; i++)
                    panel[rs_table_index(node.size, j, i)] = rs_column(&front, j)[i];
                *offset = 0;
                if (!rs_meter_touch(pass->meter, node.size)) return RS_STOPPED;
            } else {
                const double *shares = panel + (int64_t)j * node.size;
                for (int32_t i = j + 1; i < node.size; i++)
                    *offset += shares[i] * offsets[rs_front_position(node, i)];
            }
        }
    }
    return RS_OK;
}
