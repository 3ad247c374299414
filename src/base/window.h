/* A window: 64 bytes of an array of bits, which AVX-512 searches in a few instructions. With
 * AVX2 that is slower than the plain way, on a Zen 3.
 *
 * If a kernel defines HAS_WINDOWS, its header supplies:
 *
 *   select_in_window(bytes, rank, &one)   false if that one is past the first SELECTED_BITS bits
 *   match_in_window(window, lanes, wanted, mask, among)
 *                                         a bit for each lane of `among` whose field agrees
 *                                         with `wanted` under the mask; for the first MATCHED_LANES
 *                                         lanes, and masks of up to LANE_FIELD_BITS
 *   word_in_window(window, lanes, chosen) the 64 bits at the lowest lane of `chosen`; those that
 *                                         lie past the window are undefined
 *
 * Each may read the whole window. */
#ifndef SNUG_BASE_WINDOW_H
#define SNUG_BASE_WINDOW_H

#include "base/bits.h"

enum {
    WINDOW_BYTES = 64,
    WINDOW_LANES = 8,
    LANE_FIELD_BITS = 64 - 2 * 7, /* after a window's phase and a lane's shift */
    ONES_STEP = 7 /* bytes between the words that a select counts, so that each has one to spare */
};

struct window {
    const uint8_t *bytes;
    size_t phase; /* the bit of the first byte that it starts at */
};

/* Where evenly spaced fields lie in a window of phase 0. */
struct window_lanes {
    uint8_t bytes[WINDOW_LANES][8];       /* the numbers of a field's first 8 bytes */
    uint8_t later_bytes[WINDOW_LANES][8]; /* and of the next 8 */
    uint64_t shifts[WINDOW_LANES];
};

struct selected_one {
    size_t bit;
    uint64_t zeros; /* a low bit for each zero that follows it; may be all ones for 8 or more */
};

static inline struct window window_at(const uint8_t *array, size_t bit)
{
    return (struct window){array + bit / 8, bit % 8};
}

static inline void plan_lanes(struct window_lanes *lanes, size_t first_bit, size_t stride)
{
    for (size_t field = 0, bit = first_bit; field < WINDOW_LANES; field++, bit += stride) {
        lanes->shifts[field] = bit % 8;
        for (size_t byte = 0; byte < 8; byte++) {
            lanes->bytes[field][byte] = (uint8_t)(bit / 8 + byte);
            lanes->later_bytes[field][byte] = (uint8_t)(bit / 8 + byte + 8);
        }
    }
}

/* A bit for each stretch of `stride` bits that a window of any phase holds whole. */
static inline uint32_t lanes_within_window(size_t stride)
{
    return (uint32_t)low_mask(min_u64(WINDOW_LANES, (8 * WINDOW_BYTES - 7) / stride));
}

#endif
