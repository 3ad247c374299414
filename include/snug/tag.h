/* The bits of the tags that the command, Python and the C++ header give their tables, as
 * docs/format.md specifies them. This is not part of the C interface, and snug.h leaves it out. */
#ifndef SNUG_TAG_H
#define SNUG_TAG_H

#include <stdint.h>

/* The upper half is four letters, which name the type of the keys. */
#define SNUG_TAG(a, b, c, d) ((uint64_t)((a) << 24 | (b) << 16 | (c) << 8 | (d)) << 32)
#define SNUG_TAG_LETTERS (UINT64_MAX << 32)

#define SNUG_TAG_UNSIGNED SNUG_TAG('u', 'i', 'n', 't')
#define SNUG_TAG_SIGNED SNUG_TAG('s', 'i', 'g', 'n')
#define SNUG_TAG_REAL SNUG_TAG('r', 'e', 'a', 'l')
#define SNUG_TAG_IPV4 SNUG_TAG('i', 'p', 'v', '4')
#define SNUG_TAG_IPV6 SNUG_TAG('i', 'p', 'v', '6')
#define SNUG_TAG_HEX SNUG_TAG('h', 'e', 'x', ' ')
#define SNUG_TAG_UUID SNUG_TAG('u', 'u', 'i', 'd')
#define SNUG_TAG_KMER SNUG_TAG('k', 'm', 'e', 'r')
#define SNUG_TAG_TEXT SNUG_TAG('t', 'e', 'x', 't')
#define SNUG_TAG_LINE SNUG_TAG('l', 'i', 'n', 'e')

#define SNUG_TAG_LENGTH UINT64_C(0xff) /* modulo 256 */
#define SNUG_TAG_VARIANT (UINT64_C(1) << 8)
#define SNUG_TAG_COUNTS (UINT64_C(1) << 16)

/* These are Python's own. */
#define SNUG_TAG_FIXED_COUNTS (UINT64_C(1) << 17)
#define SNUG_TAG_WIDENS (UINT64_C(1) << 18)
#define SNUG_TAG_DTYPE (UINT64_C(0xff) << 24)

#define SNUG_TAG_ABOUT_VALUES (SNUG_TAG_COUNTS | SNUG_TAG_FIXED_COUNTS | SNUG_TAG_WIDENS)

#endif
