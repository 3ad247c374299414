/* Hashing byte strings. Saved files depend on this being XXH3. */
#ifndef SNUG_HASH_BYTES_H
#define SNUG_HASH_BYTES_H

#define XXH_INLINE_ALL
#define XXH_NO_INLINE_HINTS 1 /* forced inlining does not compile under gcc -Og */
#include <xxhash.h>

_Static_assert(XXH_VERSION_NUMBER >= 800, "XXH3's results were settled in xxHash 0.8.0");

#endif
