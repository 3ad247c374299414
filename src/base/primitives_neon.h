/* The primitives for little-endian AArch64, which always has NEON. See primitives.h. */
#ifndef SNUG_BASE_PRIMITIVES_NEON_H
#define SNUG_BASE_PRIMITIVES_NEON_H

#include <arm_neon.h>

#include "base/primitives_word.h"

typedef uint8x16_t lane;
enum { LANE_BYTES = sizeof(lane) };

static inline size_t count_ones(uint64_t word)
{
    return vaddv_u8(vcnt_u8(vcreate_u8(word)));
}

static inline size_t sum_bytes(const uint8_t *bytes, size_t n)
{
    const uint8_t *first_n = mask_of_first(n);
    const uint8x16_t low = vandq_u8(vld1q_u8(bytes), vld1q_u8(first_n));
    const uint8x16_t high = vandq_u8(vld1q_u8(bytes + 16), vld1q_u8(first_n + 16));
    return vaddvq_u16(vpadalq_u8(vpaddlq_u8(low), high));
}

/* NEON cannot gather a bit from each lane. So each lane that matches keeps a bit of its own, and
 * neighbours are then added up. */
static inline uint8x16_t weigh_matches(const uint8_t *bytes, uint8_t byte)
{
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    return vandq_u8(vceqq_u8(vld1q_u8(bytes), vdupq_n_u8(byte)), weights);
}

static inline uint64_t match_bytes(const uint8_t *bytes, uint8_t byte)
{
    const uint8x16_t fours =
        vpaddq_u8(vpaddq_u8(weigh_matches(bytes, byte), weigh_matches(bytes + 16, byte)),
                  vpaddq_u8(weigh_matches(bytes + 32, byte), weigh_matches(bytes + 48, byte)));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)), 0);
}

enum { LOOKUPS_READ_AHEAD = true };

ALWAYS_INLINE uint32_t match_masked_tags(const uint8_t *tags, uint16_t mask, uint16_t wanted)
{
    static const uint16_t weights[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                         256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    uint16x8_t all = vdupq_n_u16(0);
    for (size_t i = 0; i < 16; i += 8) {
        const uint16x8_t masked =
            vandq_u16(vreinterpretq_u16_u8(vld1q_u8(tags + 2 * i)), vdupq_n_u16(mask));
        all = vorrq_u16(all,
                        vandq_u16(vceqq_u16(masked, vdupq_n_u16(wanted)), vld1q_u16(weights + i)));
    }
    return vaddvq_u16(all);
}

ALWAYS_INLINE uint32_t match_tag_pair(const uint8_t *first, const uint8_t *second, uint16_t tag,
                                      uint16_t flipped)
{
    return match_masked_tags(first, UINT16_MAX, tag) |
           match_masked_tags(second, UINT16_MAX, tag ^ flipped) << 16;
}

static inline uint32_t match_8_words(const void *words, uint32_t word)
{
    static const uint16_t weights[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    const uint32x4_t low = vceqq_u32(vld1q_u32(words), vdupq_n_u32(word));
    const uint32x4_t high = vceqq_u32(vld1q_u32((const uint32_t *)words + 4), vdupq_n_u32(word));
    return vaddvq_u16(vandq_u16(vcombine_u16(vmovn_u32(low), vmovn_u32(high)), vld1q_u16(weights)));
}

/* A negative count shifts right. */
static inline lane shifted_lane(const uint8_t *from, size_t bits)
{
    return vorrq_u8(vshlq_u8(vld1q_u8(from), vdupq_n_s8((int8_t)(0 - (int)bits))),
                    vshlq_u8(vld1q_u8(from + 1), vdupq_n_s8((int8_t)(8 - (int)bits))));
}

static inline void store_lane(uint8_t *to, lane bytes)
{
    vst1q_u8(to, bytes);
}

static inline void shift_part(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    store_lane(to, vbslq_u8(vld1q_u8(mask_of_first(n)), shifted_lane(from, bits), vld1q_u8(to)));
}

ALWAYS_INLINE struct position rank_among(struct fields fields, uint64_t wanted)
{
    return rank_by_scanning(fields, wanted);
}

#endif
