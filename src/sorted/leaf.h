/* A leaf: some neighbouring places, and their values. docs/format.md specifies the same bytes.
 *
 * A leaf's frame numbers the places that it could hold, from its base: either those that agree with
 * the base outside a mask, or those that lie whole strides above it. Such a number is an offset.
 *
 *   KEYS     | index | code | lows | values |    Elias and Fano's code of the offsets
 *   EDGES    | index | code | lows |             the same, of each run's first and last offset
 *   BITMAP           | code |        values |    a bit for each offset
 *
 *   offset   | bucket | low |
 *   index    for each 64 buckets, in 16 bits, how many items come before them
 *   code     for each bucket a 0, then a 1 for each of its items; and a closing 0
 *
 * Each part starts on a byte, and has space for `room` items, so that an edit moves none of them.
 *
 * Invariants
 *   - A leaf has an item. Offsets rise, except that a run of one place has it twice.
 *   - EDGES has no values and the plain frame, and no two of its runs touch. */
#ifndef SNUG_SORTED_LEAF_H
#define SNUG_SORTED_LEAF_H

#include "base/primitives.h"
#include "engine/sorted.h"

enum leaf_code { KEYS, EDGES, BITMAP };

enum leaf_flag {
    STRIDED = 1, /* the only one in a file */
    STACKED = 2, /* it lies in the tree's stacks */
    ROOMY = 4,   /* it has spare room for rising keys */
    FRESH = 8,   /* these two only while a change is made */
    DEAD = 16
};

enum { STEP_BUCKETS = 64, MOST_ITEMS = 1 << 15 };

#define PLAIN_FRAME UINT64_MAX

struct leaf {
    uint64_t base;  /* no place is lower */
    uint64_t frame; /* the stride, or the mask of the bits that vary, the highest among them */
    uint16_t items, room;
    uint16_t length; /* in buckets, or a bitmap's bits */
    uint16_t value_bits;
    uint8_t code, low_bits, flags;
    uint8_t units;     /* its size */
    uint16_t patience; /* edits until it is coded afresh */
    uint16_t unused;
};

_Static_assert(sizeof(struct leaf) == LEAF_HEADER_SIZE, "a file is served as it lies");

/* ---- Layout ---------------------------------------------------------------------------------- */

/* In bytes from the leaf's start. */
struct leaf_parts {
    size_t code, lows, values, end;
};

ALWAYS_INLINE size_t steps_of(const struct leaf *leaf)
{
    return leaf->code == BITMAP ? 0 : (leaf->length + STEP_BUCKETS - 1U) / STEP_BUCKETS;
}

ALWAYS_INLINE size_t code_bits(const struct leaf *leaf, size_t items)
{
    return leaf->length + (leaf->code == BITMAP ? 0 : items + 1);
}

ALWAYS_INLINE struct leaf_parts parts_of(const struct leaf *leaf)
{
    struct leaf_parts parts = {.code = sizeof *leaf + 2 * steps_of(leaf)};
    parts.lows = parts.code + bytes_for_bits(code_bits(leaf, leaf->room));
    parts.values = parts.lows + bytes_for_bits((size_t)leaf->room * leaf->low_bits);
    parts.end = parts.values + bytes_for_bits((size_t)leaf->room * leaf->value_bits);
    return parts;
}

ALWAYS_INLINE uint8_t *part_at(const struct leaf *leaf, size_t byte)
{
    return (uint8_t *)leaf + byte;
}

ALWAYS_INLINE uint8_t *index_in(const struct leaf *leaf)
{
    return part_at(leaf, sizeof *leaf);
}

ALWAYS_INLINE uint8_t *code_in(const struct leaf *leaf)
{
    return part_at(leaf, parts_of(leaf).code);
}

ALWAYS_INLINE uint8_t *values_in(const struct leaf *leaf)
{
    return part_at(leaf, parts_of(leaf).values);
}

ALWAYS_INLINE size_t items_before_step(const struct leaf *leaf, size_t step)
{
    return (uint16_t)load_word(index_in(leaf) + 2 * step);
}

ALWAYS_INLINE void set_step(struct leaf *leaf, size_t step, size_t items)
{
    store_few_bytes(index_in(leaf) + 2 * step, 2, items);
}

ALWAYS_INLINE bool is_bare_bitmap(const struct leaf *leaf)
{
    return leaf->code == BITMAP && leaf->value_bits == 0;
}

/* ---- Frames ---------------------------------------------------------------------------------- */

ALWAYS_INLINE bool is_plain(const struct leaf *leaf)
{
    return leaf->frame == PLAIN_FRAME;
}

/* Of a place that is not below the base. False if the frame has no such place. */
ALWAYS_INLINE bool find_offset(const struct leaf *leaf, uint64_t place, uint64_t *offset)
{
    if (is_plain(leaf)) {
        *offset = place - leaf->base;
        return true;
    }
    if (leaf->flags & STRIDED) {
        *offset = (place - leaf->base) / leaf->frame;
        return (place - leaf->base) % leaf->frame == 0;
    }
    *offset = gather_bits(place, leaf->frame) - gather_bits(leaf->base, leaf->frame);
    return ((place ^ leaf->base) & ~leaf->frame) == 0;
}

ALWAYS_INLINE uint64_t place_at(const struct leaf *leaf, uint64_t offset)
{
    if (is_plain(leaf))
        return leaf->base + offset;
    if (leaf->flags & STRIDED)
        return leaf->base + offset * leaf->frame;
    return scatter_bits(gather_bits(leaf->base, leaf->frame) + offset, leaf->frame) |
           (leaf->base & ~leaf->frame);
}

/* The least offset whose place is not below that one. */
ALWAYS_INLINE uint64_t offset_from(const struct leaf *leaf, uint64_t place)
{
    uint64_t offset = 0;
    if (place <= leaf->base || find_offset(leaf, place, &offset))
        return offset;
    if (leaf->flags & STRIDED)
        return offset + 1;
    /* The highest bit that is out of the frame says which way the lower ones round. */
    const uint64_t lower = low_mask(bit_length((place ^ leaf->base) & ~leaf->frame));
    const bool rounds_up = (place & lower & ~leaf->frame) > (leaf->base & lower & ~leaf->frame);
    return gather_bits(rounds_up ? place | lower : place & ~lower, leaf->frame) + rounds_up -
           gather_bits(leaf->base, leaf->frame);
}

ALWAYS_INLINE bool reaches(const struct leaf *leaf, uint64_t offset)
{
    return offset >> leaf->low_bits < leaf->length;
}

/* ---- Searching ------------------------------------------------------------------------------- */

/* The lows of the offset's bucket, which the leaf must reach. *first is the number of the first. */
ALWAYS_INLINE struct fields bucket_of(const struct leaf *leaf, uint64_t offset, size_t *first)
{
    const struct leaf_parts parts = parts_of(leaf);
    const uint8_t *code = part_at(leaf, parts.code);
    const size_t bucket = (size_t)(offset >> leaf->low_bits);
    const size_t step = bucket / STEP_BUCKETS;
    const size_t start =
        1 + select_flipped(code, step * STEP_BUCKETS + items_before_step(leaf, step),
                           bucket % STEP_BUCKETS, UINT64_MAX);
    *first = start - bucket - 1;
    return (struct fields){part_at(leaf, parts.lows), *first * leaf->low_bits, leaf->low_bits,
                           next_zero(code, start) - start, (UINT64_C(1) << leaf->low_bits) - 1};
}

/* The first item that is not below the offset, in a leaf that is no bitmap. */
ALWAYS_INLINE struct position search_items(const struct leaf *leaf, uint64_t offset)
{
    if (UNLIKELY(!reaches(leaf, offset)))
        return (struct position){leaf->items, false};
    size_t first;
    struct fields lows = bucket_of(leaf, offset, &first);
    while (UNLIKELY(lows.count > RANKED_AT_ONCE)) {
        const size_t half = lows.count / 2;
        const bool is_later = (peek_short(lows.array, lows.bit + (half - 1) * lows.stride) &
                               lows.mask) < (offset & lows.mask);
        first += is_later ? half : 0;
        lows.bit += is_later ? half * lows.stride : 0;
        lows.count = is_later ? lows.count - half : half;
    }
    const struct position position = rank_among(lows, offset & lows.mask);
    return (struct position){first + position.index, position.found};
}

/* Whether the leaf has the offset, and how many of its items are below. A bitmap counts those only
 * if it has values. */
ALWAYS_INLINE struct position search_leaf(const struct leaf *leaf, uint64_t offset)
{
    if (leaf->code != BITMAP) {
        struct position position = search_items(leaf, offset);
        position.found |= position.index & (leaf->code == EDGES);
        return position;
    }
    if (offset >= leaf->length)
        return (struct position){leaf->items, false};
    return (struct position){leaf->value_bits ? ones_between(index_in(leaf), 0, (size_t)offset) : 0,
                             test_bit(index_in(leaf), (size_t)offset)};
}

ALWAYS_INLINE struct position find_in_leaf(const struct leaf *leaf, uint64_t place,
                                           uint64_t *offset)
{
    return place >= leaf->base && find_offset(leaf, place, offset) ? search_leaf(leaf, *offset)
                                                                   : (struct position){0};
}

ALWAYS_INLINE void read_value_at(const struct leaf *leaf, size_t index, uint64_t *value)
{
    if (leaf->value_bits == 0)
        *value = 0;
    else
        load_long_field(values_in(leaf), index * leaf->value_bits, leaf->value_bits, value);
}

static inline size_t last_one_in_code(const struct leaf *leaf)
{
    const uint8_t *code = code_in(leaf);
    size_t end = code_bits(leaf, leaf->items);
    size_t start = (end - 1) / 64 * 64;
    for (; load_field(code, start, end - start) == 0; start -= 64)
        end = start;
    return start + bit_length(load_field(code, start, end - start)) - 1;
}

static inline uint64_t last_offset(const struct leaf *leaf)
{
    const size_t bit = last_one_in_code(leaf);
    if (leaf->code == BITMAP)
        return bit;
    return (uint64_t)(bit - leaf->items) << leaf->low_bits |
           load_field(part_at(leaf, parts_of(leaf).lows),
                      (leaf->items - 1U) * (size_t)leaf->low_bits, leaf->low_bits);
}

static inline uint64_t last_place(const struct leaf *leaf)
{
    return place_at(leaf, last_offset(leaf));
}

/* ---- Stepping through the items -------------------------------------------------------------- */

struct item_reader {
    const uint8_t *code, *lows;
    size_t low_bits;
    size_t index;    /* of the next item */
    size_t word_bit; /* where `word` starts in the code */
    uint64_t word;   /* less the ones that have been passed */
};

/* From the first item that is not below the offset. */
ALWAYS_INLINE struct item_reader read_items_from(const struct leaf *leaf, uint64_t offset)
{
    const struct leaf_parts parts = parts_of(leaf);
    struct item_reader reader = {part_at(leaf, parts.code), part_at(leaf, parts.lows),
                                 leaf->low_bits, .index = leaf->items};
    if (!reaches(leaf, offset))
        return reader;
    size_t bit = (size_t)(offset >> leaf->low_bits);
    reader.index =
        leaf->code == BITMAP ? ones_between(reader.code, 0, bit) : search_items(leaf, offset).index;
    bit += leaf->code == BITMAP ? 0 : reader.index + 1;
    reader.word_bit = bit / 64 * 64;
    reader.word = load_word(reader.code + reader.word_bit / 8) & UINT64_MAX << bit % 64;
    return reader;
}

/* There must be one. */
ALWAYS_INLINE uint64_t next_offset(struct item_reader *reader, bool is_bitmap)
{
    while (reader->word == 0)
        reader->word = load_word(reader->code + (reader->word_bit += 64) / 8);
    const size_t bit = reader->word_bit + lowest_one(reader->word);
    const size_t index = reader->index++;
    reader->word &= reader->word - 1;
    if (is_bitmap)
        return bit;
    return (uint64_t)(bit - index - 1) << reader->low_bits |
           (peek_short(reader->lows, index * reader->low_bits) &
            ((UINT64_C(1) << reader->low_bits) - 1));
}

#endif
