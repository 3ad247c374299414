/* Reading one bin. generation.h draws its layout. */
#ifndef SNUG_PACKED_BIN_H
#define SNUG_PACKED_BIN_H

#include "base/primitives.h"
#include "packed/generation.h"

/* Where a hash belongs. */
struct place {
    struct generation *gen;
    uint64_t bin;
    uint8_t *head;
    size_t bucket; /* in the bin */
    uint64_t remainder;
    bool one_group; /* as the generation says; but a caller that knows can make it a constant */
};

/* A bucket's entries. */
struct run {
    size_t first; /* in the body */
    size_t length;
};

ALWAYS_INLINE struct place place_in(struct generation *gen, uint64_t hash)
{
    const uint64_t bin = hash >> gen->bin_shift;
    return (struct place){.gen = gen,
                          .bin = bin,
                          .head = head_of(gen, bin),
                          .bucket = hash >> gen->remainder_bits & gen->bucket_mask,
                          .remainder = hash & gen->remainder_mask,
                          .one_group = gen->groups == 1};
}

ALWAYS_INLINE uint8_t *body_at(const struct place *place)
{
    return body_of(place->gen, place->head);
}

ALWAYS_INLINE size_t entries_at(const struct place *place)
{
    return place->one_group
               ? place->head[counts_offset(place->gen)]
               : sum_bytes(place->head + counts_offset(place->gen), place->gen->groups);
}

ALWAYS_INLINE size_t entries_before_group(const struct place *place)
{
    return place->one_group
               ? 0
               : sum_bytes(place->head + counts_offset(place->gen), place->bucket / GROUP_BUCKETS);
}

ALWAYS_INLINE struct run run_in_code(const struct place *place)
{
    const uint8_t *code = place->head + place->gen->code_offset;
    const size_t in_group = place->bucket % GROUP_BUCKETS;
    const size_t opening =
        place->one_group
            ? select_from(code, 0, place->bucket)
            : select_from(code, place->bucket - in_group + entries_before_group(place), in_group);
    return (struct run){.first = opening - place->bucket,
                        .length = next_one(code, opening + 1) - (opening + 1)};
}

ALWAYS_INLINE struct run run_in_bitmap(const struct place *place)
{
    const uint8_t *bitmap = place->head + place->gen->code_offset;
    const uint64_t group = load_word(bitmap + place->bucket / GROUP_BUCKETS * 8);
    const size_t in_group = place->bucket % GROUP_BUCKETS;
    return (struct run){.first =
                            entries_before_group(place) + count_ones(group & low_mask(in_group)),
                        .length = group >> in_group & 1};
}

ALWAYS_INLINE struct run run_of(const struct place *place)
{
    return place->gen->dense ? run_in_bitmap(place) : run_in_code(place);
}

ALWAYS_INLINE uint64_t remainder_at(const struct generation *gen, const uint8_t *body, size_t index)
{
    return gen->dense ? 0 : peek_word(body, index * gen->entry_bits) & gen->remainder_mask;
}

ALWAYS_INLINE size_t value_bit(const struct generation *gen, size_t index)
{
    return index * gen->entry_bits + gen->remainder_bits;
}

ALWAYS_INLINE uint64_t word_sized_value(const struct generation *gen, const uint8_t *body,
                                        size_t index)
{
    return peek_word(body, value_bit(gen, index)) & gen->value_mask;
}

/* Leaves *value alone if `value` is NULL. */
ALWAYS_INLINE void read_value(const struct generation *gen, const uint8_t *body, size_t index,
                              uint64_t *value)
{
    const size_t width = gen->entry_bits - gen->remainder_bits;
    if (value && width > 0)
        load_long_field(body, value_bit(gen, index), width, value);
    else if (value)
        *value = 0;
}

/* Where the hash's entry is in the body, or where it would go. For a word-sized generation. */
ALWAYS_INLINE struct position search_run(const struct generation *gen, const uint8_t *body,
                                         struct run run, uint64_t remainder)
{
    const struct fields remainders = {body, run.first * gen->entry_bits, gen->entry_bits,
                                      run.length, gen->remainder_mask};
    const struct position position = rank_among(remainders, remainder);
    return (struct position){run.first + position.index, position.found};
}

/* The same for any generation. */
ALWAYS_INLINE struct position search_place(const struct place *place, struct run run)
{
    const uint8_t *body = body_at(place);
    if (LIKELY(place->gen->word_sized))
        return search_run(place->gen, body, run, place->remainder);
    for (size_t index = run.first; index < run.first + run.length; index++) {
        const uint64_t remainder = remainder_at(place->gen, body, index);
        if (remainder >= place->remainder)
            return (struct position){index, remainder == place->remainder};
    }
    return (struct position){run.first + run.length, false};
}

ALWAYS_INLINE struct position search_bin(const struct place *place)
{
    return search_place(place, run_of(place));
}

#endif
