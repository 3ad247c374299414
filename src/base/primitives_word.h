/* What pdep and pext do, for CPUs without them. */
#ifndef SNUG_BASE_PRIMITIVES_WORD_H
#define SNUG_BASE_PRIMITIVES_WORD_H

#include "base/fields.h"

#define EACH_BYTE UINT64_C(0x0101010101010101)

/* Byte i of the result is the number of ones in bytes 0 to i. */
static inline uint64_t running_ones(uint64_t word)
{
    word -= word >> 1 & 0x55 * EACH_BYTE;
    word = (word & 0x33 * EACH_BYTE) + (word >> 2 & 0x33 * EACH_BYTE);
    return ((word + (word >> 4)) & 0x0f * EACH_BYTE) * EACH_BYTE;
}

/* How many bytes of `running`, each below 128, are at most `limit`. */
static inline size_t bytes_at_most(uint64_t running, size_t limit)
{
    const uint64_t at_most = ((limit | 0x80) * EACH_BYTE - running) >> 7 & EACH_BYTE;
    return (size_t)(at_most * EACH_BYTE >> 56);
}

static inline uint64_t open_holes(uint64_t word, uint64_t holes)
{
    for (; holes; holes &= holes - 1)
        word += word & (holes | -holes);
    return word;
}

/* These two take a step for each stretch of ones in the mask. */
static inline uint64_t gather_bits(uint64_t word, uint64_t mask)
{
    uint64_t gathered = 0;
    for (unsigned done = 0; mask;) {
        const uint64_t stretch = mask & ~(mask + (mask & -mask));
        gathered |= (word & stretch) >> lowest_one(mask) << done;
        done += bit_length(stretch) - lowest_one(mask);
        mask ^= stretch;
    }
    return gathered;
}

static inline uint64_t scatter_bits(uint64_t word, uint64_t mask)
{
    uint64_t scattered = 0;
    for (unsigned done = 0; mask;) {
        const uint64_t stretch = mask & ~(mask + (mask & -mask));
        scattered |= word >> done << lowest_one(mask) & stretch;
        done += bit_length(stretch) - lowest_one(mask);
        mask ^= stretch;
    }
    return scattered;
}

static inline size_t select_one(uint64_t word, size_t rank)
{
    const uint64_t running = running_ones(word);
    const size_t skipped = 8 * bytes_at_most(running, rank);
    rank -= running << 8 >> skipped & 0xff;
    /* The same search again, with each bit of the chosen byte spread to a byte of its own. */
    const uint64_t spread = (word >> skipped & 0xff) * EACH_BYTE & UINT64_C(0x8040201008040201);
    const uint64_t ones = (spread + 0x7f * EACH_BYTE) >> 7 & EACH_BYTE;
    return skipped + bytes_at_most(ones * EACH_BYTE, rank);
}

#endif
