/* What every kernel's primitives share. */
#ifndef SNUG_BASE_FIELDS_H
#define SNUG_BASE_FIELDS_H

#include "base/bits.h"
#include "base/compiler.h"

enum { MAX_SUMMED_BYTES = 32, RANKED_AT_ONCE = 4, LANE_OVERRUN = 33 };

/* Evenly spaced fields of at most SHORT_FIELD_BITS bits, in rising order. */
struct fields {
    const uint8_t *array; /* need not exist if the count is 0 */
    size_t bit;
    size_t stride; /* at most SHORT_FIELD_BITS + 64 */
    size_t count;
    uint64_t mask;
};

/* How many bytes rank_among reads, however few the fields are. */
static inline size_t rank_reach(size_t stride)
{
    return bytes_for_bits((RANKED_AT_ONCE - 1) * stride) + 8;
}

struct position {
    size_t index;
    bool found;
};

ALWAYS_INLINE struct position rank_by_scanning(struct fields fields, uint64_t wanted)
{
    for (size_t i = 0; i < fields.count; i++) {
        const uint64_t field =
            peek_short(fields.array, fields.bit + i * fields.stride) & fields.mask;
        if (field >= wanted)
            return (struct position){i, field == wanted};
    }
    return (struct position){fields.count, false};
}

/* 32 bytes, of which the first n are all ones and the rest are zero. */
static inline const uint8_t *mask_of_first(size_t n)
{
    static _Alignas(CACHE_LINE) const int64_t ones_then_zeros[8] = {-1, -1, -1, -1};
    return (const uint8_t *)ones_then_zeros + 32 - n;
}

#endif
