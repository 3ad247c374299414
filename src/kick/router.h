/* The query router: reading and editing a bin of records. generation.h draws it. */
#ifndef SNUG_KICK_ROUTER_H
#define SNUG_KICK_ROUTER_H

#include "base/primitives.h"
#include "engine/spill.h"
#include "kick/generation.h"

struct record {
    uint32_t bucket; /* in the facility */
    unsigned level;
    uint32_t tag;
    uint32_t position;
};

/* A place in a bin: before record `index`, or at the end. */
struct router_cursor {
    struct kick_generation *gen;
    struct facility *facility;
    uint64_t bin; /* in the generation */
    uint8_t *bits;
    size_t count;
    size_t index;
    size_t end_bit; /* among the ends, no later than the record's */
    size_t payload_bit;
};

ALWAYS_INLINE uint8_t *entry_of_bin(const struct router_cursor *at)
{
    return directory_entry(at->gen, at->facility, at->bin & low_mask(bin_number_bits(at->gen)));
}

ALWAYS_INLINE block_ref ref_of_bin(const struct router_cursor *at)
{
    return load_ref(&at->gen->bins, entry_of_bin(at) + COUNT_BYTES, 0);
}

ALWAYS_INLINE void load_bin(struct router_cursor *at)
{
    at->bits = block_at(&at->gen->bins, ref_of_bin(at));
    at->count = load_field(entry_of_bin(at), 0, 8 * COUNT_BYTES);
}

/* Not yet at any place. */
ALWAYS_INLINE struct router_cursor open_bin(struct kick_generation *gen, uint64_t bin)
{
    struct router_cursor at = {gen, gen->facilities[bin >> bin_number_bits(gen)], .bin = bin};
    load_bin(&at);
    return at;
}

/* A search goes from a bin's ends to its levels to its payloads, which would miss in turn. */
ALWAYS_INLINE void prefetch_bin(const struct router_cursor *at)
{
    for (size_t line = 0; line < 5; line++)
        prefetch_address((uintptr_t)at->bits + line * CACHE_LINE);
}

/* In a bin of `count` records. */
ALWAYS_INLINE size_t level_bit_in(const struct kick_generation *gen, size_t count, size_t index)
{
    return (1U << gen->bin_bits) + count + 1 + index * gen->level_bits;
}

ALWAYS_INLINE size_t level_bit(const struct router_cursor *at, size_t index)
{
    return level_bit_in(at->gen, at->count, index);
}

/* Sums the widths of the payloads before a record by counting their levels, a word at a time. */
ALWAYS_INLINE size_t payload_bit(const struct router_cursor *at, size_t index)
{
    const uint8_t *widths = at->facility->payload_bits;
    const uint64_t lows = at->gen->level_bits == 2 ? UINT64_C(0x5555555555555555) : UINT64_MAX;
    size_t odd = 0;
    size_t high = 0;
    size_t both = 0;
    for (size_t bit = level_bit(at, 0), end = level_bit(at, index); bit < end; bit += 64) {
        const uint64_t levels = load_field(at->bits, bit, end - bit);
        odd += count_ones(levels & lows);
        high += count_ones(levels & ~lows);
        both += count_ones(levels << 1 & levels & ~lows);
    }
    return level_bit(at, at->count) + (index - odd - high + both) * widths[0] +
           (odd - both) * widths[1] + (high - both) * widths[2] + both * widths[3];
}

/* Goes to the start of a bucket's records. Only the bucket's lowest bits matter. */
ALWAYS_INLINE void go_to_bucket(struct router_cursor *at, uint64_t bucket)
{
    bucket &= low_mask(at->gen->bin_bits);
    const size_t opening = at->count ? select_from(at->bits, 0, bucket) : bucket;
    at->index = opening - bucket;
    at->end_bit = opening + 1;
    at->payload_bit = payload_bit(at, at->index);
}

ALWAYS_INLINE bool bucket_has_more(const struct router_cursor *at)
{
    return at->index < at->count && !test_bit(at->bits, at->end_bit);
}

/* The cursor's record, whose 0 is at that bit of the ends. */
ALWAYS_INLINE struct record record_ending_at(const struct router_cursor *at, size_t end_bit)
{
    const struct kick_generation *gen = at->gen;
    const unsigned level =
        (unsigned)load_field(at->bits, level_bit(at, at->index), gen->level_bits);
    const uint64_t payload = peek_short(at->bits, at->payload_bit);
    const uint64_t bucket = at->bin << gen->bin_bits | (end_bit - at->index - 1);
    return (struct record){.bucket = (uint32_t)(bucket & low_mask(gen->facility_bits)),
                           .level = level,
                           .tag = (uint32_t)(payload & low_mask(tag_bits(gen, level))),
                           .position = (uint32_t)(payload >> tag_bits(gen, level) &
                                                  low_mask(at->facility->position_bits[level]))};
}

ALWAYS_INLINE struct record peek_record(const struct router_cursor *at)
{
    return record_ending_at(at, next_zero(at->bits, at->end_bit));
}

ALWAYS_INLINE uint64_t payload_of(const struct kick_generation *gen, struct record record)
{
    return record.tag | (uint64_t)record.position << tag_bits(gen, record.level);
}

ALWAYS_INLINE void pass_record(struct router_cursor *at, struct record record)
{
    at->end_bit = (record.bucket & low_mask(at->gen->bin_bits)) + ++at->index + 1;
    at->payload_bit += at->facility->payload_bits[record.level];
}

/* Over a record of the same level. */
ALWAYS_INLINE void write_payload(const struct router_cursor *at, struct record record)
{
    store_field(at->bits, at->payload_bit, at->facility->payload_bits[record.level],
                payload_of(at->gen, record));
}

/* The first `kept` bytes come along. Other bins may move too. */
ALWAYS_INLINE bool move_bin(struct router_cursor *at, size_t size, size_t kept)
{
    struct slabs *bins = &at->gen->bins;
    const block_ref old = ref_of_bin(at);
    const block_ref block = size ? sn_slabs_take(bins, size, at->bin) : 0;
    if (size && !block)
        return false;
    if (kept)
        memcpy(block_at(bins, block), at->bits, kept);
    store_ref(bins, entry_of_bin(at) + COUNT_BYTES, 0, block);
    sn_slabs_release(bins, old);
    load_bin(at);
    return true;
}

/* Makes room for one more record. 0 or an error. */
static inline int reserve_record(struct router_cursor *at, unsigned level)
{
    const size_t length = payload_bit(at, at->count);
    const size_t size =
        bytes_for_bits(length + 1 + at->gen->level_bits + at->facility->payload_bits[level]);
    if (at->count > 0 && block_holds(&at->gen->bins, at->bits, size))
        return 0;
    if (!move_bin(at, size, at->count ? bytes_for_bits(length) : 0))
        return refusal_of(at->gen->bins.memory);
    if (at->count == 0)
        memset(at->bits, UINT8_MAX, bytes_for_bits(length));
    return 0;
}

/* Gives back what removed records took, if there is a smaller block to be had. */
static inline void trim_bin(struct router_cursor *at)
{
    const size_t size = at->count ? bytes_for_bits(payload_bit(at, at->count)) : 0;
    if (size == 0 || block_is_roomy(&at->gen->bins, at->bits, size))
        move_bin(at, size, size);
}

/* Into room that is there. The cursor is spent. */
static inline void add_record(struct router_cursor *at, struct record record)
{
    const size_t level_bits = at->gen->level_bits;
    const size_t width = at->facility->payload_bits[record.level];
    const size_t length = payload_bit(at, at->count);
    const size_t end_bit = (record.bucket & low_mask(at->gen->bin_bits)) + 1 + at->index;
    if (width > 0)
        open_gap(at->bits, at->bits, length, at->payload_bit, width);
    write_payload(at, record);
    if (level_bits > 0)
        open_gap(at->bits, at->bits, length + width, level_bit(at, at->index), level_bits);
    store_field(at->bits, level_bit(at, at->index), level_bits, record.level);
    open_gap(at->bits, at->bits, length + width + level_bits, end_bit, 1);
    clear_bit(at->bits, end_bit);
    store_field(entry_of_bin(at), 0, 8 * COUNT_BYTES, ++at->count);
}

/* The cursor stays before the record that follows. */
static inline void remove_record(struct router_cursor *at, struct record record)
{
    const size_t level_bits = at->gen->level_bits;
    const size_t width = at->facility->payload_bits[record.level];
    const size_t length = payload_bit(at, at->count);
    close_gap(at->bits, at->bits, length, at->payload_bit, width);
    close_gap(at->bits, at->bits, length - width, level_bit(at, at->index), level_bits);
    close_gap(at->bits, at->bits, length - width - level_bits,
              (record.bucket & low_mask(at->gen->bin_bits)) + 1 + at->index, 1);
    store_field(entry_of_bin(at), 0, 8 * COUNT_BYTES, --at->count);
    at->payload_bit -= 1 + level_bits;
}

#endif
