/* Searching and changing a hash's two bins. generation.h draws them. */
#ifndef SNUG_FAST_BINS_H
#define SNUG_FAST_BINS_H

#include "base/primitives.h"
#include "fast/generation.h"

struct choices {
    const struct fast_generation *gen;
    struct fast_shelf *shelf;
    uint8_t *home, *away;
};

struct slot {
    uint8_t *bin;
    uint32_t number;
    uint8_t *entry;
};

ALWAYS_INLINE uint32_t tag_for(uint64_t hash, uint32_t side)
{
    return (uint32_t)(hash & low_mask(TAG_BITS)) | side;
}

ALWAYS_INLINE struct choices choices_on(const struct fast_generation *gen, struct fast_shelf *shelf,
                                        uint64_t hash)
{
    const uint32_t home = (uint32_t)(hash >> gen->shift);
    return (struct choices){gen, shelf, bin_of(shelf, home & gen->bin_mask),
                            bin_of(shelf, (home + distance_for(hash)) & gen->bin_mask)};
}

static inline bool has_large_shelves(const struct fast_generation *gen)
{
    return gen->bin_mask == MOST_BINS_ON_SHELF - 1;
}

/* As choices_in, for those. */
ALWAYS_INLINE struct choices choices_in_large(const struct fast_generation *gen, uint64_t hash)
{
    const uint64_t home = hash >> gen->shift;
    struct fast_shelf *shelf = &shelves_of(gen)[home / MOST_BINS_ON_SHELF];
    return (struct choices){gen, shelf, bin_of(shelf, home % MOST_BINS_ON_SHELF),
                            bin_of(shelf, (home + distance_for(hash)) % MOST_BINS_ON_SHELF)};
}

ALWAYS_INLINE struct choices choices_in(const struct fast_generation *gen, uint64_t hash)
{
    return choices_on(gen, &shelves_of(gen)[hash >> gen->shift >> gen->bin_bits], hash);
}

/* So that an entry comes while its tag does, and not after. */
ALWAYS_INLINE void prefetch_entries(const struct choices *choices)
{
    prefetch_address((uintptr_t)choices->home - CACHE_LINE);
    prefetch_address((uintptr_t)choices->away - CACHE_LINE);
    prefetch_address((uintptr_t)choices->home - choices->gen->far_reach);
    prefetch_address((uintptr_t)choices->away - choices->gen->far_reach);
}

ALWAYS_INLINE void prefetch_bins(const struct choices *choices)
{
    prefetch(choices->home);
    prefetch(choices->away);
    prefetch_entries(choices);
}

/* A bit for each slot with the hash's tag: the lower half is at home, and the upper away. */
ALWAYS_INLINE uint32_t candidates_for(const struct choices *choices, uint64_t hash)
{
    return match_tag_pair(choices->home, choices->away, (uint16_t)tag_for(hash, AT_HOME),
                          AT_HOME ^ AWAY) &
           choices->shelf->live;
}

/* That of the lowest bit. */
ALWAYS_INLINE struct slot first_slot(const struct choices *choices, uint32_t slots)
{
    uint8_t *bin = (uint8_t *)either((uint16_t)slots, (uintptr_t)choices->home, choices->away);
    const uint32_t number = (uint32_t)__builtin_ctz(slots) % AWAY_BIT;
    return (struct slot){bin, number, entry_in(choices->gen, bin, number)};
}

ALWAYS_INLINE bool has_rest_of(const struct fast_generation *gen, const uint8_t *entry,
                               uint64_t hash)
{
    return ((load_word(entry) ^ hash >> TAG_BITS) & gen->rest_mask) == 0;
}

ALWAYS_INLINE bool find_slot(const struct choices *choices, uint64_t hash, struct slot *slot)
{
    for (uint32_t slots = candidates_for(choices, hash); slots; slots &= slots - 1) {
        *slot = first_slot(choices, slots);
        if (LIKELY(has_rest_of(choices->gen, bytes_of_entry(choices->gen, slot->entry), hash)))
            return true;
    }
    return false;
}

ALWAYS_INLINE uint32_t empty_in(const struct fast_shelf *shelf, const uint8_t *bin)
{
    return (uint16_t)(match_tag_pair(bin, bin, 0, 0) & shelf->live);
}

/* Gives a hash's tag an empty slot of the bin that seems to have more, unless both are full. Bins
 * fill from their first slots, and a hole is as good to fill as any. */
ALWAYS_INLINE bool claim_slot(const struct choices *choices, uint64_t hash, struct slot *slot)
{
    const uint32_t empty =
        match_tag_pair(choices->home, choices->away, 0, 0) & choices->shelf->live;
    if (UNLIKELY(!empty))
        return false;
    const uint32_t number = (uint32_t)__builtin_ctz(empty | empty >> AWAY_BIT);
    const uint32_t at_home = empty >> number & 1;
    uint8_t *bin = (uint8_t *)either(at_home, (uintptr_t)choices->home, choices->away);
    set_one_tag(choices->home, choices->away, number + AWAY_BIT * (1 - at_home),
                (uint16_t)(tag_for(hash, AWAY) + at_home * (AT_HOME - AWAY)));
    *slot = (struct slot){bin, number, entry_in(choices->gen, bin, number)};
    return true;
}

/* Of the tag that lies in that bin of that shelf, counted through all shelves. */
ALWAYS_INLINE uint64_t home_of_tag(const struct fast_generation *gen, uint64_t shelf, uint32_t bin,
                                   uint32_t tag)
{
    return shelf << gen->bin_bits | ((bin - distance_for(tag) * (tag / AWAY & 1)) & gen->bin_mask);
}

ALWAYS_INLINE uint64_t word_in_entry(const struct fast_generation *gen, const uint8_t *entry)
{
    return load_word(entry + gen->rest_size) & gen->value_mask;
}

ALWAYS_INLINE void read_from_entry(const struct fast_generation *gen, const uint8_t *entry,
                                   uint64_t *value, bool is_word)
{
    if (value && is_word)
        *value = word_in_entry(gen, entry);
    else if (value)
        load_long_field(entry + gen->rest_size, 0, gen->value_bits, value);
}

/* Where the entry lies is known only once its tags have come from memory, and no later load passes
 * a store whose address is unknown. So the next call makes the store, after it has asked for its
 * own bins. */
ALWAYS_INLINE void write_entry(struct fast_generation *gen, uint8_t *entry, uint64_t hash,
                               uint64_t value)
{
    const uint64_t rest = hash >> TAG_BITS & gen->rest_mask;
    const size_t bits = 8 * gen->rest_size;
    store_word(gen->delayed, rest | value << bits);
    store_word(gen->delayed + 8, value >> 1 >> (63 - bits));
    gen->delayed_at = entry;
}

static inline void write_long_entry(const struct fast_generation *gen, uint8_t *entry,
                                    uint64_t hash, const uint64_t *value)
{
    uint8_t *bytes = entry + gen->rest_size;
    size_t size = gen->value_size;
    store_few_bytes(entry, gen->rest_size, hash >> TAG_BITS);
    for (; size > 8; size -= 8, bytes += 8)
        store_word(bytes, *value++);
    store_few_bytes(bytes, size, *value);
}

#endif
