#include "link_cut.h"

/* Which child of its parent in the splay tree u is; or -1 at the top. */
static int side_of(const rs_link *f, int32_t u)
{
    int32_t up = f[u].up;
    if (up == RS_NOBODY) return -1;
    return f[up].child[0] == u ? 0 : f[up].child[1] == u ? 1 : -1;
}

static void rotate_up(rs_link *f, int32_t u)
{
    int32_t parent = f[u].up;
    int side = f[parent].child[1] == u, outer = side_of(f, parent);
    int32_t moved = f[parent].child[side] = f[u].child[!side];
    if (moved != RS_NOBODY) f[moved].up = parent;
    f[u].up = f[parent].up;
    if (outer >= 0) f[f[u].up].child[outer] = u;
    f[u].child[!side] = parent;
    f[parent].up = u;
}

static void splay(rs_link *f, int32_t u)
{
    for (int side; (side = side_of(f, u)) >= 0; rotate_up(f, u)) {
        int outer = side_of(f, f[u].up);
        if (outer >= 0) rotate_up(f, outer == side ? f[u].up : u);
    }
}

/* Makes one path of u and its ancestors, with u at the top of its splay tree. */
static void expose(rs_link *f, int32_t u)
{
    for (int32_t at = u, below = RS_NOBODY; at != RS_NOBODY; below = at, at = f[at].up) {
        splay(f, at);
        f[at].child[1] = below;
    }
    splay(f, u);
}

void rs_link_to(rs_link *forest, int32_t u, int32_t parent)
{
    expose(forest, u);
    expose(forest, parent);
    forest[u].up = parent;
}

void rs_cut_off(rs_link *forest, int32_t u)
{
    expose(forest, u);
    forest[forest[u].child[0]].up = RS_NOBODY;
    forest[u].child[0] = RS_NOBODY;
}

int32_t rs_root_of(rs_link *forest, int32_t u)
{
    expose(forest, u);
    while (forest[u].child[0] != RS_NOBODY) u = forest[u].child[0];
    splay(forest, u);
    return u;
}
