#include "kick/facility.h"

/* Moves an entry to a free slot, on the rung that it has. */
static void move_entry(const struct router_cursor *in, uint32_t from, uint32_t to,
                       const struct rung *rung)
{
    const struct router_cursor at = record_of_slot(in, from, rung);
    struct record record = peek_record(&at);
    record.position = position_on(rung, to);
    write_payload(&at, record);
    const struct slot source = slot_at(in, from);
    const struct slot target = slot_at(in, to);
    copy_long_field(target.block, target.bit, source.block, source.bit, in->gen->slot_bits);
}

/* Where a new entry is to go in a tree that has a hole. */
struct target {
    unsigned cubby, depth;
    uint32_t home;
    const struct rung *rung;
};

static struct target target_for(const struct router_cursor *at, uint64_t hash)
{
    struct target target = {0};
    while (at->facility->trees[target.cubby].free == 0)
        target.cubby++;
    const struct kick_tree *tree = &at->facility->trees[target.cubby];
    uint64_t state = hash;
    target.home = home_of_hash(at->gen, tree, hash);
    target.depth = sn_tree_choose_depth(tree, target.home, next_random(&state));
    target.rung = rung_for(at->gen, target.cubby, target.depth);
    return target;
}

/* Frees a slot there, kicking others along, and returns its number. */
static uint32_t kick_for(struct kick *kick, const struct router_cursor *at, struct target target)
{
    struct kick_tree *tree = &at->facility->trees[target.cubby];
    const uint32_t first = at->facility->first_slot[target.cubby];
    const struct kick_path path = sn_tree_insert(tree, target.home, target.depth);
    ASSERT(path.moves <= kick->k + 1U);
    for (unsigned i = path.moves - 1; i > 0; i--)
        move_entry(at, first + path.slots[i - 1], first + path.slots[i],
                   rung_for(at->gen, target.cubby, sn_tree_rank(tree, path.slots[i]) - 1));
    kick->most_moves = (uint8_t)max_u64(kick->most_moves, path.moves);
    at->facility->holes--;
    at->gen->holes--;
    return first + path.slots[0];
}

/* Fills a slot, and adds its record at the cursor. */
static void store_entry(struct router_cursor *at, uint64_t hash, const uint64_t *value,
                        uint32_t number, const struct rung *rung)
{
    const struct slot slot = slot_at(at, number);
    write_slot_key(at->gen, slot, hash, rung->level);
    store_long_field(slot.block, slot.bit + at->gen->slot_key_bits, at->gen->value_bits, value);
    add_record(at, record_for(at->gen, hash, rung, number));
}

/* By one entry. Only to lengthen it can fail. */
static inline int change_tail(const struct router_cursor *at, int change)
{
    const uint32_t old = at->facility->in_small;
    const uint32_t changed = old + (uint32_t)change;
    const int error =
        min_u64(old, changed) & low_mask(at->gen->block_bits[SMALL])
            ? 0
            : sn_kick_hold_slots(at->gen, (uint32_t)(at->bin >> bin_number_bits(at->gen)), SMALL,
                                 old, changed);
    at->facility->in_small = (uint16_t)(error ? old : changed);
    return error;
}

static inline uint32_t last_slot(const struct facility *facility)
{
    return (uint32_t)facility->in_trees + facility->in_small - 1;
}

int sn_facility_insert(struct kick *kick, struct router_cursor *at, uint64_t hash,
                       const uint64_t *value)
{
    if (at->facility->holes > 0) {
        const struct target target = target_for(at, hash);
        const int error = reserve_record(at, target.rung->level);
        if (!error)
            store_entry(at, hash, value, kick_for(kick, at, target), target.rung);
        return error;
    }
    int error = change_tail(at, 1);
    if (error)
        return error;
    error = reserve_record(at, FAR);
    if (error)
        (void)change_tail(at, -1);
    else
        store_entry(at, hash, value, last_slot(at->facility), &at->gen->rungs[FAR]);
    return error;
}

/* Inserts the tail's last entry into a tree. Its record can only get shorter, so this needs no
 * memory. */
static void fill_hole(struct kick *kick, const struct router_cursor *in)
{
    struct router_cursor at = record_of_slot(in, last_slot(in->facility), &in->gen->rungs[FAR]);
    const struct record record = peek_record(&at);
    const struct slot slot = slot_at(&at, record.position);
    const uint64_t hash = hash_of(&at, record, slot);
    uint64_t value[LONGEST_VALUE];
    read_slot_value(at.gen, slot, value);
    remove_record(&at, record);
    const struct target target = target_for(&at, hash);
    store_entry(&at, hash, value, kick_for(kick, &at, target), target.rung);
    trim_bin(&at);
    (void)change_tail(&at, -1);
}

void sn_facility_fill_holes(struct kick *kick, struct kick_generation *gen, uint32_t number)
{
    const struct router_cursor in = open_bin(gen, (uint64_t)number << bin_number_bits(gen));
    while (in.facility->holes > 0 && in.facility->in_small > 0)
        fill_hole(kick, &in);
}

void sn_facility_remove(struct kick *kick, struct router_cursor *at)
{
    struct facility *facility = at->facility;
    const struct record record = peek_record(at);
    const uint32_t hole = slot_number(at, record);
    remove_record(at, record);
    trim_bin(at);
    if (hole < facility->in_trees) {
        const unsigned cubby = cubby_of_slot(facility, hole);
        sn_tree_remove(&facility->trees[cubby], hole - facility->first_slot[cubby]);
        facility->holes++;
        at->gen->holes++;
        if (facility->in_small > 0)
            fill_hole(kick, at);
        return;
    }
    if (hole != last_slot(facility))
        move_entry(at, last_slot(facility), hole, &at->gen->rungs[FAR]);
    (void)change_tail(at, -1);
}
