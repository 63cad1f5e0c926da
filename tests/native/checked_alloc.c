/* rs_alloc and rs_free for a build with -DRESIST_CHECKED. .ci/sanitize preloads them, and
   test_allocations.py steers them. */
#include <stdatomic.h>
#include <stdlib.h>

static atomic_long until_failure, live;

/* Makes the k-th allocation from now fail, or with 0 none. Returns how many were still to go. */
long rs_fail_allocation(long k) { return atomic_exchange(&until_failure, k); }

long rs_live_blocks(void) { return live; }

void *rs_alloc(size_t count, size_t size)
{
    if (atomic_fetch_sub(&until_failure, 1) == 1) return NULL;
    /* An empty block gets no spare element, so that the sanitizer sees any use of one. */
    void *block = calloc(count, size);
    live += block != NULL;
    return block;
}

void rs_free(void *block)
{
    live -= block != NULL;
    free(block);
}
