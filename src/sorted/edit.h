/* Changing a leaf in place, and moving it to other room. */
#ifndef SNUG_SORTED_EDIT_H
#define SNUG_SORTED_EDIT_H

#include "sorted/leaf.h"

/* For the items after the offset's step of the index. Four counts change at once. */
ALWAYS_INLINE void count_in_index(struct leaf *leaf, uint64_t offset, bool adding)
{
    const size_t steps = steps_of(leaf);
    for (size_t step = (size_t)(offset >> leaf->low_bits) / STEP_BUCKETS + 1; step < steps;
         step += 4) {
        uint8_t *counts = index_in(leaf) + 2 * step;
        const uint64_t ones = UINT64_C(0x0001000100010001) & low_mask(16 * (steps - step));
        store_word(counts, load_word(counts) + (adding ? ones : -ones));
    }
}

ALWAYS_INLINE void open_field(uint8_t *array, size_t count, size_t index, size_t width)
{
    if (width > 0 && index < count)
        open_gap(array, array, count * width, index * width, width);
}

ALWAYS_INLINE void close_field(uint8_t *array, size_t count, size_t index, size_t width)
{
    if (width > 0 && index + 1 < count)
        close_gap(array, array, count * width, index * width, width);
}

/* The leaf reaches the offset and has room. `index` is as search_leaf gives it. */
ALWAYS_INLINE void insert_item(struct leaf *leaf, uint64_t offset, size_t index,
                               const uint64_t *value)
{
    const struct leaf shape = *leaf;
    const struct leaf_parts parts = parts_of(&shape);
    size_t bit = (size_t)(offset >> shape.low_bits);
    if (shape.code != BITMAP) {
        bit += index + 1;
        open_field(part_at(leaf, parts.code), code_bits(&shape, shape.items), bit, 1);
        count_in_index(leaf, offset, true);
    }
    set_bit(part_at(leaf, parts.code), bit);
    if (shape.low_bits > 0) {
        open_field(part_at(leaf, parts.lows), shape.items, index, shape.low_bits);
        store_field(part_at(leaf, parts.lows), index * shape.low_bits, shape.low_bits,
                    offset & low_mask(shape.low_bits));
    }
    if (value && shape.value_bits > 0) {
        open_field(part_at(leaf, parts.values), shape.items, index, shape.value_bits);
        store_long_field(part_at(leaf, parts.values), index * shape.value_bits, shape.value_bits,
                         value);
    }
    leaf->items++;
}

ALWAYS_INLINE void remove_item(struct leaf *leaf, uint64_t offset, size_t index)
{
    const struct leaf shape = *leaf;
    const struct leaf_parts parts = parts_of(&shape);
    const size_t bucket = (size_t)(offset >> shape.low_bits);
    if (shape.code == BITMAP) {
        clear_bit(part_at(leaf, parts.code), bucket);
    } else {
        close_field(part_at(leaf, parts.code), code_bits(&shape, shape.items), bucket + index + 1,
                    1);
        count_in_index(leaf, offset, false);
    }
    close_field(part_at(leaf, parts.lows), shape.items, index, shape.low_bits);
    close_field(part_at(leaf, parts.values), shape.items, index, shape.value_bits);
    leaf->items--;
}

/* ---- Runs ------------------------------------------------------------------------------------ */

NEVER_INLINE void insert_edge(struct leaf *leaf, uint64_t offset, size_t index)
{
    insert_item(leaf, offset, index, NULL);
}

NEVER_INLINE void remove_edge(struct leaf *leaf, uint64_t offset, size_t index)
{
    remove_item(leaf, offset, index);
}

/* To an offset that keeps its index. */
static inline void move_edge(struct leaf *leaf, size_t index, uint64_t from, uint64_t to)
{
    if ((from ^ to) >> leaf->low_bits == 0) {
        store_field(part_at(leaf, parts_of(leaf).lows), index * leaf->low_bits, leaf->low_bits,
                    to & low_mask(leaf->low_bits));
    } else {
        remove_edge(leaf, from, index);
        insert_edge(leaf, to, index);
    }
}

/* Whether the runs on either side of an offset, or of a range of them, go on to the next one. */
struct neighbours {
    bool below, above;
};

ALWAYS_INLINE struct neighbours neighbours_of(const struct leaf *leaf, struct range offsets)
{
    return (struct neighbours){offsets.first > 0 && search_leaf(leaf, offsets.first - 1).found,
                               offsets.last < UINT64_MAX &&
                                   search_leaf(leaf, offsets.last + 1).found};
}

/* Adds offsets that the leaf reaches and lacks. If they touch no run, it has room for two edges. */
static inline void add_run(struct leaf *leaf, struct range offsets, size_t index,
                           struct neighbours has)
{
    if (has.below && has.above) {
        remove_edge(leaf, offsets.last + 1, index);
        remove_edge(leaf, offsets.first - 1, index - 1);
    } else if (has.below) {
        move_edge(leaf, index - 1, offsets.first - 1, offsets.last);
    } else if (has.above) {
        move_edge(leaf, index, offsets.last + 1, offsets.first);
    } else {
        insert_edge(leaf, offsets.first, index);
        insert_edge(leaf, offsets.last, index + 1);
    }
}

/* If that splits its run, the leaf has room for two edges. */
static inline void remove_from_run(struct leaf *leaf, uint64_t offset, size_t index,
                                   struct neighbours has)
{
    if (has.below && has.above) {
        insert_edge(leaf, offset - 1, index);
        insert_edge(leaf, offset + 1, index + 1);
    } else if (has.below) {
        move_edge(leaf, index, offset, offset - 1);
    } else if (has.above) {
        move_edge(leaf, index, offset, offset + 1);
    } else {
        remove_edge(leaf, offset, index + 1);
        remove_edge(leaf, offset, index);
    }
}

/* ---- Moving ---------------------------------------------------------------------------------- */

static inline void copy_bits(uint8_t *to, const uint8_t *from, size_t bits)
{
    memcpy(to, from, bytes_for_bits(bits));
    if (bits % 8)
        to[bits / 8] &= (uint8_t)low_mask(bits % 8);
}

/* Into a zeroed leaf whose header differs at most in its room, and in a greater length. */
static inline void copy_parts(struct leaf *to, const struct leaf *from)
{
    const struct leaf_parts source = parts_of(from);
    const struct leaf_parts target = parts_of(to);
    memcpy(index_in(to), index_in(from), 2 * steps_of(from));
    for (size_t step = steps_of(from); step < steps_of(to); step++)
        set_step(to, step, from->items);
    copy_bits(part_at(to, target.code), part_at(from, source.code), code_bits(from, from->items));
    copy_bits(part_at(to, target.lows), part_at(from, source.lows),
              (size_t)from->items * from->low_bits);
    copy_bits(part_at(to, target.values), part_at(from, source.values),
              (size_t)from->items * from->value_bits);
}

#endif
