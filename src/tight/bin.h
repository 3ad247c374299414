/* Reading and editing one bin's code. generation.h draws it. */
#ifndef SNUG_TIGHT_BIN_H
#define SNUG_TIGHT_BIN_H

#include "tight/generation.h"

/* A place in a group: before entry `index` of the bin, or at the group's end. */
struct gap_reader {
    const struct tight_generation *gen;
    uint8_t *counts; /* the start of the bin */
    uint8_t *bits;   /* what follows the counts */
    size_t group;
    size_t index, end;
    size_t unary;    /* where the entry's quotient starts, in `bits` */
    uint64_t offset; /* the lowest that the entry could have in its group */
};

ALWAYS_INLINE uint8_t *tight_bin_of(const struct tight_generation *gen, uint64_t hash)
{
    return block_at(&gen->bodies, ref_of_tight_bin(gen, hash >> gen->bin_shift));
}

ALWAYS_INLINE uint64_t offset_in_group(const struct tight_generation *gen, uint64_t hash)
{
    return hash & low_mask(gen->group_shift);
}

ALWAYS_INLINE struct gap_reader open_group(const struct tight_generation *gen, uint64_t hash)
{
    uint8_t *counts = tight_bin_of(gen, hash);
    const size_t group = (size_t)(hash >> gen->group_shift) & (gen->groups - 1);
    const size_t before = sum_bytes(counts, group);
    return (struct gap_reader){gen,
                               counts,
                               counts + 2 * gen->groups,
                               group,
                               before,
                               before + counts[group],
                               sum_bytes(counts, gen->groups) * gen->entry_bits + before +
                                   sum_bytes(counts + gen->groups, group),
                               0};
}

/* Of the two streams. */
ALWAYS_INLINE size_t bits_in_tight_bin(const struct tight_generation *gen, const uint8_t *counts)
{
    return sum_bytes(counts, gen->groups) * (gen->entry_bits + 1) +
           sum_bytes(counts + gen->groups, gen->groups);
}

/* ---- Reading --------------------------------------------------------------------------------- */

/* The gap before the entry, which there must be. */
ALWAYS_INLINE uint64_t peek_gap(const struct gap_reader *at)
{
    const struct tight_generation *gen = at->gen;
    return (uint64_t)(next_one(at->bits, at->unary) - at->unary) << gen->remainder_bits |
           (peek_short(at->bits, at->index * gen->entry_bits) & low_mask(gen->remainder_bits));
}

ALWAYS_INLINE void pass_gap(struct gap_reader *at, uint64_t gap)
{
    at->index++;
    at->unary += (size_t)(gap >> at->gen->remainder_bits) + 1;
    at->offset += gap + 1;
}

ALWAYS_INLINE size_t value_bit_of(const struct gap_reader *at)
{
    return at->index * at->gen->entry_bits + at->gen->remainder_bits;
}

ALWAYS_INLINE uint64_t sum_of_remainders(const struct tight_generation *gen, uint64_t entries)
{
    const struct stride *stride = &gen->stride;
    const uint64_t pairs = (entries & stride->evens) + (entries >> gen->entry_bits & stride->odds);
    return pairs * stride->pairs >> stride->last_pair & stride->sum_mask;
}

/* Passes whole strides of entries that lie below the offset. */
ALWAYS_INLINE void stride_towards(struct gap_reader *at, uint64_t offset)
{
    const struct tight_generation *gen = at->gen;
    const size_t length = gen->stride.length;
    while (length > 0 && at->index + length <= at->end) {
        const uint64_t unary = peek_short(at->bits, at->unary);
        if (UNLIKELY(count_ones(unary) < length))
            return;
        const size_t taken = select_one(unary, length - 1) + 1;
        const uint64_t reached =
            at->offset + length + ((uint64_t)(taken - length) << gen->remainder_bits) +
            sum_of_remainders(gen, peek_short(at->bits, at->index * gen->entry_bits));
        if (reached > offset)
            return;
        at->offset = reached;
        at->unary += taken;
        at->index += length;
    }
}

/* Stops before the first entry that is not below the hash, and returns whether that is it. */
ALWAYS_INLINE bool seek_hash(struct gap_reader *at, uint64_t hash)
{
    const uint64_t offset = offset_in_group(at->gen, hash);
    stride_towards(at, offset);
    while (at->index < at->end) {
        const uint64_t gap = peek_gap(at);
        if (at->offset + gap >= offset)
            return at->offset + gap == offset;
        pass_gap(at, gap);
    }
    return false;
}

/* ---- Editing --------------------------------------------------------------------------------- */

ALWAYS_INLINE size_t quotient_of(const struct tight_generation *gen, uint64_t gap)
{
    return (size_t)(gap >> gen->remainder_bits);
}

ALWAYS_INLINE void store_remainder(const struct tight_generation *gen, uint8_t *bits, size_t index,
                                   uint64_t gap)
{
    store_field(bits, index * gen->entry_bits, gen->remainder_bits,
                gap & low_mask(gen->remainder_bits));
}

/* Moves the bin to the slot that suits so many bits, of which it keeps up to that many. */
static inline bool move_tight_bin(struct tight_generation *gen, uint64_t bin, size_t had,
                                  size_t bits)
{
    const block_ref old = ref_of_tight_bin(gen, bin);
    const block_ref ref = sn_slabs_take(&gen->bodies, tight_bin_size(gen, bits), bin);
    if (!ref)
        return false;
    memcpy(block_at(&gen->bodies, ref), block_at(&gen->bodies, old),
           tight_bin_size(gen, min_u64(had, bits)));
    refer_to_tight_bin(gen, bin, ref);
    sn_slabs_release(&gen->bodies, old);
    return true;
}

/* Splits the gap that the reader is before, if there is one. The group must not be full. False for
 * lack of memory. */
ALWAYS_INLINE bool insert_at(struct tight_generation *gen, struct gap_reader at, uint64_t hash,
                             uint64_t value)
{
    const bool is_last = at.index == at.end;
    const uint64_t gap = offset_in_group(gen, hash) - at.offset;
    const uint64_t whole = is_last ? 0 : peek_gap(&at);
    const uint64_t rest = whole - gap - 1;
    const size_t added = quotient_of(gen, gap) + 1 +
                         (is_last ? 0 : quotient_of(gen, rest) - quotient_of(gen, whole));
    const size_t length = bits_in_tight_bin(gen, at.counts);
    const size_t new_length = length + added + gen->entry_bits;
    if (UNLIKELY(!block_holds(&gen->bodies, at.counts, tight_bin_size(gen, new_length)))) {
        if (!move_tight_bin(gen, hash >> gen->bin_shift, length, new_length))
            return false;
        at.counts = tight_bin_of(gen, hash);
        at.bits = at.counts + 2 * gen->groups;
    }
    if (added > 0)
        open_gap(at.bits, at.bits, length, at.unary, added);
    for (size_t i = 0; i < added; i++)
        clear_bit(at.bits, at.unary + i);
    set_bit(at.bits, at.unary + quotient_of(gen, gap));
    if (gen->entry_bits > 0)
        open_gap(at.bits, at.bits, length + added, at.index * gen->entry_bits, gen->entry_bits);
    store_remainder(gen, at.bits, at.index, gap);
    if (gen->value_bits > 0)
        store_field(at.bits, value_bit_of(&at), gen->value_bits, value);
    if (!is_last)
        store_remainder(gen, at.bits, at.index + 1, rest);
    at.counts[at.group]++;
    at.counts[gen->groups + at.group] = (uint8_t)(at.counts[gen->groups + at.group] + added - 1);
    return true;
}

/* Joins the entry's gap to the next, if there is one. The code never grows by that. */
ALWAYS_INLINE void remove_at(struct tight_generation *gen, struct gap_reader at, uint64_t hash)
{
    const bool is_last = at.index + 1 == at.end;
    const uint64_t gap = peek_gap(&at);
    struct gap_reader next = at;
    pass_gap(&next, gap);
    const uint64_t rest = is_last ? 0 : peek_gap(&next);
    const uint64_t whole = gap + 1 + rest;
    const size_t removed = quotient_of(gen, gap) + 1 +
                           (is_last ? 0 : quotient_of(gen, rest) - quotient_of(gen, whole));
    const size_t length = bits_in_tight_bin(gen, at.counts);
    const size_t new_length = length - removed - gen->entry_bits;
    clear_bit(at.bits, next.unary - 1);
    if (removed > 0)
        close_gap(at.bits, at.bits, length, at.unary, removed);
    if (gen->entry_bits > 0)
        close_gap(at.bits, at.bits, length - removed, at.index * gen->entry_bits, gen->entry_bits);
    if (!is_last)
        store_remainder(gen, at.bits, at.index, whole);
    at.counts[at.group]--;
    at.counts[gen->groups + at.group] = (uint8_t)(at.counts[gen->groups + at.group] + 1 - removed);
    /* Without memory for a smaller slot, the large one will do. A few bytes' grace keeps a bin from
     * moving to and fro. */
    if (UNLIKELY(block_is_roomy(&gen->bodies, at.counts,
                                tight_bin_size(gen, new_length + 2 * gen->entry_bits + 8))))
        (void)move_tight_bin(gen, hash >> gen->bin_shift, new_length, new_length);
}

#endif
