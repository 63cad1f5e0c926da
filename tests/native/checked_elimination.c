/* Verifies each ordering and tree of a build with -DRESIST_CHECKED, and aborts on a wrong one. */
#include <stdatomic.h>
#include <stdio.h>

#include "elimination/tree.h"

#define REQUIRE(holds) ((holds) ? (void)0 : fail(#holds, __LINE__))

static atomic_long verified;

long rs_verified_count(void) { return verified; }

static void fail(const char *claim, int line)
{
    fprintf(stderr, "a wrong elimination: %s (line %d)\n", claim, line);
    abort();
}

/* Not by rs_alloc, whose failures are being counted. */
static int32_t *filled(int64_t count, int32_t value)
{
    int32_t *array = malloc((size_t)(count + 1) * sizeof *array);
    REQUIRE(array);
    for (int64_t i = 0; i < count; i++) array[i] = value;
    return array;
}

static int32_t leader(int32_t *joined, int32_t v)
{
    while (joined[v] >= 0) v = joined[joined[v]] >= 0 ? (joined[v] = joined[joined[v]]) : joined[v];
    return v;
}

/* Eliminated vertices that the graph joins form a set, whose neighbours are a clique. Each step
   must end in one set, and have as many neighbours as that does. */
void rs_verify_steps(const rs_graph *graph, const uint8_t *keep, const rs_steps *steps)
{
    int32_t n = graph->n, *step_of = filled(n, INT32_MAX), *seen = filled(n, -1);
    int32_t *joined = filled(n, -1), *found = filled(n, 0), *last_step = filled(n, -1);
    int32_t **borders = calloc((size_t)steps->count + 1, sizeof *borders);
    REQUIRE(borders && steps->count <= n && steps->first[0] == 0);
    for (int32_t s = 0; s < steps->count; s++) {
        REQUIRE(steps->first[s] < steps->first[s + 1] && steps->first[s + 1] <= n);
        for (int32_t i = steps->first[s]; i < steps->first[s + 1]; i++) {
            int32_t v = steps->vertices[i];
            REQUIRE(0 <= v && v < n && step_of[v] == INT32_MAX && !(keep && keep[v]));
            step_of[v] = s;
        }
    }
    for (int32_t s = 0; s < steps->count; s++) {
        int32_t count = 0;
        for (int32_t i = steps->first[s]; i < steps->first[s + 1]; i++) {
            int32_t v = steps->vertices[i];
            for (int64_t e = graph->indptr[v]; e < graph->indptr[v + 1]; e++) {
                int32_t u = graph->indices[e], set = leader(joined, u), t = last_step[set];
                if (step_of[u] > s && seen[u] != s) seen[found[count++] = u] = s;
                if (step_of[u] > s || set == leader(joined, v)) continue;
                joined[set] = leader(joined, v);
                if (t < 0) continue;
                for (int32_t k = 0; k < steps->degree[t]; k++) {
                    int32_t x = borders[t][k];
                    if (step_of[x] > s && seen[x] != s) seen[found[count++] = x] = s;
                }
                free(borders[t]);
                borders[t] = NULL;
            }
        }
        int32_t set = leader(joined, steps->vertices[steps->first[s]]);
        for (int32_t i = steps->first[s]; i < steps->first[s + 1]; i++)
            REQUIRE(leader(joined, steps->vertices[i]) == set);
        REQUIRE(count == steps->degree[s]);
        borders[last_step[set] = s] = filled(count, 0);
        for (int32_t k = 0; k < count; k++) borders[s][k] = found[k];
    }
    for (int32_t s = 0; s < steps->count; s++) free(borders[s]);
    void *arrays[] = {step_of, seen, joined, found, last_step, borders};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    verified++;
}

/* The definition in tree.h, and that each edge lies in the front of the end that goes first. */
void rs_verify_tree(const rs_graph *graph, const rs_tree *tree)
{
    int32_t core = rs_core_start(tree), *in_front = filled(graph->n, -1);
    REQUIRE(tree->n == graph->n && tree->first[0] == 0 && core <= tree->n);
    for (int32_t p = 0; p < tree->n; p++) {
        int32_t v = tree->order[p];
        REQUIRE(0 <= v && v < tree->n && tree->position[v] == p);
        REQUIRE(p <= core || tree->order[p - 1] < v);
    }
    for (int32_t s = 0; s < tree->count; s++) {
        rs_supernode node = rs_supernode_at(tree, s);
        int32_t parent = tree->parent[s];
        int32_t next_parent = s + 1 < tree->count ? tree->parent[s + 1] : -1;
        REQUIRE(node.width > 0 && node.height >= 0);
        REQUIRE(tree->panel_start[s + 1] - tree->panel_start[s] == (int64_t)node.width * node.size);
        REQUIRE(parent == -1 || (s < parent && parent < tree->count && node.height > 0));
        REQUIRE(parent == -1 || parent == s + 1 || (0 <= next_parent && next_parent <= parent));
        for (int32_t i = 0; i < node.height; i++) {
            int32_t row = node.rows[i], slot = node.slots[i];
            REQUIRE(rs_front_position(node, node.width + i - 1) < row);
            REQUIRE(row < tree->n && slot >= 0);
            if (parent < 0) {
                REQUIRE(row == core + slot);
            } else {
                rs_supernode above = rs_supernode_at(tree, parent);
                REQUIRE(slot < above.size && rs_front_position(above, slot) == row);
            }
            in_front[row] = s;
        }
        for (const int32_t *v = tree->order + node.first; v < tree->order + tree->first[s + 1]; v++)
            for (int64_t e = graph->indptr[*v]; e < graph->indptr[*v + 1]; e++) {
                int32_t other = tree->position[graph->indices[e]];
                REQUIRE(other < node.first + node.width || in_front[other] == s);
            }
    }
    free(in_front);
    verified++;
}
