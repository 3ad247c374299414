/* The patterns of MATCH, as the server has them: *, ?, [a-z], [^a] and \. */
#ifndef SNUG_REDIS_PATTERN_H
#define SNUG_REDIS_PATTERN_H

#include <stdbool.h>
#include <stddef.h>

struct text {
    const char *bytes;
    size_t size;
};

/* In time of at most the product of their sizes. */
bool matches(struct text pattern, struct text text);

#endif
