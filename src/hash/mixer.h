/* The mixer: a fast, seeded permutation of the integers of 1 to 64 bits.
 *
 * Three multiplications by odd constants, with the upper half folded onto the lower in between.
 * Every step can be undone, so a table may store part of the result and let the entry's address
 * stand for the rest. The upper bits are the well mixed ones.
 *
 * Saved files depend on it: an engine that wants another permutation must bring its own.
 *
 * It has no proof of independence, only tests on structured keys. Two multiplications fail them, on
 * strides near the square root of the universe. */
#ifndef SNUG_HASH_MIXER_H
#define SNUG_HASH_MIXER_H

#include "base/bits.h"

/* The multipliers of SplitMix64, and their inverses modulo 2^64. */
#define MIXER_FIRST UINT64_C(0xbf58476d1ce4e5b9)
#define MIXER_SECOND UINT64_C(0x94d049bb133111eb)
#define MIXER_FIRST_INVERSE UINT64_C(0x96de1b173f119089)
#define MIXER_SECOND_INVERSE UINT64_C(0x319642b2d24d8ec3)

struct mixer {
    uint64_t keys[2];
    uint64_t mask;
    unsigned half; /* at least half the width, so that a fold undoes itself */
};

/* The next number of the SplitMix64 sequence, for turning one seed into many. */
static inline uint64_t next_random(uint64_t *state)
{
    uint64_t word = *state += UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 30) * MIXER_FIRST;
    word = (word ^ word >> 27) * MIXER_SECOND;
    return word ^ word >> 31;
}

static inline struct mixer make_mixer(unsigned bits, uint64_t seed)
{
    const uint64_t mask = low_mask(bits);
    const uint64_t first = next_random(&seed) & mask;
    const struct mixer mixer = {{first, next_random(&seed) & mask}, mask, (bits + 1) / 2};
    return mixer;
}

static inline bool same_mixer(struct mixer a, struct mixer b)
{
    return a.keys[0] == b.keys[0] && a.keys[1] == b.keys[1] && a.mask == b.mask;
}

static inline uint64_t fold(const struct mixer *mixer, uint64_t word)
{
    return word ^ word >> mixer->half;
}

static inline uint64_t mix(const struct mixer *mixer, uint64_t key)
{
    uint64_t word = (key ^ mixer->keys[0]) * MIXER_SECOND & mixer->mask;
    word = (fold(mixer, word) ^ mixer->keys[1]) * MIXER_FIRST & mixer->mask;
    return fold(mixer, word) * MIXER_SECOND & mixer->mask;
}

/* The same for a mixer of 64 bits, in fewer instructions. */
static inline uint64_t mix_word(const struct mixer *mixer, uint64_t key)
{
    const struct mixer known = {{mixer->keys[0], mixer->keys[1]}, UINT64_MAX, 32};
    return mix(&known, key);
}

static inline uint64_t unmix(const struct mixer *mixer, uint64_t hash)
{
    uint64_t word = fold(mixer, hash * MIXER_SECOND_INVERSE & mixer->mask);
    word = fold(mixer, (word * MIXER_FIRST_INVERSE & mixer->mask) ^ mixer->keys[1]);
    return (word * MIXER_SECOND_INVERSE & mixer->mask) ^ mixer->keys[0];
}

#endif
