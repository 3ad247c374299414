/* From a record to its slot, and from a slot back to its record. */
#ifndef SNUG_KICK_SLOTS_H
#define SNUG_KICK_SLOTS_H

#include "kick/router.h"

/* Where a slot's bits are. */
struct slot {
    uint8_t *block;
    size_t bit;
};

ALWAYS_INLINE struct slot slot_at(const struct router_cursor *at, uint32_t number)
{
    const struct kick_generation *gen = at->gen;
    const bool in_main = number < at->facility->main.slots;
    const struct slabs *slabs = in_main ? &gen->main_blocks : &gen->small_cubbies;
    const uint8_t *refs = in_main ? at->facility->main_refs : at->facility->small_refs;
    const unsigned bits = in_main ? gen->main_block_bits : gen->small_bits;
    number -= in_main ? 0 : at->facility->main.slots;
    return (struct slot){block_at(slabs, load_ref(slabs, refs, number >> bits)),
                         (number & low_mask(bits)) * gen->slot_bits};
}

ALWAYS_INLINE struct span span_of_slot(const struct kick_generation *gen, struct slot slot)
{
    return span_in(slot.block, slot.bit / 8, (slot.bit + gen->slot_bits) / 8 + 7);
}

/* Bits of the remainder that are in the slot. */
ALWAYS_INLINE unsigned rest_bits(const struct kick_generation *gen, unsigned depth)
{
    return gen->remainder_bits - tag_bits(gen, depth);
}

/* Homes are spread over the main cubby in order of hash. Buckets alone would be too coarse. */
ALWAYS_INLINE uint32_t home_of(const struct router_cursor *at, uint64_t bucket, uint64_t short_tag)
{
    const unsigned bits = at->gen->short_tag_bits;
    return (uint32_t)((bucket << bits | short_tag) * at->facility->main.slots >>
                      (at->gen->facility_bits + bits));
}

ALWAYS_INLINE uint32_t slot_number(const struct router_cursor *at, struct record record)
{
    return record.position +
           tree_bin_start(at->gen->k, record.depth, home_of(at, record.bucket, record.tag));
}

ALWAYS_INLINE uint64_t remainder_of(const struct kick_generation *gen, struct record record,
                                    struct slot slot)
{
    const unsigned bits = rest_bits(gen, record.depth);
    return (uint64_t)record.tag << bits | load_field(slot.block, slot.bit, bits);
}

ALWAYS_INLINE uint64_t first_bin_of_facility(const struct router_cursor *at)
{
    return at->bin & ~low_mask(bin_number_bits(at->gen));
}

ALWAYS_INLINE uint64_t hash_of(const struct router_cursor *at, struct record record,
                               struct slot slot)
{
    const struct kick_generation *gen = at->gen;
    return (first_bin_of_facility(at) << gen->bin_bits | record.bucket) << gen->remainder_bits |
           remainder_of(gen, record, slot);
}

/* Leaves *value alone if `value` is NULL. */
ALWAYS_INLINE void read_slot_value(const struct kick_generation *gen, struct slot slot,
                                   uint64_t *value)
{
    if (value)
        load_long_field(slot.block, slot.bit + gen->slot_key_bits, gen->value_bits, value);
}

ALWAYS_INLINE struct router_cursor bucket_of_hash(struct kick_generation *gen, uint64_t hash)
{
    struct router_cursor at = open_bin(gen, hash >> gen->remainder_bits >> gen->bin_bits);
    go_to_bucket(&at, hash >> gen->remainder_bits);
    return at;
}

/* Moves from the start of the hash's bucket to its record, or to where that would go. Only a slot
 * whose tag matches is read. */
ALWAYS_INLINE bool search_bucket(struct router_cursor *at, uint64_t hash, struct slot *slot)
{
    const uint64_t remainder = hash & low_mask(at->gen->remainder_bits);
    while (bucket_has_more(at)) {
        const struct record record = peek_record(at);
        const uint64_t tag = remainder >> rest_bits(at->gen, record.depth);
        if (record.tag > tag)
            break;
        if (record.tag == tag) {
            *slot = slot_at(at, slot_number(at, record));
            const uint64_t stored = remainder_of(at->gen, record, *slot);
            if (stored >= remainder)
                return stored == remainder;
        }
        pass_record(at, record);
    }
    return false;
}

/* The record of the entry in a slot of the cursor's facility. */
static inline struct router_cursor record_of_slot(const struct router_cursor *in, uint32_t number,
                                                  unsigned depth)
{
    struct kick_generation *gen = in->gen;
    uint64_t bucket;
    if (depth == 0) {
        const struct slot slot = slot_at(in, number);
        bucket = load_field(slot.block, slot.bit + rest_bits(gen, 0), bin_number_bits(gen))
                 << gen->bin_bits;
    } else {
        bucket = (tree_bin_start(gen->k, depth, number) << gen->facility_bits) /
                 in->facility->main.slots;
    }
    for (uint64_t bin = first_bin_of_facility(in) | bucket >> gen->bin_bits;; bin++, bucket = 0) {
        struct router_cursor at = open_bin(gen, bin);
        go_to_bucket(&at, bucket);
        const uint64_t position = number - tree_bin_start(gen->k, depth, number);
        /* Most records differ in depth or position, and are passed without decoding the rest. */
        for (size_t bit = depth_bit(&at, at.index); at.index < at.count;
             at.index++, bit += gen->depth_bits) {
            const uint64_t own = peek_short(at.bits, bit) & low_mask(gen->depth_bits);
            const uint64_t rest = peek_short(at.bits, at.payload_bit) >> tag_bits(gen, depth);
            if (((own ^ depth) |
                 ((rest ^ position) & low_mask(at.facility->position_bits[depth]))) == 0) {
                at.code_bit = select_zero(at.bits, at.index);
                if (slot_number(&at, peek_record(&at)) == number)
                    return at;
            }
            at.payload_bit += at.facility->payload_bits[own];
        }
    }
}

#endif
