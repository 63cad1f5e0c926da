#include "ball.h"

#include <string.h>

#define MOST_STEPS 50
/* Scores are binned by their leading bits, four bins to a factor of two. A node far behind the best
   waits, so that the ball can follow a path of heavy edges without swelling. */
#define BINS 20
#define BIN_SHIFT 21

rs_status rs_ball_init(rs_ball *b, const rs_ball_graph *given, int64_t entries, int64_t support)
{
    const rs_graph *graph = &given->graph;
    size_t nodes = (size_t)(entries + support < graph->n ? entries + support : graph->n) + 1;
    *b = (rs_ball){.entry_room = entries, .graph = *graph, .vertices = given->vertices};
    /* One block for each type keeps the clean-up short. */
    b->vertex = rs_alloc(4 * nodes + (size_t)entries + (size_t)graph->n, sizeof(int32_t));
    b->given = rs_alloc(8 * nodes + (size_t)entries, sizeof(double));
    b->row = rs_alloc(2 * nodes, sizeof(int64_t));
    b->score = rs_alloc(nodes, sizeof(float));
    if (!(b->vertex && b->given && b->row && b->score)) return RS_NO_MEMORY;
    b->rank = b->vertex + nodes;
    b->member = b->rank + nodes;
    b->candidate = b->member + nodes;
    b->far = b->candidate + nodes;
    b->node_of = b->far + entries;
    b->residual = b->given + nodes;
    b->potential = b->residual + nodes;
    b->inverse_degree = b->potential + nodes;
    b->trap = b->inverse_degree + nodes;
    b->leak = b->trap + nodes;
    b->direction = b->leak + nodes;
    b->image = b->direction + nodes;
    b->weight = b->image + nodes;
    b->inner = b->row + nodes;
    return RS_OK;
}

void rs_ball_free(rs_ball *b)
{
    rs_free(b->vertex);
    rs_free(b->given);
    rs_free(b->row);
    rs_free(b->score);
}

/* Writes each vertex's node. A new one is only named here, without a branch; see prepare_nodes. */
static void meet(rs_ball *b, int64_t count, const int32_t *restrict vertices, int32_t *restrict found)
{
    int32_t *restrict node_of = b->node_of, *restrict named = b->vertex, nodes = b->nodes;
    for (int64_t i = 0; i < count; i++) {
        int32_t vertex = named[nodes] = vertices[i], known = node_of[vertex], is_new = known == 0;
        nodes += is_new;
        found[i] = (node_of[vertex] = known + (-is_new & nodes)) - 1;
    }
    b->nodes = nodes;
}

static void prepare_nodes(rs_ball *b, int32_t first)
{
    size_t count = (size_t)(b->nodes - first);
    memset(b->rank + first, -1, count * sizeof *b->rank);
    memset(b->given + first, 0, count * sizeof *b->given);
    memset(b->residual + first, 0, count * sizeof *b->residual);
    memset(b->potential + first, 0, count * sizeof *b->potential);
    for (int32_t i = first, last = b->nodes; i < last; i++) {
        rs_ball_vertex vertex = b->vertices[b->vertex[i]];
        b->inverse_degree[i] = vertex.inverse_degree;
        b->trap[i] = vertex.trap;
    }
}

void rs_ball_start(rs_ball *b, int64_t size, const int32_t *vertices, const double *amounts)
{
    for (int32_t i = 0, nodes = b->nodes; i < nodes; i++) b->node_of[b->vertex[i]] = 0;
    b->nodes = b->members = 0;
    b->entries = 0;
    b->energy = 0;
    for (int64_t i = 0; i < size; i++) meet(b, 1, vertices + i, b->member);
    prepare_nodes(b, 0);
    for (int64_t i = 0; i < size; i++) {
        int32_t node = b->node_of[vertices[i]] - 1;
        b->given[node] = b->residual[node] = amounts[i];
    }
}

static inline double outlook_at(const rs_ball *b, int32_t i, double energy)
{
    return b->residual[i] * (b->inverse_degree[i] + b->trap[i] * energy) * b->residual[i];
}

double rs_ball_outlook(const rs_ball *b)
{
    double sum = 0;
    for (int32_t i = 0; i < b->nodes; i++) sum += outlook_at(b, i, b->energy);
    return sum;
}

static inline double larger(double a, double b) { return a > b ? a : b; }

static inline uint32_t bin_of(float score)
{
    uint32_t bits;
    memcpy(&bits, &score, sizeof bits);
    return (0x3F800000u - bits) >> BIN_SHIFT; /* 0 for a score of 1, rising as it falls */
}

/* Scores the outside nodes against the best, and returns the last bin needed to get `wanted`. */
static uint32_t last_bin(rs_ball *b, int32_t wanted)
{
    double *restrict gain = b->image, best[4] = {0}, energy = b->energy;
    int32_t nodes = b->nodes, counts[BINS] = {0};
    for (int32_t i = 0; i < nodes; i++) gain[i] = outlook_at(b, i, energy);
    for (int32_t k = 0; k < b->members; k++) gain[b->member[k]] = 0;
    for (int32_t i = 0; i < nodes; i++) best[i % 4] = gain[i] > best[i % 4] ? gain[i] : best[i % 4];
    double most = larger(larger(best[0], best[1]), larger(best[2], best[3]));
    double unit = most > 1e-300 ? 0.99 / most : 0;
    for (int32_t i = 0; i < nodes; i++) b->score[i] = (float)(gain[i] * unit);
    /* Most nodes are in no bin. The others are listed, in order and without a branch. */
    int32_t listed = 0;
    for (int32_t i = 0; i < nodes; i++) {
        b->candidate[listed] = i;
        listed += bin_of(b->score[i]) < BINS;
    }
    b->candidates = listed;
    for (int32_t c = 0; c < listed; c++) counts[bin_of(b->score[b->candidate[c]])]++;
    uint32_t bin = 0;
    while (bin + 1 < BINS && (wanted -= counts[bin]) > 0) bin++;
    return bin;
}

/* Moves each row's entries that now lead to members to its front, and sums the rest. */
static void sort_rows(rs_ball *b)
{
    for (int32_t k = 0; k < b->members; k++) {
        int64_t inner = b->inner[k];
        double leak = 0;
        for (int64_t e = inner; e < b->row[k + 1]; e++) {
            int32_t far = b->far[e];
            double weight = b->weight[e];
            if (b->rank[far] < 0) {
                leak += weight;
                continue;
            }
            b->far[e] = b->far[inner];
            b->weight[e] = b->weight[inner];
            b->far[inner] = far;
            b->weight[inner++] = weight;
        }
        b->inner[k] = inner;
        b->leak[k] = leak;
    }
}

int32_t rs_ball_grow(rs_ball *b, int32_t wanted)
{
    const rs_graph *graph = &b->graph;
    int32_t old_nodes = b->nodes, old_members = b->members;
    uint32_t last = last_bin(b, wanted);
    for (int32_t c = 0; c < b->candidates; c++) {
        int32_t i = b->candidate[c];
        uint32_t bin = bin_of(b->score[i]);
        if (bin > last || (bin == last && b->members - old_members >= 2 * wanted)) continue;
        int64_t start = graph->indptr[b->vertex[i]], end = graph->indptr[b->vertex[i] + 1];
        if (b->entries + end - start > b->entry_room) continue;
        rs_prefetch_row(graph, b->vertex[i]);
        b->rank[i] = b->members;
        b->member[b->members] = i;
        b->inner[b->members] = b->entries;
        b->row[++b->members] = b->entries += end - start;
    }
    /* Fetching all the new entries' vertices first lets their cache misses overlap. */
    for (int32_t k = old_members; k < b->members; k++) {
        int32_t vertex = b->vertex[b->member[k]];
        for (int64_t e = graph->indptr[vertex]; e < graph->indptr[vertex + 1]; e++) {
            RS_PREFETCH(b->node_of + graph->indices[e]);
            RS_PREFETCH(b->vertices + graph->indices[e]);
        }
    }
    for (int32_t k = old_members; k < b->members; k++) {
        int64_t from = graph->indptr[b->vertex[b->member[k]]], count = b->row[k + 1] - b->row[k];
        meet(b, count, graph->indices + from, b->far + b->row[k]);
        memcpy(b->weight + b->row[k], graph->weights + from, (size_t)count * sizeof *b->weight);
    }
    prepare_nodes(b, old_nodes);
    sort_rows(b);
    return b->members - old_members;
}

/* (L x) at member k, for an x that is 0 outside the ball. */
static inline double flow(const rs_ball *b, const double *x, int32_t k)
{
    double own = x[b->member[k]], sum = b->leak[k] * own;
    for (int64_t e = b->row[k]; e < b->inner[k]; e++) sum += b->weight[e] * (own - x[b->far[e]]);
    return sum;
}

static double settle(rs_ball *b)
{
    double energy = 0;
    memcpy(b->residual, b->given, (size_t)b->nodes * sizeof *b->residual);
    for (int32_t k = 0; k < b->members; k++) {
        int32_t i = b->member[k];
        b->residual[i] -= flow(b, b->potential, k);
        for (int64_t e = b->inner[k]; e < b->row[k + 1]; e++)
            b->residual[b->far[e]] += b->weight[e] * b->potential[i];
        energy += (b->given[i] + b->residual[i]) * b->potential[i];
    }
    return energy;
}

/* Conjugate gradients with Jacobi's preconditioner, from the last z. */
double rs_ball_solve(rs_ball *b, double known, double tolerance)
{
    double norm = 0, trapped = 0, energy = known;
    for (int32_t k = 0; k < b->members; k++) {
        int32_t i = b->member[k];
        b->direction[i] = b->residual[i] * b->inverse_degree[i];
        norm += b->residual[i] * b->direction[i];
        trapped += b->residual[i] * b->trap[i] * b->residual[i];
        energy += (b->given[i] + b->residual[i]) * b->potential[i];
    }
    for (int steps = 0; steps < MOST_STEPS && norm > (tolerance - trapped) * energy; steps++) {
        double curvature = 0, previous = norm;
        for (int32_t k = 0; k < b->members; k++) {
            b->image[k] = flow(b, b->direction, k);
            curvature += b->image[k] * b->direction[b->member[k]];
        }
        if (!(curvature > 1e-14 * norm)) break;
        double step = norm / curvature;
        energy += step * norm;
        norm = trapped = 0;
        for (int32_t k = 0; k < b->members; k++) {
            int32_t i = b->member[k];
            b->potential[i] += step * b->direction[i];
            b->residual[i] -= step * b->image[k];
            norm += b->residual[i] * b->inverse_degree[i] * b->residual[i];
            trapped += b->residual[i] * b->trap[i] * b->residual[i];
        }
        double turn = norm / previous;
        for (int32_t k = 0; k < b->members; k++) {
            int32_t i = b->member[k];
            b->direction[i] = b->residual[i] * b->inverse_degree[i] + turn * b->direction[i];
        }
    }
    energy = settle(b);
    b->energy = known + energy;
    return energy;
}
