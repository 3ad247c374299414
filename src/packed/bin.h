/* Reading one bin. level.h draws its layout. */
#ifndef SNUG_PACKED_BIN_H
#define SNUG_PACKED_BIN_H

#include "base/primitives.h"
#include "packed/level.h"

/* Where a hash belongs. */
struct place {
    struct level *level;
    uint64_t bin;
    uint8_t *head;
    size_t bucket; /* in the bin */
    uint64_t remainder;
};

/* A bucket's entries. */
struct run {
    size_t first; /* in the body */
    size_t length;
};

ALWAYS_INLINE struct place place_in(struct level *level, uint64_t hash)
{
    const uint64_t bin = hash >> level->bin_shift;
    return (struct place){.level = level,
                          .bin = bin,
                          .head = head_of(level, bin),
                          .bucket = hash >> level->remainder_bits & level->bucket_mask,
                          .remainder = hash & level->remainder_mask};
}

ALWAYS_INLINE uint8_t *body_at(const struct place *place)
{
    return body_of(place->level, place->head);
}

ALWAYS_INLINE size_t entries_in_bin(const struct level *level, const uint8_t *head)
{
    return level->groups == 1 ? head[counts_offset(level)]
                              : sum_bytes(head + counts_offset(level), level->groups);
}

ALWAYS_INLINE size_t entries_before_group(const struct place *place)
{
    return place->level->groups == 1 ? 0
                                     : sum_bytes(place->head + counts_offset(place->level),
                                                 place->bucket / GROUP_BUCKETS);
}

ALWAYS_INLINE struct run run_in_code(const struct place *place)
{
    const uint8_t *code = place->head + place->level->code_offset;
    const size_t in_group = place->bucket % GROUP_BUCKETS;
    const size_t group_start = place->bucket - in_group + entries_before_group(place);
    const size_t opening = select_from(code, group_start, in_group);
    return (struct run){.first = opening - place->bucket,
                        .length = next_one(code, opening + 1) - (opening + 1)};
}

ALWAYS_INLINE struct run run_in_bitmap(const struct place *place)
{
    const uint8_t *bitmap = place->head + place->level->code_offset;
    const uint64_t group = load_word(bitmap + place->bucket / GROUP_BUCKETS * 8);
    const size_t in_group = place->bucket % GROUP_BUCKETS;
    return (struct run){.first =
                            entries_before_group(place) + count_ones(group & low_mask(in_group)),
                        .length = group >> in_group & 1};
}

ALWAYS_INLINE struct run run_of(const struct place *place)
{
    return place->level->dense ? run_in_bitmap(place) : run_in_code(place);
}

ALWAYS_INLINE uint64_t remainder_at(const struct level *level, const uint8_t *body, size_t index)
{
    return level->dense ? 0 : peek_word(body, index * level->entry_bits) & level->remainder_mask;
}

ALWAYS_INLINE size_t value_bit(const struct level *level, size_t index)
{
    return index * level->entry_bits + level->remainder_bits;
}

/* Leaves *value alone if `value` is NULL. */
ALWAYS_INLINE void read_value(const struct level *level, const uint8_t *body, size_t index,
                              uint64_t *value)
{
    const size_t width = level->entry_bits - level->remainder_bits;
    if (value && width > 0)
        load_long_field(body, value_bit(level, index), width, value);
    else if (value)
        *value = 0;
}

/* `like` is the place's level, or one of about its size that is closer to hand. */
ALWAYS_INLINE void prefetch_head(const struct place *place, const struct level *like)
{
    const size_t reach = head_size(like, like->bucket_mask);
    prefetch(place->head);
    /* In a long head, the bucket's part of the code is about as far along as the bucket is. */
    prefetch(place->head + (reach <= CACHE_LINE ? reach : like->code_offset + place->bucket / 4));
}

/* With no body, the head will do. */
ALWAYS_INLINE struct span span_of_body(const struct level *level, const uint8_t *head)
{
    if (!body_ref(level, head))
        return (struct span){head, head};
    const uint8_t *body = body_of(level, head);
    return (struct span){body - level->bodies.header_size,
                         body + body_size(level, entries_in_bin(level, head))};
}

/* Where the class of the body's slot is. With no body, the head will do. */
ALWAYS_INLINE const uint8_t *class_byte_at(const struct place *place)
{
    return body_ref(place->level, place->head) ? body_at(place) - 1 : place->head;
}

ALWAYS_INLINE struct span span_of_run(const struct place *place, struct run run)
{
    const size_t width = place->level->entry_bits;
    if (run.length == 0 || width == 0)
        return (struct span){place->head, place->head};
    const uint8_t *body = body_at(place);
    return (struct span){body + run.first * width / 8,
                         body + (run.first + run.length) * width / 8 + 7};
}

/* The code that an edit will shift, and the lane after it, which a partial shift also loads. */
ALWAYS_INLINE struct span span_of_code(const struct place *place, struct run run)
{
    const struct level *level = place->level;
    return (struct span){place->head + level->code_offset + (place->bucket + run.first) / 8,
                         place->head + head_size(level, entries_in_bin(level, place->head)) +
                             LANE_BYTES - 1};
}

/* What adding or removing an entry of the run will move: the body's tail, or all of it if it must
 * change slots. */
ALWAYS_INLINE struct span span_of_edit(const struct place *place, struct run run, int change)
{
    const struct level *level = place->level;
    const size_t entries = entries_in_bin(level, place->head);
    if (!body_ref(level, place->head))
        return (struct span){place->head, place->head};
    const size_t size = body_size(level, entries);
    const bool stays = class_for(&level->bodies, size) ==
                       class_for(&level->bodies, body_size(level, entries + (size_t)change));
    const uint8_t *body = body_at(place);
    return (struct span){body + (run.first * level->entry_bits / 8 & -(size_t)stays), body + size};
}

/* Where the hash's entry is in the body, or where it would go. For a plain level. */
ALWAYS_INLINE struct position search_run(const struct level *level, const uint8_t *body,
                                         struct run run, uint64_t remainder)
{
    const struct fields remainders = {body, run.first * level->entry_bits, level->entry_bits,
                                      run.length, level->remainder_mask};
    const struct position position = rank_among(remainders, remainder);
    return (struct position){run.first + position.index, position.found};
}

/* The same for any level. */
ALWAYS_INLINE struct position search_place(const struct place *place, struct run run)
{
    const uint8_t *body = body_at(place);
    if (LIKELY(place->level->plain))
        return search_run(place->level, body, run, place->remainder);
    for (size_t index = run.first; index < run.first + run.length; index++) {
        const uint64_t remainder = remainder_at(place->level, body, index);
        if (remainder >= place->remainder)
            return (struct position){index, remainder == place->remainder};
    }
    return (struct position){run.first + run.length, false};
}

ALWAYS_INLINE struct position search_bin(const struct place *place)
{
    return search_place(place, run_of(place));
}

/* Steps through a bin's entries in order. */
struct bin_reader {
    const struct level *level;
    const uint8_t *code;
    const uint8_t *body;
    uint64_t first_hash; /* the bin's lowest possible */
    size_t index;        /* of the next entry */
    size_t end;
    size_t code_bit; /* no later than the next entry's */
};

/* Starts at the first entry whose hash is at least that of the place. */
ALWAYS_INLINE struct bin_reader read_from(const struct place *place)
{
    const struct level *level = place->level;
    const size_t index = search_bin(place).index;
    return (struct bin_reader){.level = level,
                               .code = place->head + level->code_offset,
                               .body = body_at(place),
                               .first_hash = place->bin << level->bin_shift,
                               .index = index,
                               .end = entries_in_bin(level, place->head),
                               .code_bit = place->bucket + (level->dense ? 0 : index + 1)};
}

/* The next entry's hash. The entry's index is then reader->index - 1. */
ALWAYS_INLINE uint64_t read_hash(struct bin_reader *reader)
{
    const struct level *level = reader->level;
    const size_t index = reader->index++;
    const size_t bit = level->dense ? next_one(reader->code, reader->code_bit)
                                    : next_zero(reader->code, reader->code_bit);
    reader->code_bit = bit + 1;
    const uint64_t bucket = level->dense ? bit : bit - index - 1;
    return reader->first_hash | bucket << level->remainder_bits |
           remainder_at(level, reader->body, index);
}

#endif
