#include "quotient.h"

#include <string.h>

/* A list this short is cheap enough to correct whenever a neighbour is eliminated. */
#define SHORT_LIST 8
#define FIRST_MARKS 256

rs_status rs_quotient_init(rs_quotient *q, const rs_graph *graph, const uint8_t *keep)
{
    size_t n = (size_t)graph->n;
    int64_t entries = graph->indptr[n];
    /* Each entry of a live element answers to an entry of the graph; the rest is slack. */
    *q = (rs_quotient){.n = graph->n, .elements_start = entries, .used = entries,
                       .capacity = 2 * entries + entries / 4 + 2 * (int64_t)n};
    /* The marks run out soon after the start, so that starting them again is no rare event. */
    q->tag = UINT32_MAX - FIRST_MARKS - (uint32_t)graph->n;
    q->nodes = rs_alloc(n, sizeof *q->nodes);
    q->twin = rs_alloc(n, sizeof *q->twin);
    q->lists = rs_alloc((size_t)q->capacity, sizeof *q->lists);
    q->elements = rs_alloc(n, sizeof *q->elements);
    q->scratch = rs_alloc(4 * n, sizeof *q->scratch);
    if (!q->nodes || !q->twin || !q->lists || !q->elements || !q->scratch) return RS_NO_MEMORY;

    if (entries) memcpy(q->lists, graph->indices, (size_t)entries * sizeof *q->lists);
    for (int32_t v = 0; v < graph->n; v++) {
        int32_t length = (int32_t)(graph->indptr[v + 1] - graph->indptr[v]);
        q->nodes[v] = (rs_node){.start = graph->indptr[v], .length = length, .weight = 1,
                                .reach = length + 1,
                                .kind = keep && keep[v] ? RS_KEPT : RS_VARIABLE};
        q->twin[v] = v;
    }
    return RS_OK;
}

void rs_quotient_free(rs_quotient *q)
{
    rs_free(q->nodes);
    rs_free(q->twin);
    rs_free(q->lists);
    rs_free(q->elements);
    rs_free(q->scratch);
}

/* Ensures the room and the unused marks for gathering and eliminating one variable. */
static void make_room(rs_quotient *q)
{
    if (q->tag > UINT32_MAX - 8 - (uint32_t)q->n) {
        for (int32_t v = 0; v < q->n; v++) q->nodes[v].mark = 0;
        q->tag = 0;
    }
    if (q->used + q->n <= q->capacity) return;
    int32_t live = 0;
    q->used = q->elements_start;
    for (int32_t i = 0; i < q->element_count; i++) {
        rs_node *element = &q->nodes[q->elements[i]];
        if (element->kind != RS_ELEMENT) continue;
        memmove(q->lists + q->used, q->lists + element->start,
                (size_t)element->length * sizeof *q->lists);
        element->start = q->used;
        q->used += element->length;
        q->elements[live++] = q->elements[i];
    }
    q->element_count = live;
}

RS_INLINE int32_t resolve(rs_node *nodes, int32_t x)
{
    int32_t live = x;
    while (nodes[live].kind == RS_GONE) live = nodes[live].link;
    while (x != live) {
        int32_t next = nodes[x].link;
        nodes[x].link = live;
        x = next;
    }
    return live;
}

static void retire(rs_node *node, int32_t heir)
{
    node->kind = RS_GONE;
    node->link = heir;
    node->weight = 0;
}

static void merge(rs_quotient *q, int32_t v, int32_t into)
{
    int32_t next = q->twin[v];
    q->twin[v] = q->twin[into];
    q->twin[into] = next;
    q->nodes[into].weight += q->nodes[v].weight;
    retire(&q->nodes[v], into);
}

/* Rewrites v's list with live nodes, once each, elements first and the largest of them foremost.
   Leaves out variables marked `covered`, and elements of v alone. Returns how many elements. */
RS_INLINE int32_t correct(rs_quotient *q, int32_t v, uint32_t covered)
{
    rs_node *nodes = q->nodes, *node = &nodes[v];
    int32_t *list = q->lists + node->start, length = 0, elements = 0, largest = 0;
    uint32_t seen = ++q->tag;
    for (int32_t i = 0, end = node->length; i < end; i++) {
        int32_t x = resolve(nodes, list[i]);
        rs_node *other = &nodes[x];
        if (other->mark == seen || other->mark == covered) continue;
        other->mark = seen;
        if (other->kind != RS_ELEMENT) {
            list[length++] = x;
        } else if (other->reach > node->weight) {
            list[length++] = list[elements];
            list[elements] = x;
            if (other->reach > largest) {
                largest = other->reach;
                list[elements] = list[0];
                list[0] = x;
            }
            elements++;
        }
    }
    q->work += node->length;
    node->length = length;
    return elements;
}

void rs_quotient_gather(rs_quotient *q, int32_t v, int64_t enough)
{
    make_room(q);
    rs_node *nodes = q->nodes, *node = &nodes[v];
    node->mark = ++q->tag;
    int32_t elements = correct(q, v, node->mark);
    int32_t *list = q->lists + node->start, *found = q->lists + q->used;
    int32_t count = 0, degree = 0, length = 0, i = 0;
    uint32_t in_largest = node->mark = ++q->tag, in_other = ++q->tag;

    for (; i < elements && degree <= enough; i++) {
        rs_node *element = &nodes[list[i]];
        int32_t *members = q->lists + element->start, live = 0, is_needed = i == 0;
        uint32_t mark = i == 0 ? in_largest : in_other;
        for (int32_t j = 0, end = element->length; j < end; j++) {
            int32_t x = members[j];
            rs_node *other = &nodes[x];
            if (other->weight == 0) continue;
            members[live++] = x;
            is_needed |= other->mark != in_largest;
            if (other->mark >= in_largest) continue;
            other->mark = mark;
            degree += other->weight;
            found[count++] = x;
        }
        q->work += element->length;
        element->length = live;
        if (is_needed) list[length++] = list[i];
        else retire(element, list[0]);
    }
    while (i < elements) list[length++] = list[i++];
    for (; i < node->length; i++) {
        if (nodes[list[i]].mark >= in_largest) continue;
        degree += nodes[list[i]].weight;
        found[count++] = list[length++] = list[i];
    }
    node->length = length;
    if (degree + node->weight > node->reach) node->reach = degree + node->weight;
    q->gathered = count;
}

/* Whether w has the list of v, which has just been corrected and so bears the latest mark. */
static int has_same_list(const rs_quotient *q, int32_t v, int32_t w)
{
    const rs_node *node = &q->nodes[w];
    if (node->length != q->nodes[v].length) return 0;
    for (int32_t i = 0; i < node->length; i++)
        if (q->nodes[q->lists[node->start + i]].mark != q->tag) return 0;
    return 1;
}

void rs_quotient_eliminate(rs_quotient *q, int32_t v, int32_t horizon)
{
    rs_node *nodes = q->nodes, *pivot = &nodes[v];
    int32_t *members = q->lists + q->used, count = q->gathered;
    int32_t size = pivot->reach; /* all reaches count the pivot until the last loop */

    for (int32_t i = 0; i < pivot->length; i++) {
        rs_node *other = &nodes[q->lists[pivot->start + i]];
        if (other->kind == RS_ELEMENT) retire(other, v);
    }
    pivot->kind = RS_ELEMENT;
    pivot->mark = 0;
    uint32_t inside = ++q->tag;
    for (int32_t i = 0; i < count; i++) nodes[members[i]].mark = inside;

    /* Twins have equal lists, and meet in an open-addressed table of (variable, hash). */
    size_t slots = 2 * (size_t)count;
    int32_t *table = q->scratch;
    memset(table, -1, 2 * slots * sizeof *table);
    for (int32_t i = 0; i < count && horizon >= 0; i++) {
        int32_t u = members[i];
        rs_node *node = &nodes[u];
        if (node->kind == RS_KEPT || node->reach - node->weight - pivot->weight > horizon) continue;
        if (node->length > SHORT_LIST && node->reach > size) continue;
        int32_t elements = correct(q, u, inside), reach = size;
        if (node->length == 1) {
            merge(q, u, v);
            continue;
        }
        const int32_t *list = q->lists + node->start;
        uint32_t hash = 0;
        for (int32_t j = 0; j < node->length; j++) hash += (uint32_t)list[j];
        for (int32_t j = elements; j < node->length; j++) reach += nodes[list[j]].weight;
        if (reach > node->reach) node->reach = reach;

        hash = hash * 0x9E3779B1u >> 1;
        size_t slot = (size_t)((uint64_t)hash * slots >> 31);
        int32_t w;
        while ((w = table[2 * slot]) >= 0 &&
               !(table[2 * slot + 1] == (int32_t)hash && has_same_list(q, u, w)))
            if (++slot == slots) slot = 0;
        if (w < 0) {
            table[2 * slot] = u;
            table[2 * slot + 1] = (int32_t)hash;
        } else {
            if (node->reach > nodes[w].reach) nodes[w].reach = node->reach;
            merge(q, u, w);
        }
    }

    int32_t live = 0;
    for (int32_t i = 0; i < count; i++) {
        rs_node *node = &nodes[members[i]];
        if (node->weight == 0) continue;
        node->reach = (node->reach > size ? node->reach : size) - pivot->weight;
        members[live++] = members[i];
    }
    *pivot = (rs_node){.start = q->used, .length = live, .reach = size - pivot->weight,
                       .kind = RS_ELEMENT};
    q->used += live;
    q->elements[q->element_count++] = v;
    q->work += count;
}
