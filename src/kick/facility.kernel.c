#include "kick/facility.h"

/* Moves an entry to a free slot, at the depth that it has. */
static void move_entry(const struct router_cursor *in, uint32_t from, uint32_t to, unsigned depth)
{
    const struct router_cursor at = record_of_slot(in, from, depth);
    struct record record = peek_record(&at);
    record.position = to - tree_bin_start(in->gen->k, depth, to);
    write_payload(&at, record);
    const struct slot source = slot_at(in, from);
    const struct slot target = slot_at(in, to);
    uint64_t words[LONGEST_VALUE + 1];
    load_long_field(source.block, source.bit, in->gen->slot_bits, words);
    store_long_field(target.block, target.bit, in->gen->slot_bits, words);
}

static inline uint32_t home_of_hash(const struct router_cursor *at, uint64_t hash)
{
    const struct kick_generation *gen = at->gen;
    const uint64_t upper = hash >> (gen->remainder_bits - gen->short_tag_bits);
    return home_of(at, 0, upper & low_mask(gen->facility_bits + gen->short_tag_bits));
}

static inline unsigned depth_for(const struct router_cursor *at, uint64_t hash)
{
    uint64_t state = hash;
    return sn_tree_choose_depth(&at->facility->main, home_of_hash(at, hash), next_random(&state));
}

/* Frees a slot of the main cubby for the hash, kicking others along. */
static uint32_t kick_for(struct kick *kick, const struct router_cursor *at, uint64_t hash,
                         unsigned depth)
{
    struct kick_tree *tree = &at->facility->main;
    ASSERT(tree->free > 0);
    const struct kick_path path = sn_tree_insert(tree, home_of_hash(at, hash), depth);
    ASSERT(path.moves <= kick->k + 1U);
    for (unsigned i = path.moves - 1; i > 0; i--)
        move_entry(at, path.slots[i - 1], path.slots[i], sn_tree_rank(tree, path.slots[i]) - 1);
    kick->most_moves = (uint8_t)max_u64(kick->most_moves, path.moves);
    at->gen->holes--;
    return path.slots[0];
}

/* Fills a slot, and adds its record at the cursor. */
static void store_entry(struct router_cursor *at, uint64_t hash, const uint64_t *value,
                        uint32_t number, unsigned depth)
{
    const struct kick_generation *gen = at->gen;
    const uint64_t remainder = hash & low_mask(gen->remainder_bits);
    const unsigned rest = rest_bits(gen, depth);
    const uint64_t bin = depth == 0 ? at->bin - first_bin_of_facility(at) : 0;
    const struct slot slot = slot_at(at, number);
    store_field(slot.block, slot.bit, gen->slot_key_bits,
                bin << rest | (remainder & low_mask(rest)));
    store_long_field(slot.block, slot.bit + gen->slot_key_bits, gen->value_bits, value);
    add_record(at, (struct record){(uint32_t)(hash >> gen->remainder_bits), depth,
                                   (uint32_t)(remainder >> rest),
                                   number - tree_bin_start(gen->k, depth, number)});
}

static inline bool tail_is_full(const struct router_cursor *at)
{
    return (at->facility->in_small & low_mask(at->gen->small_bits)) == 0;
}

/* The slot after the last that is in use. 0, NO_PLACE or an error. */
static int extend_tail(const struct router_cursor *at)
{
    struct kick_generation *gen = at->gen;
    struct facility *facility = at->facility;
    if (facility->in_small == facility->most_in_small)
        return NO_PLACE;
    if (tail_is_full(at)) {
        const size_t cubby = facility->in_small >> gen->small_bits;
        const uint64_t owner = (at->bin >> bin_number_bits(gen)) * gen->most_small_cubbies + cubby;
        const block_ref block =
            sn_slabs_take(&gen->small_cubbies, cubby_size(gen, gen->small_bits), owner);
        if (!block)
            return refusal_of(gen->bins.memory);
        store_ref(&gen->small_cubbies, facility->small_refs, cubby, block);
    }
    facility->in_small++;
    return 0;
}

static void shorten_tail(const struct router_cursor *at)
{
    struct slabs *cubbies = &at->gen->small_cubbies;
    ASSERT(at->facility->in_small > 0);
    at->facility->in_small--;
    if (tail_is_full(at))
        sn_slabs_release(cubbies, load_ref(cubbies, at->facility->small_refs,
                                           at->facility->in_small >> at->gen->small_bits));
}

static inline uint32_t last_slot(const struct facility *facility)
{
    return facility->main.slots + facility->in_small - 1;
}

int sn_facility_insert(struct kick *kick, struct router_cursor *at, uint64_t hash,
                       const uint64_t *value)
{
    struct facility *facility = at->facility;
    const unsigned depth = facility->main.free > 0 ? depth_for(at, hash) : 0;
    /* What must go to small cubbies had best be what would be at depth 0 anyway. */
    const bool to_main = facility->main.free > 0 && (depth > 0 || facility->owed_to_small == 0);
    facility->owed_to_small -= !to_main && facility->owed_to_small > 0;
    int result = to_main ? 0 : extend_tail(at);
    if (result != 0)
        return result;
    result = reserve_record(at, depth);
    if (result == 0)
        store_entry(at, hash, value,
                    to_main ? kick_for(kick, at, hash, depth) : last_slot(at->facility), depth);
    else if (!to_main)
        shorten_tail(at);
    return result;
}

/* Inserts the tail's last entry into the tree. Its record can only get shorter, so this needs no
 * memory. */
static void refill_main(struct kick *kick, const struct router_cursor *in)
{
    struct router_cursor at = record_of_slot(in, last_slot(in->facility), 0);
    const struct record record = peek_record(&at);
    const struct slot slot = slot_at(&at, record.position);
    const uint64_t hash = hash_of(&at, record, slot);
    uint64_t value[LONGEST_VALUE];
    read_slot_value(at.gen, slot, value);
    remove_record(&at, record);
    const unsigned depth = depth_for(&at, hash);
    store_entry(&at, hash, value, kick_for(kick, &at, hash, depth), depth);
    trim_bin(&at);
}

void sn_facility_remove(struct kick *kick, struct router_cursor *at)
{
    struct facility *facility = at->facility;
    const struct record record = peek_record(at);
    const uint32_t hole = slot_number(at, record);
    remove_record(at, record);
    trim_bin(at);
    if (hole < facility->main.slots) {
        sn_tree_remove(&facility->main, hole);
        at->gen->holes++;
        if (facility->in_small == 0)
            return;
        refill_main(kick, at);
    } else if (hole != last_slot(facility)) {
        move_entry(at, last_slot(facility), hole, 0);
    }
    shorten_tail(at);
}
