/* Hash families with proven bounds, from "Dynamic Perfect Hashing: Upper and Lower Bounds". Their
 * random choices come from next_random, which is as near to true randomness as a seeded table can
 * get. */
#ifndef SNUG_HASH_FAMILIES_H
#define SNUG_HASH_FAMILIES_H

#include "hash/mixer.h"

/* ---- Multiply-shift (Remark 2.7) ------------------------------------------------------------- */

static inline uint64_t draw_multiplier(uint64_t *random)
{
    return next_random(random) | 1;
}

/* Two keys collide with chance at most 2 / range if that is a power of two, and otherwise
 * 4 / range. Adding a random word to the product makes it 1 / range for any range: keys whose
 * products are close are then parted by the edge of an interval as often as their distance says. */
static inline uint64_t multiply_shift(uint64_t multiplier, uint64_t key, uint64_t range)
{
    return multiply_high(multiplier * key, range);
}

/* Modulo 2^64, of an odd number. Each of Newton's steps doubles the bits that are right. */
static inline uint64_t inverse_of(uint64_t multiplier)
{
    uint64_t inverse = multiplier;
    for (int step = 0; step < 5; step++)
        inverse *= 2 - multiplier * inverse;
    return inverse;
}

/* ---- Polynomials (section 3) ----------------------------------------------------------------- */

#define FIELD_PRIME ((UINT64_C(1) << 61) - 1)

enum { FIELD_BITS = 61 };

/* Of a number below twice the prime. */
static inline uint64_t field_reduce(uint64_t number)
{
    return number >= FIELD_PRIME ? number - FIELD_PRIME : number;
}

static inline uint64_t field_multiply(uint64_t a, uint64_t b)
{
    return field_reduce((a * b & FIELD_PRIME) + (multiply_high(a, b) << 3 | a * b >> FIELD_BITS));
}

static inline void draw_polynomial(uint64_t *coefficients, size_t k, uint64_t *random)
{
    for (size_t i = 0; i < k; i++)
        coefficients[i] = field_reduce(next_random(random) >> 3);
}

/* With k coefficients, its values on any k keys below FIELD_PRIME are independent and uniform. */
static inline uint64_t polynomial_at(const uint64_t *coefficients, size_t k, uint64_t key)
{
    uint64_t value = coefficients[0];
    for (size_t i = 1; i < k; i++)
        value = field_reduce(field_multiply(value, key) + coefficients[i]);
    return value;
}

/* Scales such a value down to a range. */
static inline uint64_t field_scale(uint64_t value, uint64_t range)
{
    return multiply_high(value << 3, range);
}

/* ---- Multiplying modulo the prime (section 2) ------------------------------------------------ */

static inline uint64_t draw_field_multiplier(uint64_t *random)
{
    uint64_t multiplier;
    do
        multiplier = next_random(random) >> 3;
    while (multiplier == 0 || multiplier == FIELD_PRIME);
    return multiplier;
}

/* Two keys below FIELD_PRIME collide with chance at most 2 / range, for any range: their products
 * differ by a random one of the p - 1 other numbers, of which (p - 1) / range on each side are near
 * enough. */
static inline uint64_t field_hash(uint64_t multiplier, uint64_t key, uint64_t range)
{
    return field_scale(field_multiply(multiplier, key), range);
}

#endif
