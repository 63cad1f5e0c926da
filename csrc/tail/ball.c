#include "ball.h"

#include <string.h>

#define MOST_STEPS 50
/* Scores are binned by their leading bits, four bins to a doubling. A node far behind the best
   waits, so that the ball can follow a path of heavy edges without swelling. */
#define BINS 20
#define BIN_SHIFT 21
#define LEAST_SCORE (1. / (1 << BINS / 4))

rs_status rs_ball_init(rs_ball *b, const rs_ball_graph *given, int64_t entries, int64_t support)
{
    const rs_graph *graph = &given->graph;
    /* Passes over the nodes take four at a time. */
    size_t nodes = (size_t)(entries + support < graph->n ? entries + support : graph->n) + 4;
    *b = (rs_ball){.entry_room = entries, .graph = *graph, .vertices = given->vertices};
    /* One block for each type keeps the clean-up short. */
    b->vertex = rs_alloc(4 * nodes + (size_t)entries + (size_t)graph->n, sizeof(int32_t));
    b->given = rs_alloc(10 * nodes, sizeof(double));
    b->row = rs_alloc(nodes, sizeof(int64_t));
    b->links = rs_alloc((size_t)entries / 2 + 1, sizeof(rs_ball_link));
    if (!(b->vertex && b->given && b->row && b->links)) return RS_NO_MEMORY;
    b->rank = b->vertex + nodes;
    b->member = b->rank + nodes;
    b->candidate = b->member + nodes;
    b->far = b->candidate + nodes;
    b->node_of = b->far + entries;
    b->residual = b->given + nodes;
    b->inverse_degree = b->residual + nodes;
    b->trap = b->inverse_degree + nodes;
    b->priority = b->trap + nodes;
    b->potential = b->priority + nodes;
    b->leak = b->potential + nodes;
    b->summed = b->leak + nodes;
    b->direction = b->summed + nodes;
    b->image = b->direction + nodes;
    return RS_OK;
}

void rs_ball_free(rs_ball *b)
{
    rs_free(b->vertex);
    rs_free(b->given);
    rs_free(b->row);
    rs_free(b->links);
}

/* Writes each vertex's node. A new one is only named here, without a branch; see prepare_nodes. */
static void meet(rs_ball *b, int64_t count, const int32_t *restrict vertices, int32_t *restrict found)
{
    int32_t *restrict node_of = b->node_of, *restrict named = b->vertex, nodes = b->nodes;
    for (int64_t i = 0; i < count; i++) {
        int32_t vertex = named[nodes] = vertices[i], known = node_of[vertex], is_new = known == 0;
        RS_PREFETCH(b->vertices + vertex);
        nodes += is_new;
        found[i] = (node_of[vertex] = known + (-is_new & nodes)) - 1;
    }
    b->nodes = nodes;
}

static void prepare_nodes(rs_ball *b, int32_t first)
{
    int32_t *restrict rank = b->rank;
    double *restrict inverse_degree = b->inverse_degree, *restrict trap = b->trap;
    double *restrict residual = b->residual;
    for (int32_t i = first, last = b->nodes; i < last; i++) {
        rs_ball_vertex vertex = b->vertices[b->vertex[i]];
        rank[i] = -1;
        residual[i] = 0;
        inverse_degree[i] = vertex.inverse_degree;
        trap[i] = vertex.trap;
    }
}

static void look_out(rs_ball *b)
{
    double *restrict residual = b->residual, *restrict trap = b->trap;
    double *restrict priority = b->priority;
    const double *restrict inverse_degree = b->inverse_degree, energy = b->energy;
    double sum[4] = {0};
    for (int i = 0; i < 3; i++) residual[b->nodes + i] = trap[b->nodes + i] = 0;
    for (int64_t i = 0, nodes = b->nodes; i < nodes; i += 4)
        for (int k = 0; k < 4; k++) {
            double r = residual[i + k];
            sum[k] += priority[i + k] = r * (inverse_degree[i + k] + trap[i + k] * energy) * r;
        }
    b->outlook = (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

void rs_ball_start(rs_ball *b, int64_t size, const int32_t *vertices, const double *amounts)
{
    for (int32_t i = 0, nodes = b->nodes; i < nodes; i++) b->node_of[b->vertex[i]] = 0;
    b->nodes = b->members = 0;
    b->entries = b->link_count = 0;
    b->energy = 0;
    for (int64_t i = 0; i < size; i++) meet(b, 1, vertices + i, b->member);
    prepare_nodes(b, 0);
    b->support = b->nodes;
    for (int64_t i = 0; i < size; i++) {
        int32_t node = b->node_of[vertices[i]] - 1;
        b->given[node] = b->residual[node] = amounts[i];
    }
    look_out(b);
}

static inline double larger(double a, double b) { return a > b ? a : b; }

static inline uint32_t bin_of(double score)
{
    float rounded = (float)score;
    uint32_t bits;
    memcpy(&bits, &rounded, sizeof bits);
    return (0x3F800000u - bits) >> BIN_SHIFT; /* 0 for a score of 1, rising as it falls */
}

/* Lists the outside nodes that are near enough to the best, and returns how many there are. Their
   priorities times `unit` are their scores. */
static int32_t list_candidates(rs_ball *b, double *unit)
{
    double *restrict priority = b->priority, best[4] = {0};
    int32_t *restrict candidate = b->candidate, nodes = b->nodes, listed = 0;
    for (int32_t k = 0; k < b->members; k++) priority[b->member[k]] = 0;
    for (int64_t i = 0; i < nodes; i += 4)
        for (int k = 0; k < 4; k++) best[k] = larger(priority[i + k], best[k]);
    double most = larger(larger(best[0], best[1]), larger(best[2], best[3]));
    if (!(most > 1e-300)) return 0;
    *unit = 0.99 / most;
    double least = LEAST_SCORE * most;
    for (int32_t i = 0; i < nodes; i++) {
        candidate[listed] = i;
        listed += priority[i] > least;
    }
    for (int32_t c = 0; c < listed; c++) RS_PREFETCH(b->graph.indptr + b->vertex[candidate[c]]);
    return listed;
}

static void admit(rs_ball *b, int32_t wanted)
{
    double unit = 0;
    int32_t listed = list_candidates(b, &unit), counts[BINS + 1] = {0}, before = b->members;
    for (int32_t c = 0; c < listed; c++) {
        uint32_t bin = bin_of(b->priority[b->candidate[c]] * unit);
        counts[bin < BINS ? bin : BINS]++;
    }
    uint32_t last = 0;
    for (int32_t left = wanted; last + 1 < BINS && (left -= counts[last]) > 0;) last++;
    for (int32_t c = 0; c < listed; c++) {
        int32_t i = b->candidate[c];
        uint32_t bin = bin_of(b->priority[i] * unit);
        if (bin > last || (bin == last && b->members - before >= 2 * wanted)) continue;
        const int64_t *row = b->graph.indptr + b->vertex[i];
        if (b->entries + row[1] - row[0] > b->entry_room) continue;
        rs_prefetch_row(&b->graph, b->vertex[i]);
        b->rank[i] = b->members;
        b->member[b->members] = i;
        b->potential[b->members] = 0;
        b->row[++b->members] = b->entries += row[1] - row[0];
    }
}

static inline const double *weights_of(const rs_ball *b, int32_t k)
{
    return b->graph.weights + b->graph.indptr[b->vertex[b->member[k]]];
}

/* Adds up member k's leak. If it is new, also lists its links to earlier members. */
RS_INLINE void scan_row(rs_ball *b, int32_t k, int is_new)
{
    const double *weights = weights_of(b, k);
    const int32_t *far = b->far + b->row[k], *rank = b->rank;
    rs_ball_link *restrict link = b->links + b->link_count;
    double leak = 0;
    for (int64_t e = 0, count = b->row[k + 1] - b->row[k]; e < count; e++) {
        int32_t other = rank[far[e]];
        leak += weights[e] * (double)((uint32_t)other >> 31);
        if (!is_new) continue;
        *link = (rs_ball_link){weights[e], k, other};
        link += (uint32_t)other < (uint32_t)k;
    }
    b->link_count = link - b->links;
    b->leak[k] = b->summed[k] = leak;
}

int32_t rs_ball_grow(rs_ball *b, int32_t wanted)
{
    const rs_graph *graph = &b->graph;
    int32_t old_nodes = b->nodes, old_members = b->members;
    int64_t old_links = b->link_count;
    admit(b, wanted);
    for (int32_t k = old_members; k < b->members; k++) {
        int64_t from = graph->indptr[b->vertex[b->member[k]]];
        meet(b, b->row[k + 1] - b->row[k], graph->indices + from, b->far + b->row[k]);
    }
    prepare_nodes(b, old_nodes);
    for (int32_t k = old_members; k < b->members; k++) scan_row(b, k, 1);
    for (const rs_ball_link *link = b->links + old_links; link < b->links + b->link_count; link++)
        b->leak[link->earlier] -= link->earlier < old_members ? link->weight : 0;
    /* A leak that has lost a bit to subtraction is added up afresh. */
    for (int32_t k = 0; k < old_members; k++)
        if (b->leak[k] < b->summed[k] / 2) scan_row(b, k, 0);
    return b->members - old_members;
}

/* image = L x at the members, for an x that is 0 outside the ball. */
static void flow(rs_ball *b, const double *restrict x)
{
    double *restrict image = b->image;
    for (int32_t k = 0; k < b->members; k++) image[k] = b->leak[k] * x[k];
    for (const rs_ball_link *link = b->links; link < b->links + b->link_count; link++) {
        double current = link->weight * (x[link->later] - x[link->earlier]);
        image[link->later] += current;
        image[link->earlier] -= current;
    }
}

static inline double given_at(const rs_ball *b, int32_t i) { return i < b->support ? b->given[i] : 0; }

static double settle(rs_ball *b)
{
    double *restrict residual = b->residual, energy = 0;
    memcpy(residual, b->given, (size_t)b->support * sizeof *residual);
    memset(residual + b->support, 0, (size_t)(b->nodes - b->support) * sizeof *residual);
    for (int32_t k = 0; k < b->members; k++) {
        const double *weights = weights_of(b, k), potential = b->potential[k];
        const int32_t *far = b->far + b->row[k];
        for (int64_t e = 0, count = b->row[k + 1] - b->row[k]; e < count; e++)
            residual[far[e]] += weights[e] * potential;
    }
    /* At the members, those sums would cancel. */
    flow(b, b->potential);
    for (int32_t k = 0; k < b->members; k++) {
        double given = given_at(b, b->member[k]);
        energy += (given + (residual[b->member[k]] = given - b->image[k])) * b->potential[k];
    }
    return energy;
}

/* Conjugate gradients with Jacobi's preconditioner, from the last z. */
double rs_ball_solve(rs_ball *b, double known, double tolerance)
{
    double *restrict residual = b->residual, *restrict direction = b->direction;
    const double *inverse_degree = b->inverse_degree, *trap = b->trap;
    const int32_t members = b->members, *member = b->member;
    double norm = 0, trapped = 0, energy = known;
    for (int32_t k = 0; k < members; k++) {
        int32_t i = member[k];
        direction[k] = residual[i] * inverse_degree[i];
        norm += residual[i] * direction[k];
        trapped += residual[i] * trap[i] * residual[i];
        energy += (given_at(b, i) + residual[i]) * b->potential[k];
    }
    for (int steps = 0; steps < MOST_STEPS && norm > (tolerance - trapped) * energy; steps++) {
        double curvature = 0, previous = norm;
        flow(b, direction);
        for (int32_t k = 0; k < members; k++) curvature += b->image[k] * direction[k];
        if (!(curvature > 1e-14 * norm)) break;
        double step = norm / curvature;
        energy += step * norm;
        norm = trapped = 0;
        for (int32_t k = 0; k < members; k++) {
            int32_t i = member[k];
            b->potential[k] += step * direction[k];
            residual[i] -= step * b->image[k];
            norm += residual[i] * inverse_degree[i] * residual[i];
            trapped += residual[i] * trap[i] * residual[i];
        }
        double turn = norm / previous;
        for (int32_t k = 0; k < members; k++)
            direction[k] = residual[member[k]] * inverse_degree[member[k]] + turn * direction[k];
    }
    energy = settle(b);
    b->energy = known + energy;
    look_out(b);
    return energy;
}
