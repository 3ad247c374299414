/* The bins where an entry may be. */
#ifndef SNUG_BACKYARD_HOME_H
#define SNUG_BACKYARD_HOME_H

#include "backyard/state.h"
#include "base/primitives.h"

struct home {
    uint8_t *bin;
    uint64_t number;
    uint64_t rest;
};

ALWAYS_INLINE struct home home_in(const struct backyard *yard, uint64_t number, uint64_t rest)
{
    return (struct home){yard->bins + number * yard->bin_size, number, rest};
}

/* Each choice is a round of Feistel's: the rest picks how far on the bin is. So keys that come in
 * order of hash, as a file's do, share neither choice with their neighbours. */
ALWAYS_INLINE uint64_t choice_offset(const struct backyard *yard, uint64_t rest, size_t choice)
{
    return multiply_high((rest ^ rest >> 29) * yard->choice_multipliers[choice],
                         yard->bin_chop.parts);
}

/* The left one. */
ALWAYS_INLINE struct home home_of(const struct backyard *yard, uint64_t hash)
{
    const uint64_t half = yard->bin_chop.parts;
    const struct chopped chopped = chop_hash(&yard->bin_chop, hash);
    const uint64_t number = chopped.part + choice_offset(yard, chopped.rest, 0);
    return home_in(yard, number < half ? number : number - half, chopped.rest);
}

/* The left one again, if there is no choice. */
ALWAYS_INLINE struct home right_home(const struct backyard *yard, struct home left)
{
    const uint64_t half = yard->bin_chop.parts;
    const uint64_t number = left.number + choice_offset(yard, left.rest, 1);
    return yard->one_choice ? left
                            : home_in(yard, number < half ? number + half : number, left.rest);
}

static inline uint64_t hash_at_home(const struct backyard *yard, struct home home)
{
    const uint64_t half = yard->bin_chop.parts;
    const uint64_t offset = choice_offset(yard, home.rest, 0) +
                            (home.number < half ? 0 : choice_offset(yard, home.rest, 1));
    uint64_t part = home.number + 2 * half - offset;
    part -= part >= 2 * half ? 2 * half : 0;
    return rejoin(&yard->bin_chop, part < half ? part : part - half, home.rest);
}

ALWAYS_INLINE size_t strays_of(const uint8_t *bin)
{
    return load_field(bin + STRAYS_AT, 0, 16);
}

ALWAYS_INLINE void count_stray(uint8_t *bin, int change)
{
    if (strays_of(bin) != MOST_STRAYS)
        store_field(bin + STRAYS_AT, 0, 16, strays_of(bin) + (size_t)change);
}

#endif
