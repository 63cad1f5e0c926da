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
    b->vertex = rs_alloc(3 * nodes + (size_t)entries + (size_t)graph->n, sizeof(int32_t));
    b->given = rs_alloc(8 * nodes + (size_t)entries, sizeof(double));
    b->row = rs_alloc(2 * nodes, sizeof(int64_t));
    b->score = rs_alloc(nodes, sizeof(float));
    if (!(b->vertex && b->given && b->row && b->score)) return RS_NO_MEMORY;
    b->rank = b->vertex + nodes;
    b->member = b->rank + nodes;
    b->far = b->member + nodes;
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

/* The vertex's node. A new one is only named here, without a branch; see prepare_nodes. */
static inline int32_t meet(rs_ball *b, int32_t vertex)
{
    int32_t known = b->node_of[vertex], is_new = known == 0;
    b->vertex[b->nodes] = vertex;
    b->nodes += is_new;
    return (b->node_of[vertex] = known + (-is_new & b->nodes)) - 1;
}

static void prepare_nodes(rs_ball *b, int32_t first)
{
    for (int32_t i = first; i < b->nodes; i++) {
        b->rank[i] = -1;
        b->given[i] = b->residual[i] = b->potential[i] = 0;
        b->inverse_degree[i] = b->vertices[b->vertex[i]].inverse_degree;
        b->trap[i] = b->vertices[b->vertex[i]].trap;
    }
}

void rs_ball_start(rs_ball *b, int64_t size, const int32_t *vertices, const double *amounts)
{
    for (int32_t i = 0; i < b->nodes; i++) b->node_of[b->vertex[i]] = 0;
    b->nodes = b->members = 0;
    b->entries = 0;
    b->energy = 0;
    for (int64_t i = 0; i < size; i++) meet(b, vertices[i]);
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

static inline uint32_t bin_of(float score)
{
    uint32_t bits;
    memcpy(&bits, &score, sizeof bits);
    return (0x3F800000u - bits) >> BIN_SHIFT; /* 0 for a score of 1, rising as it falls */
}

/* Scores the outside nodes against the best, and returns the last bin needed to get `wanted`. */
static uint32_t last_bin(rs_ball *b, int32_t wanted)
{
    double *gain = b->image, best = 0;
    for (int32_t i = 0; i < b->nodes; i++) {
        gain[i] = outlook_at(b, i, b->energy) * (b->rank[i] < 0);
        best = gain[i] > best ? gain[i] : best;
    }
    int32_t counts[BINS + 1] = {0};
    double unit = best > 1e-300 ? 0.99 / best : 0;
    for (int32_t i = 0; i < b->nodes; i++) {
        uint32_t bin = bin_of(b->score[i] = (float)(gain[i] * unit));
        counts[bin < BINS ? bin : BINS]++;
    }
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
    for (int32_t i = 0; i < old_nodes; i++) {
        uint32_t bin = bin_of(b->score[i]);
        if (bin > last || (bin == last && b->members - old_members >= 2 * wanted)) continue;
        int64_t start = graph->indptr[b->vertex[i]], end = graph->indptr[b->vertex[i] + 1];
        if (b->entries + end - start > b->entry_room) continue;
        RS_PREFETCH(graph->indices + start);
        RS_PREFETCH(graph->weights + start);
        b->rank[i] = b->members;
        b->member[b->members] = i;
        b->inner[b->members] = b->entries;
        b->row[++b->members] = b->entries += end - start;
    }
    for (int32_t k = old_members; k < b->members; k++) {
        int64_t from = graph->indptr[b->vertex[b->member[k]]];
        for (int64_t e = b->row[k]; e < b->row[k + 1]; e++, from++) {
            b->far[e] = meet(b, graph->indices[from]);
            b->weight[e] = graph->weights[from];
        }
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
