/* The C kernels alone, each beside bare random loads from a table of the same size.

   cc -O3 -std=c11 -Icsrc bench/micro.c csrc/walks/alias.c csrc/walks/[cs]*.c -lm -o micro && ./micro */
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "walks/spread.h"

#define DEGREE 16
#define OPERATIONS 20000000
#define REPEATS 5
#define BATCH 128
#define WALKERS 1024
#define WALK_LENGTH 16

typedef struct {
    rs_graph graph;
    rs_alias_slot *alias;
    double *degrees;
    int weighted;
    const uint32_t *table; /* for bare loads */
    uint32_t words;
    int32_t keys; /* for the map */
} setting;

/* A kernel returns how many operations it did. */
typedef double kernel(const setting *);

static volatile uint64_t sink;

static void require(int holds)
{
    if (holds) return;
    fputs("out of memory\n", stderr);
    exit(1);
}

/* On huge pages where the system has them, like NumPy's large arrays. */
static void *large(size_t bytes)
{
    size_t page = (size_t)2 << 20, rounded = (bytes / page + 1) * page;
    void *block = aligned_alloc(page, rounded);
    require(block != NULL);
#ifdef MADV_HUGEPAGE
    madvise(block, rounded, MADV_HUGEPAGE);
#endif
    return memset(block, 1, bytes);
}

/* Millions of operations a second, at best. */
static double rate(kernel *run, const setting *s)
{
    double best = 0;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        clock_t start = clock();
        double operations = run(s), seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        if (operations / seconds > best) best = operations / seconds;
    }
    return best / 1e6;
}

static double bare_loads(const setting *s)
{
    rs_rng rng = rs_rng_stream(1, 0);
    uint64_t sum = 0;
    for (int done = 0; done < OPERATIONS; done += BATCH) {
        uint32_t at[BATCH];
        for (int i = 0; i < BATCH; i++) {
            at[i] = rs_scale(rs_rng_next(&rng), s->words);
            RS_PREFETCH(s->table + at[i]);
        }
        for (int i = 0; i < BATCH; i++) sum += s->table[at[i]];
    }
    sink = sum;
    return OPERATIONS;
}

static double generator(const setting *s)
{
    rs_rng rng = rs_rng_stream(s->words, 0);
    uint64_t sum = 0;
    for (int i = 0; i < OPERATIONS; i++) sum += rs_rng_next(&rng);
    sink = sum;
    return OPERATIONS;
}

static double alias_build(const setting *s)
{
    const rs_graph *g = &s->graph;
    require(rs_alias_build(g->indptr, g->indices, g->weights, 0, g->n, s->alias) == RS_OK);
    return (double)g->indptr[g->n];
}

static double steps_alone(const setting *s)
{
    rs_rng rng = rs_rng_stream(2, 0);
    int32_t walkers[WALKERS] = {0};
    for (int done = 0; done < OPERATIONS; done += WALKERS)
        rs_step(&s->graph, s->weighted ? s->alias : NULL, &rng, WALKERS, walkers);
    sink = (uint64_t)walkers[0];
    return OPERATIONS;
}

/* As edge_resistances runs them, but with no exact pushes after the first step. */
static double counted_steps(const setting *s)
{
    static rs_spreader spreader;
    double series[WALK_LENGTH];
    for (int t = 0; t < WALK_LENGTH; t++) series[t] = 1;
    int32_t stop = 0;
    rs_walk walk = {s->graph, s->degrees,  !s->weighted, s->weighted ? s->alias : NULL,
                    series,   WALK_LENGTH, 1e-9,         &stop};
    rs_rng rng = rs_rng_stream(3, 0);
    memset(&spreader, 0, sizeof spreader);
    for (int32_t source = 0; spreader.steps < OPERATIONS; source++)
        require(!rs_spread_start(&spreader, &walk, source) &&
                !rs_spread(&spreader, &walk, WALKERS, &rng));
    rs_spreader_free(&spreader);
    return (double)spreader.steps;
}

static void fill(rs_count_map *map, int32_t keys, rs_rng *rng)
{
    rs_counts_clear(map);
    require(rs_counts_reserve(map, keys) == RS_OK);
    for (int32_t i = 0; i < keys; i++)
        rs_counts_insert(map, (int32_t)rs_scale(rs_rng_next(rng), 4 * (uint32_t)keys))->visits++;
}

static double map_inserts(const setting *s)
{
    rs_count_map map = {0};
    rs_rng rng = rs_rng_stream(4, 0);
    double done = 0;
    for (; done < OPERATIONS; done += s->keys) fill(&map, s->keys, &rng);
    rs_counts_free(&map);
    return done;
}

static double map_lookups(const setting *s)
{
    rs_count_map map = {0};
    rs_rng rng = rs_rng_stream(5, 0);
    uint64_t found = 0;
    fill(&map, s->keys, &rng);
    for (int i = 0; i < OPERATIONS; i++)
        found += !rs_counts_find(&map, (int32_t)rs_scale(rs_rng_next(&rng), 4 * (uint32_t)s->keys));
    sink = found;
    rs_counts_free(&map);
    return OPERATIONS;
}

static void report(const char *name, kernel *run, setting s, size_t bytes)
{
    uint32_t *table = large(bytes);
    s.table = table;
    s.words = (uint32_t)(bytes / sizeof *table);
    double own = rate(run, &s), bare = rate(bare_loads, &s);
    printf("| %s | %.3g | %.0f | %.0f | %.0f%% |\n", name, (double)bytes / 1e6, own, bare,
           100 * own / bare);
    free(table);
}

/* A union of random Hamiltonian cycles, like `expander`, with its rows left unsorted. */
static void on_expander(int32_t n)
{
    size_t entries = (size_t)n * DEGREE;
    int64_t *indptr = large(((size_t)n + 1) * sizeof *indptr);
    int32_t *indices = large(entries * sizeof *indices), *tour = large((size_t)n * sizeof *tour);
    double *weights = large(entries * sizeof *weights), *degrees = large((size_t)n * sizeof *degrees);
    rs_rng rng = rs_rng_stream(0, 0);
    for (int64_t u = 0; u <= n; u++) indptr[u] = u * DEGREE;
    for (int cycle = 0; cycle < DEGREE; cycle += 2) {
        for (int32_t i = 0; i < n; i++) {
            uint32_t other = rs_scale(rs_rng_next(&rng), (uint32_t)i + 1);
            tour[i] = tour[other];
            tour[other] = i;
        }
        for (int32_t i = 0; i < n; i++) {
            indices[indptr[tour[i]] + cycle] = tour[(i + 1) % n];
            indices[indptr[tour[(i + 1) % n]] + cycle + 1] = tour[i];
        }
    }
    memset(degrees, 0, (size_t)n * sizeof *degrees);
    for (size_t e = 0; e < entries; e++) degrees[e / DEGREE] += weights[e] = rs_rng_uniform(&rng);

    setting s = {.graph = {n, indptr, indices, weights}, .degrees = degrees};
    s.alias = large(entries * sizeof *s.alias);
    size_t offsets = (size_t)n * sizeof *indptr;
    printf("| **n = %d** | | | | |\n", n);
    report("alias build", alias_build, s, entries * sizeof *s.alias);
    report("steps", steps_alone, s, offsets + entries * sizeof *indices);
    report("steps, counted", counted_steps, s, offsets + entries * sizeof *indices);
    s.weighted = 1;
    report("weighted steps, counted", counted_steps, s, offsets + entries * sizeof *s.alias);
    void *blocks[] = {indptr, indices, tour, weights, degrees, s.alias};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
}

int main(void)
{
    puts("| kernel | table, MB | M/s | bare loads, M/s | share |\n|---|---|---|---|---|");
    setting map = {.keys = 1024};
    size_t map_bytes = (size_t)map.keys * (sizeof(rs_count) + 4 * sizeof(rs_count_slot));
    report("generator", generator, map, 4096);
    report("map insert", map_inserts, map, map_bytes);
    report("map lookup", map_lookups, map, map_bytes);
    on_expander(100000);
    on_expander(1000000);
    return 0;
}
