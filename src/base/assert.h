/* Assertions of what the code relies on. The library never aborts, so they are only for debug and
 * sanitizer builds, which define SNUG_ASSERTIONS. None may depend on a file or a caller's argument
 * that has not been checked. */
#ifndef SNUG_BASE_ASSERT_H
#define SNUG_BASE_ASSERT_H

#ifdef SNUG_ASSERTIONS
#undef NDEBUG
#include <assert.h>
#define ASSERT(condition) assert(condition)
#else
#define ASSERT(condition) ((void)(0 && (condition)))
#endif

#endif
