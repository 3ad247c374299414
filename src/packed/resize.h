/* Growing and shrinking, a bin at a time. Part of ops.c.
 *
 * A step rebuilds the next stretch of hashes in the incoming level and gives up the bins that held
 * them. It is the same whether bins split, merge or only change their number of buckets. A step
 * that finds no memory changes nothing, and a later update tries again. */
#ifndef SNUG_PACKED_RESIZE_H
#define SNUG_PACKED_RESIZE_H

#include "packed/delay.h"
#include "packed/lookup.h"

enum {
    /* Entries moved per update: a resize is over within 3% of growth. */
    CREDIT_PER_UPDATE = 32,
    LONGEST_HEAD =
        sizeof(block_ref) + MOST_GROUPS * (1 + (GROUP_BUCKETS + MOST_IN_GROUP) / 8 + 1) + 1
};

/* The entries of one bin with hashes from `first` on, and no further than `last`. */
static struct bin_reader read_range(struct level *level, uint64_t first, uint64_t last)
{
    const struct place place = place_in(level, first);
    struct bin_reader reader = read_from(&place);
    if ((last + 1) >> level->bin_shift == place.bin && last + 1 > first)
        reader.end = search_again(level, last + 1).index;
    return reader;
}

/* Moves *first to the start of the next bin. False if that is past `last`. */
static inline bool next_range(const struct level *level, uint64_t *first, uint64_t last)
{
    *first |= low_mask(level->bin_shift);
    return (*first)++ < last;
}

static size_t entries_in_range(struct level *level, uint64_t first, uint64_t last)
{
    size_t entries = 0;
    do {
        const struct bin_reader reader = read_range(level, first, last);
        entries += reader.end - reader.index;
    } while (next_range(level, &first, last));
    return entries;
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

/* Moves the first entry from `hash` on to the spill, so that a merged bin can take the rest. */
NEVER_INLINE void evict(struct packed *table, uint64_t hash)
{
    uint64_t value[LONGEST_VALUE];
    if (!seek_in_bins(table, &hash, table->last_hash, value) ||
        sn_spill_add(&table->engine, unmix(&table->engine.mixer, hash), value) != 0)
        return;
    const struct place place = place_in(table->current, hash);
    remove_entry(&place, search_bin(&place).index);
}

/* An incoming bin in the making. */
struct draft {
    struct bit_writer body;
    size_t entries;
    uint16_t counts[MOST_GROUPS];
    uint8_t head[LONGEST_HEAD];
};

ALWAYS_INLINE void copy_entries(struct draft *draft, const struct level *to, struct bin_reader from)
{
    const size_t remainder_bits = to->remainder_bits;
    const size_t value_bits = to->entry_bits - remainder_bits;
    const uint64_t remainder_mask = to->remainder_mask;
    const size_t bucket_mask = to->bucket_mask;
    uint8_t *code = draft->head + to->code_offset;
    struct bit_writer body = draft->body;
    size_t index = draft->entries;
    for (; from.index < from.end; index++) {
        const size_t value_at = from.index * from.entry_bits + from.remainder_bits;
        const uint64_t hash = read_hash(&from);
        const size_t bucket = hash >> remainder_bits & bucket_mask;
        draft->counts[bucket / GROUP_BUCKETS]++;
        if (remainder_bits == 0)
            set_bit(code, bucket);
        else
            clear_bit(code, bucket + 1 + index);
        write_field(&body, remainder_bits, hash & remainder_mask);
        if (value_bits > 0)
            write_copy(&body, from.body, value_at, value_bits);
    }
    draft->body = body;
    draft->entries = index;
}

/* False if a group would be overfull. */
static bool draft_bin(struct packed *table, struct draft *draft, uint64_t first, uint64_t last)
{
    const struct level *to = table->incoming;
    uint64_t next = first;
    do
        copy_entries(draft, to, read_range(table->current, next, last));
    while (next_range(table->current, &next, last));
    finish_writing(&draft->body);
    for (uint64_t group = 0; group < to->groups; group++) {
        if (UNLIKELY(draft->counts[group] > MOST_IN_GROUP)) {
            evict(table, first + (group * GROUP_BUCKETS << to->remainder_bits));
            return false;
        }
        draft->head[counts_offset(to) + group] = (uint8_t)draft->counts[group];
    }
    return true;
}

static bool build_bin(struct packed *table, uint64_t bin)
{
    struct level *to = table->incoming;
    const uint64_t first = bin << to->bin_shift;
    const uint64_t last = last_hash_of_bin(table, to, bin);
    const size_t entries = entries_in_range(table->current, first, last);
    if (UNLIKELY(entries > min_u64(to->most_in_bin, to->groups * MOST_IN_GROUP))) {
        evict(table, first);
        return false;
    }
    const size_t size = body_size(to, entries);
    const block_ref body = size > 0 ? sn_slabs_take(&to->bodies, size, bin) : 0;
    if (size > 0 && !body)
        return false;
    struct draft draft;
    memset(&draft, 0, offsetof(struct draft, head));
    draft.body.next = block_at(&to->bodies, body);
    start_head(to, draft.head, head_size(to, entries));
    if (!draft_bin(table, &draft, first, last) || sn_level_make_room(to, bin, entries) != 0) {
        sn_slabs_release(&to->bodies, body);
        return false;
    }
    set_body(to, draft.head, body);
    memcpy(head_of(to, bin), draft.head, head_size(to, entries));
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
        const struct place next = place_in(from, table->frontier);
        prefetch_span(span_of_entries(&next, (struct run){0, entries_at(&next)}));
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
        sn_slabs_bequeath(&table->current->bodies, &table->incoming->bodies);
    }
    const uint64_t entries_per_step = entries / ((table->last_hash >> step_shift(table)) + 1);
    table->credit += CREDIT_PER_UPDATE;
    if (table->credit < entries_per_step)
        return true;
    table->credit = 0;
    /* A step may send entries to the spill, where a delayed removal would not look. */
    if (table->delayed_change < 0)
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
        table->delayed_change = 0;
    } else if (table->incoming ||
               count_outside_spill(&table->engine) < table->current->shrink_below) {
        unsettled |= resize_a_little(table);
    }
    return unsettled;
}

#endif
