/* From a record to its slot, and from a slot back to its record. */
#ifndef SNUG_KICK_SLOTS_H
#define SNUG_KICK_SLOTS_H

#include "kick/router.h"

/* Where a slot's bits are. */
struct slot {
    uint8_t *block;
    size_t bit;
};

/* A place names a slot by where it is stored, which does not change with the trees' sizes. */
enum { SMALL_PLACES = MOST_IN_FACILITY };

ALWAYS_INLINE uint32_t place_of(const struct facility *facility, uint32_t number)
{
    return number < facility->in_trees ? number : SMALL_PLACES + number - facility->in_trees;
}

ALWAYS_INLINE struct slot slot_in(const struct kick_generation *gen,
                                  const struct facility *facility, uint32_t place)
{
    const size_t store = place / SMALL_PLACES;
    const struct slabs *slabs = &gen->blocks[store];
    const uint32_t block = place % SMALL_PLACES >> gen->block_bits[store];
    const size_t in_block = place % SMALL_PLACES - (block << gen->block_bits[store]);
    return (struct slot){block_at(slabs, load_ref(slabs, facility->refs[store], block)),
                         in_block * gen->slot_bits};
}

ALWAYS_INLINE struct slot slot_at(const struct router_cursor *at, uint32_t number)
{
    return slot_in(at->gen, at->facility, place_of(at->facility, number));
}

ALWAYS_INLINE struct span span_of_slot(const struct kick_generation *gen, struct slot slot)
{
    return span_in(slot.block, slot.bit / 8, (slot.bit + gen->slot_bits) / 8 + 7);
}

/* Where a new entry would go, unless that is in a cubby of its own. */
ALWAYS_INLINE void prefetch_tail(const struct kick_generation *gen, const struct facility *facility)
{
    if (facility->in_small & low_mask(gen->block_bits[SMALL]))
        prefetch_ends(
            span_of_slot(gen, slot_in(gen, facility, SMALL_PLACES + (uint32_t)facility->in_small)));
}

/* Bits of the remainder that are in the slot. */
ALWAYS_INLINE unsigned rest_bits(const struct kick_generation *gen, unsigned level)
{
    return gen->remainder_bits - tag_bits(gen, level);
}

/* Homes are spread over a tree in order of hash. Buckets alone would be too coarse. */
ALWAYS_INLINE uint32_t home_of(const struct kick_generation *gen, const struct kick_tree *tree,
                               uint64_t bucket, uint64_t short_tag)
{
    const unsigned bits = gen->short_tag_bits;
    return (uint32_t)((bucket << bits | short_tag) * tree->slots >> (gen->facility_bits + bits));
}

ALWAYS_INLINE uint32_t home_of_hash(const struct kick_generation *gen, const struct kick_tree *tree,
                                    uint64_t hash)
{
    const uint64_t upper = hash >> (gen->remainder_bits - gen->short_tag_bits);
    return home_of(gen, tree, 0, upper & low_mask(gen->facility_bits + gen->short_tag_bits));
}

ALWAYS_INLINE const struct rung *rung_of(const struct kick_generation *gen, struct record record)
{
    return &gen->rungs[record.level + (record.position >> gen->name_shifts[record.level])];
}

ALWAYS_INLINE uint32_t slot_number(const struct router_cursor *at, struct record record)
{
    const struct rung *rung = rung_of(at->gen, record);
    const uint32_t home =
        at->facility->first_slot[rung->cubby] +
        home_of(at->gen, &at->facility->trees[rung->cubby], record.bucket, record.tag);
    return (home & rung->start_mask) + record.position - rung->name;
}

ALWAYS_INLINE uint32_t position_on(const struct rung *rung, uint32_t number)
{
    return number - (number & rung->start_mask) + rung->name;
}

ALWAYS_INLINE struct record record_for(const struct kick_generation *gen, uint64_t hash,
                                       const struct rung *rung, uint32_t number)
{
    const uint64_t remainder = hash & low_mask(gen->remainder_bits);
    return (struct record){(uint32_t)(hash >> gen->remainder_bits), rung->level,
                           (uint32_t)(remainder >> rest_bits(gen, rung->level)),
                           position_on(rung, number)};
}

ALWAYS_INLINE void write_slot_key(const struct kick_generation *gen, struct slot slot,
                                  uint64_t hash, unsigned level)
{
    const unsigned rest = rest_bits(gen, level);
    const uint64_t bin =
        hash >> gen->remainder_bits >> gen->bin_bits & low_mask(bin_number_bits(gen));
    store_field(slot.block, slot.bit, gen->slot_key_bits,
                (level == FAR ? bin << rest : 0) | (hash & low_mask(rest)));
}

ALWAYS_INLINE uint64_t remainder_of(const struct kick_generation *gen, struct record record,
                                    struct slot slot)
{
    const unsigned bits = rest_bits(gen, record.level);
    return (uint64_t)record.tag << bits | load_field(slot.block, slot.bit, bits);
}

ALWAYS_INLINE uint64_t first_bin_of_facility(const struct router_cursor *at)
{
    return at->bin & ~low_mask(bin_number_bits(at->gen));
}

/* The record's hash, but for the bits that are in its slot. */
ALWAYS_INLINE uint64_t upper_hash_of(const struct router_cursor *at, struct record record)
{
    const struct kick_generation *gen = at->gen;
    return (first_bin_of_facility(at) << gen->bin_bits | record.bucket) << gen->remainder_bits |
           (uint64_t)record.tag << rest_bits(gen, record.level);
}

ALWAYS_INLINE uint64_t hash_of(const struct router_cursor *at, struct record record,
                               struct slot slot)
{
    return upper_hash_of(at, record) | remainder_of(at->gen, record, slot);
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
    prefetch_bin(&at);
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
        const uint64_t tag = remainder >> rest_bits(at->gen, record.level);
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
                                                  const struct rung *rung)
{
    struct kick_generation *gen = in->gen;
    const unsigned level = rung->level;
    const uint64_t position = position_on(rung, number);
    uint64_t bucket;
    if (level == FAR) {
        const struct slot slot = slot_at(in, number);
        bucket = load_field(slot.block, slot.bit + rest_bits(gen, FAR), bin_number_bits(gen))
                 << gen->bin_bits;
    } else {
        const uint32_t start = (number & rung->start_mask) - in->facility->first_slot[rung->cubby];
        bucket = (start << gen->facility_bits) / in->facility->trees[rung->cubby].slots;
    }
    for (uint64_t bin = first_bin_of_facility(in) | bucket >> gen->bin_bits;; bin++, bucket = 0) {
        struct router_cursor at = open_bin(gen, bin);
        go_to_bucket(&at, bucket);
        /* Most records differ in level or position, and are passed without decoding the rest. */
        for (size_t bit = level_bit(&at, at.index); at.index < at.count;
             at.index++, bit += gen->level_bits) {
            const uint64_t own = peek_short(at.bits, bit) & low_mask(gen->level_bits);
            const uint64_t rest = peek_short(at.bits, at.payload_bit) >> tag_bits(gen, level);
            if (((own ^ level) |
                 ((rest ^ position) & low_mask(at.facility->position_bits[level]))) == 0) {
                at.end_bit = select_zero(at.bits, at.index);
                if (slot_number(&at, peek_record(&at)) == number)
                    return at;
            }
            at.payload_bit += at.facility->payload_bits[own];
        }
    }
}

#endif
