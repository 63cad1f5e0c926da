/* Numbers the distinct values of a long list. */
#ifndef RESIST_TEXT_INTERN_H
#define RESIST_TEXT_INTERN_H

#include "base.h"

/* Numbers the keys in order of first appearance, so that distinct[codes[i]] equals keys[i]. Keys
   are integers if `text` is NULL, and otherwise spans of it (see scan.h), equal if their bytes are.
   All three arrays hold `count` values, and the first *found of `distinct` are set. */
rs_status rs_intern(const char *text, const int64_t *keys, int64_t count, int32_t *codes,
                    int64_t *distinct, int32_t *found, rs_stop stop);

#endif
