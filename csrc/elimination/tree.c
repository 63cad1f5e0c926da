#include "tree.h"

#include "cost.h"

/* The fraction of a supernode's entries that may be zeros, unless its front is tiny. */
#define PADDING 0.2
#define TINY_FRONT 6
/* A query costs the product of the degrees at which its ends enter a dense last front. So for
   queries, that front takes in the steps of higher degree than this, and more padding. */
#define QUERY_DEGREE 80
#define QUERY_PADDING 0.35

typedef struct {
    int32_t parent;
    int32_t top;         /* the last step of its supernode, which holds the fields below */
    int32_t width;
    int32_t descendants; /* supernodes in the subtree, itself included */
    int32_t index, next; /* in postorder: its own place, and the next free one below it */
    double zeros;
} step_node;

/* Liu's elimination tree. `top` serves as the short cut toward each step's root so far. */
static void find_parents(const rs_graph *graph, const rs_steps *steps, int32_t *step_of,
                         step_node *nodes)
{
    for (int32_t v = 0; v < graph->n; v++) step_of[v] = INT32_MAX;
    for (int32_t s = 0; s < steps->count; s++) {
        nodes[s].parent = -1;
        nodes[s].top = s;
        for (int32_t i = steps->first[s]; i < steps->first[s + 1]; i++) {
            int32_t v = steps->vertices[i];
            step_of[v] = s;
            for (int64_t e = graph->indptr[v]; e < graph->indptr[v + 1]; e++)
                for (int32_t t = step_of[graph->indices[e]]; t < s;) {
                    int32_t above = nodes[t].top;
                    nodes[t].top = s;
                    if (above == t) nodes[t].parent = s;
                    t = above;
                }
        }
    }
}

/* From the roots down, a step joins its parent's supernode when computing with the zeros that this
   brings is cheaper than a front of its own. */
static void amalgamate(const rs_steps *steps, int for_queries, step_node *nodes)
{
    for (int32_t s = steps->count; s-- > 0;) {
        step_node *node = &nodes[s];
        node->top = s;
        node->width = steps->first[s + 1] - steps->first[s];
        if (node->parent < 0) continue;
        node->parent = nodes[node->parent].top;
        step_node *host = &nodes[node->parent];

        double width = node->width, own = steps->degree[s];
        double padded = host->width + steps->degree[node->parent], size = padded + width;
        double zeros = host->zeros + width * (padded - own);
        double entries = (host->width + width) * (size + steps->degree[node->parent]) / 2;
        double waste = RS_FLOP_NS * (rs_front_flops(width, padded) - rs_front_flops(width, own));
        int is_cheaper = zeros <= PADDING * entries && waste <= rs_front_overhead(own);
        int helps_queries = for_queries && steps->degree[node->parent] == 0 && own > QUERY_DEGREE &&
                            4 * own <= padded && zeros <= QUERY_PADDING * entries;
        if (size <= TINY_FRONT || is_cheaper || helps_queries) {
            node->top = node->parent;
            host->width += node->width;
            host->zeros = zeros;
        }
    }
}

/* Numbers the supernodes, and returns how many there are. */
static int32_t postorder(int32_t step_count, step_node *nodes)
{
    for (int32_t s = 0; s < step_count; s++) {
        if (nodes[s].top != s) continue;
        nodes[s].descendants++;
        if (nodes[s].parent >= 0) nodes[nodes[s].parent].descendants += nodes[s].descendants;
    }
    /* Late steps are large. They go first among siblings, while the parent is not yet open. */
    int32_t count = 0;
    for (int32_t s = step_count; s-- > 0;) {
        if (nodes[s].top != s) continue;
        int32_t *next = nodes[s].parent < 0 ? &count : &nodes[nodes[s].parent].next;
        nodes[s].next = *next;
        *next += nodes[s].descendants;
        nodes[s].index = *next - 1;
    }
    return count;
}

static void lay_out(const rs_steps *steps, step_node *nodes, rs_tree *tree)
{
    tree->first[0] = 0;
    tree->row_start[0] = tree->panel_start[0] = 0;
    for (int32_t s = 0; s < steps->count; s++) {
        if (nodes[s].top != s) continue;
        int32_t index = nodes[s].index, width = nodes[s].width;
        tree->parent[index] = nodes[s].parent < 0 ? -1 : nodes[nodes[s].parent].index;
        tree->first[index + 1] = width;
        tree->row_start[index + 1] = steps->degree[s];
        tree->panel_start[index + 1] = (int64_t)width * (width + steps->degree[s]);
    }
    for (int32_t s = 0; s < tree->count; s++) {
        tree->first[s + 1] += tree->first[s];
        tree->row_start[s + 1] += tree->row_start[s];
        tree->panel_start[s + 1] += tree->panel_start[s];
    }
    for (int32_t v = 0; v < tree->n; v++) tree->position[v] = -1;
    for (int32_t s = 0; s < steps->count; s++) {
        step_node *host = &nodes[nodes[s].top];
        for (int32_t i = steps->first[s]; i < steps->first[s + 1]; i++)
            tree->position[steps->vertices[i]] = tree->first[host->index + 1] - host->width--;
    }
    for (int32_t v = 0, next = rs_core_start(tree); v < tree->n; v++) {
        if (tree->position[v] < 0) tree->position[v] = next++;
        tree->order[tree->position[v]] = v;
    }
}

rs_status rs_tree_build(const rs_graph *graph, const rs_steps *steps, int for_queries,
                        rs_tree *tree)
{
    step_node *nodes = rs_alloc((size_t)steps->count, sizeof *nodes);
    if (!nodes) return RS_NO_MEMORY;
    find_parents(graph, steps, tree->position, nodes);
    amalgamate(steps, for_queries, nodes);
    tree->n = graph->n;
    tree->count = postorder(steps->count, nodes);
    lay_out(steps, nodes, tree);
    rs_free(nodes);
    return RS_OK;
}

typedef struct {
    int64_t end;  /* of its rows so far */
    int32_t last; /* the latest position to join its front */
    int32_t slot; /* and that position's index there */
} growing_front;

/* Position p is a row of each supernode on the way up from its earlier neighbours. */
rs_status rs_tree_find_rows(const rs_graph *graph, rs_tree *tree)
{
    int32_t core = rs_core_start(tree);
    growing_front *fronts = rs_alloc((size_t)tree->count, sizeof *fronts);
    int32_t *home = rs_alloc((size_t)tree->n, sizeof *home);
    rs_status status = fronts && home ? RS_OK : RS_NO_MEMORY;
    if (status != RS_OK || core == 0) goto done;

    for (int32_t v = 0; v < tree->n; v++) home[v] = -1;
    for (int32_t s = 0; s < tree->count; s++)
        fronts[s] = (growing_front){tree->row_start[s], -1, -1};
    for (int32_t p = 0, own = 0; p < tree->n; p++) {
        int32_t v = tree->order[p];
        rs_prefetch_sweep(graph, tree, p, 1, home, NULL);
        if (p < core) {
            own += p == tree->first[own + 1];
            home[v] = own;
            fronts[own].last = p;
            fronts[own].slot++;
        }
        for (int64_t e = graph->indptr[v]; e < graph->indptr[v + 1]; e++)
            for (int32_t s = home[graph->indices[e]]; s >= 0 && fronts[s].last != p;) {
                int64_t at = fronts[s].end++;
                fronts[s].last = tree->rows[at] = p;
                fronts[s].slot++;
                s = tree->parent[s];
                tree->slots[at] = s < 0 ? p - core : fronts[s].slot + (fronts[s].last != p);
            }
    }
done:
    if (status == RS_OK) rs_verify_tree(graph, tree);
    rs_free(fronts);
    rs_free(home);
    return status;
}

/* Fronts at even and odd depths form two stacks, which grow from the two ends of the workspace. */
rs_tree_cost rs_tree_schedule(const rs_tree *tree, int64_t *front_start)
{
    /* Until a front opens, its entry tells its stack. Offsets from the far end are negative. */
    const int64_t near = INT64_MAX, far = INT64_MIN;
    for (int32_t s = tree->count; s-- > 0;)
        front_start[s] = tree->parent[s] >= 0 && front_start[tree->parent[s]] == near ? far : near;

    rs_tree_cost cost = {0};
    int64_t low = 0, high = 0;
    for (int32_t s = 0; s < tree->count; s++) {
        int32_t family[] = {s, tree->parent[s]};
        for (int i = 0; i < 2 && family[i] >= 0; i++) {
            int64_t size = rs_supernode_at(tree, family[i]).size, *start = &front_start[family[i]];
            if (*start == far) *start = high -= size * size;
            else if (*start == near) *start = low, low += size * size;
        }
        if (low - high > cost.workspace) cost.workspace = low - high;

        rs_supernode node = rs_supernode_at(tree, s);
        if (front_start[s] < 0) high += (int64_t)node.size * node.size;
        else low = front_start[s];
        cost.flops += rs_front_flops(node.width, node.height);
        cost.entries += node.width * (node.height + (node.width - 1) / 2.);
        cost.overhead += rs_front_overhead(node.size);
        if (tree->parent[s] < 0) cost.cliques += (int64_t)node.height * (node.height - 1) / 2;
    }
    for (int32_t s = 0; s < tree->count; s++)
        if (front_start[s] < 0) front_start[s] += cost.workspace;
    return cost;
}
