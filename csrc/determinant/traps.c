#include "traps.h"

typedef struct {
    double cut, greatest;
    int32_t size, component_size;
    int32_t leader; /* of the greatest cut inside */
    int32_t outer;  /* the leader of the smallest trap around, or -1 */
    int is_trap;
} node;

rs_status rs_find_traps(int32_t n, int32_t merges, const int32_t *children, const double *cuts,
                        double ratio, int32_t *leaders, int32_t *sizes)
{
    int64_t count = (int64_t)n + merges;
    node *nodes = rs_alloc((size_t)count, sizeof *nodes);
    if (!nodes) return RS_NO_MEMORY;
    for (int64_t i = 0; i < count; i++) nodes[i] = (node){.size = i < n, .outer = -1};
    for (int64_t at = 0; at < 2 * (int64_t)merges; at++) {
        nodes[children[at]].cut = cuts[at];
        nodes[n + at / 2].size += nodes[children[at]].size;
    }
    for (int64_t at = 2 * (int64_t)merges; at-- > 0;) {
        node *parent = nodes + n + at / 2;
        if (!parent->component_size) parent->component_size = parent->size;
        nodes[children[at]].component_size = parent->component_size;
    }
    for (int32_t u = 0; u < n; u++) {
        nodes[u].greatest = nodes[u].cut;
        nodes[u].leader = u;
        nodes[u].is_trap = 1;
        leaders[u] = -1;
    }
    for (int64_t k = 0; k < merges; k++) {
        const node *left = nodes + children[2 * k], *right = nodes + children[2 * k + 1];
        const node *greater = left->greatest < right->greatest ? right : left;
        node *both = nodes + n + k;
        both->is_trap =
            both->size <= both->component_size / 2 && both->cut < ratio * greater->greatest;
        both->greatest = both->is_trap ? both->cut : greater->greatest;
        both->leader = greater->leader;
        sizes[k] = both->is_trap ? both->size : 0;
    }
    for (int64_t at = 2 * (int64_t)merges; at-- > 0;) {
        const node *parent = nodes + n + at / 2;
        node *child = nodes + children[at];
        child->outer = parent->is_trap ? parent->leader : parent->outer;
        if (child->is_trap && child->leader != child->outer) leaders[child->leader] = child->outer;
    }
    rs_free(nodes);
    return RS_OK;
}
