/* xxHash, compiled in. */
#ifndef SNUG_CLI_INPUT_HASHING_H
#define SNUG_CLI_INPUT_HASHING_H

#define XXH_INLINE_ALL
#define XXH_NO_INLINE_HINTS 1 /* forced inlining does not compile under gcc -Og */
#include <xxhash.h>

#endif
