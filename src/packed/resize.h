/* Growing and shrinking, a bin at a time. Part of ops.c.
 *
 * A step rebuilds the next stretch of hashes in the incoming level and gives up the bins that held
 * them. It is the same whether bins split, merge or only change their number of buckets. A step
 * that finds no memory changes nothing, and a later update tries again. */
#ifndef SNUG_PACKED_RESIZE_H
#define SNUG_PACKED_RESIZE_H

#include "packed/delay.h"

enum {
    /* Entries moved per update: a resize is over within 3% of growth. */
    CREDIT_PER_UPDATE = 32,
    LONGEST_HEAD =
        sizeof(block_ref) + MOST_GROUPS * (1 + (GROUP_BUCKETS + MOST_IN_GROUP) / 8 + 1) + 1
};

/* Steps through the current level's entries with hashes in a range. */
struct range_reader {
    struct bin_reader bin;
    uint64_t last;
};

ALWAYS_INLINE struct range_reader read_range(struct level *level, uint64_t first, uint64_t last)
{
    const struct place place = place_in(level, first);
    return (struct range_reader){read_from(&place), last};
}

ALWAYS_INLINE bool next_in_range(struct level *level, struct range_reader *reader, uint64_t *hash)
{
    while (UNLIKELY(reader->bin.index == reader->bin.end)) {
        const uint64_t bin_last = reader->bin.first_hash | low_mask(level->bin_shift);
        if (bin_last >= reader->last)
            return false;
        *reader = read_range(level, bin_last + 1, reader->last);
    }
    *hash = read_hash(&reader->bin);
    return *hash <= reader->last;
}

static inline uint64_t last_hash_of_bin(const struct packed *table, const struct level *level,
                                        uint64_t bin)
{
    return min_u64(table->last_hash, bin << level->bin_shift | low_mask(level->bin_shift));
}

static inline void start_head(const struct level *level, uint8_t *head, size_t size)
{
    memset(head, 0, level->code_offset);
    memset(head + level->code_offset, level->dense ? 0 : UINT8_MAX, size - level->code_offset);
}

/* Moves one entry from its bin to the spill, so that a merged bin can take the rest. */
NEVER_INLINE void evict(struct packed *table, uint64_t hash)
{
    const struct place place = place_in(table->current, hash);
    const size_t index = search_bin(&place).index;
    uint64_t value[LONGEST_VALUE];
    read_value(place.level, body_at(&place), index, value);
    if (sn_spill_add(&table->engine, unmix(&table->engine.mixer, hash), value) == 0)
        remove_entry(&place, index);
}

/* Drafts the head of an incoming bin. False if the bin would be overfull. */
static bool draft_head(struct packed *table, uint64_t bin, struct range_reader reader,
                       uint8_t *head)
{
    const struct level to = *table->incoming; /* a copy, which stores to the head cannot alias */
    start_head(&to, head, head_size(&to, min_u64(to.most_in_bin, to.groups * MOST_IN_GROUP)));
    uint8_t *code = head + to.code_offset;
    uint64_t hash;
    for (size_t index = 0; next_in_range(table->current, &reader, &hash); index++) {
        const size_t bucket = (hash - (bin << to.bin_shift)) >> to.remainder_bits;
        uint8_t *count = head + counts_offset(&to) + bucket / GROUP_BUCKETS;
        if (UNLIKELY(*count == MOST_IN_GROUP || index == to.most_in_bin)) {
            evict(table, hash);
            return false;
        }
        ++*count;
        if (to.dense)
            set_bit(code, bucket);
        else
            clear_bit(code, bucket + 1 + index);
    }
    return true;
}

static void fill_body(const struct packed *table, struct range_reader reader, uint8_t *body)
{
    const size_t remainder_bits = table->incoming->remainder_bits;
    const size_t value_bits = table->engine.value_bits;
    struct bit_writer writer = {.next = body};
    for (uint64_t hash; next_in_range(table->current, &reader, &hash);) {
        write_field(&writer, remainder_bits, hash & low_mask(remainder_bits));
        if (value_bits > 0)
            write_copy(&writer, reader.bin.body, value_bit(table->current, reader.bin.index - 1),
                       value_bits);
    }
    finish_writing(&writer);
}

static bool build_bin(struct packed *table, uint64_t bin)
{
    struct level *to = table->incoming;
    const struct range_reader reader =
        read_range(table->current, bin << to->bin_shift, last_hash_of_bin(table, to, bin));
    uint8_t head[LONGEST_HEAD];
    if (!draft_head(table, bin, reader, head))
        return false;
    const size_t entries = entries_in_bin(to, head);
    if (sn_level_make_room(to, bin, entries) != 0)
        return false;
    if (body_size(to, entries) > 0) {
        const block_ref body = sn_slabs_take(&to->bodies, body_size(to, entries), bin);
        if (!body)
            return false;
        fill_body(table, reader, block_at(&to->bodies, body));
        set_body(to, head, body);
    }
    memcpy(head_of(to, bin), head, head_size(to, entries));
    return true;
}

static inline unsigned step_shift(const struct packed *table)
{
    return (unsigned)max_u64(table->current->bin_shift, table->incoming->bin_shift);
}

/* False if it must be tried again. */
static bool advance_frontier(struct packed *table)
{
    struct level *from = table->current;
    struct level *to = table->incoming;
    const uint64_t first = table->frontier;
    const uint64_t last = min_u64(table->last_hash, first | low_mask(step_shift(table)));
    for (uint64_t bin = first >> to->bin_shift; bin <= last >> to->bin_shift; bin++) {
        if (build_bin(table, bin))
            continue;
        while (bin-- > first >> to->bin_shift)
            sn_level_clear_bin(to, bin);
        return false;
    }
    for (uint64_t bin = first >> from->bin_shift; bin <= last >> from->bin_shift; bin++)
        sn_level_retire_bin(from, bin);
    if (last < table->last_hash) {
        table->frontier = last + 1;
        prefetch_span(span_of_body(from, head_of(from, table->frontier >> from->bin_shift)));
        return true;
    }
    sn_level_destroy(from);
    sn_slabs_decline(&to->bodies);
    table->current = to;
    table->incoming = NULL;
    table->frontier = 0;
    return true;
}

/* One update's share of resizing. False if there is none to do, or no memory to do it with. */
NEVER_INLINE bool resize_a_little(struct packed *table)
{
    const struct level *from = table->current;
    const uint64_t entries = count_outside_spill(&table->engine);
    if (!table->incoming) {
        const struct level_shape shape = shape_of(table);
        if (!room_for_two_levels(shape.memory))
            return false;
        if (entries > from->grow_above)
            table->incoming = sn_level_create(&shape, sn_level_larger(from));
        else if (entries < from->shrink_below)
            table->incoming = sn_level_create(&shape, sn_level_smaller(from));
        if (!table->incoming)
            return false;
        table->current->bodies.heir = table->incoming->bodies.pages;
    }
    const uint64_t entries_per_step = entries / ((table->last_hash >> step_shift(table)) + 1);
    table->credit += CREDIT_PER_UPDATE;
    if (table->credit < entries_per_step)
        return true;
    table->credit = 0;
    /* A step may send entries to the spill, where a delayed removal would not look. */
    if (table->delayed.change < 0)
        make_delayed_edit(table);
    return advance_frontier(table) || count_outside_spill(&table->engine) < entries;
}

/* Gives an empty table its first level. */
NEVER_INLINE int packed_reserve(struct engine *engine, uint64_t entries)
{
    struct packed *table = (struct packed *)engine;
    const struct level_shape shape = shape_of(table);
    struct level *level = sn_level_create(&shape, sn_level_fitting(&shape, entries));
    for (uint64_t bin = 0; level && bin < level->bins; bin++) {
        if (sn_level_make_room(level, bin, 1) == 0) {
            start_head(level, head_of(level, bin), head_size(level, 0));
        } else {
            sn_level_destroy(level);
            level = NULL;
        }
    }
    table->current = level;
    return level ? 0 : refusal_of(shape.memory);
}

static bool packed_settle(struct engine *engine)
{
    struct packed *table = (struct packed *)engine;
    bool unsettled = sn_spill_settle(engine);
    if (count_outside_spill(&table->engine) == 0) {
        sn_level_destroy(table->current);
        sn_level_destroy(table->incoming);
        table->current = table->incoming = NULL;
        table->frontier = 0;
        table->delayed.change = 0;
    } else if (table->incoming ||
               count_outside_spill(&table->engine) < table->current->shrink_below) {
        unsettled |= resize_a_little(table);
    }
    return unsettled;
}

#endif
