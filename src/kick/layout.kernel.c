#include "kick/layout.h"

#include "kick/facility.h"

enum {
    MOST_BINS = 1 << (MOST_FACILITY_BITS - BIN_BITS),
    LARGEST_BIN = 5 * MOST_RECORDS, /* bytes */
    /* To map and unmap the scratch each time would take a tenth of a merge. A generation keeps it
     * if it has this many times its size. */
    SCRATCH_SHARE = 256
};

/* An entry that gets a new slot. */
struct mover {
    uint64_t hash;
    uint16_t from;        /* a place */
    uint16_t to;          /* a slot's number */
    uint16_t payload_bit; /* of its old record */
    unsigned index : 9;   /* of that */
    unsigned rung : 3;    /* at first the old record's level */
};

_Static_assert(MOST_RECORDS <= 1 << 9 && MOST_RUNGS <= 1 << 3, "a mover's fields");

/* What the router's bin will hold. */
struct bin_plan {
    uint32_t movers;
    uint32_t bits; /* of the payloads */
};

struct layout {
    struct kick_generation *gen, *from;
    uint32_t number;
    unsigned first_cubby; /* of those that are laid out */
    uint32_t first_slot;
    size_t count;
    struct mover *movers;    /* in order of hash */
    struct kick_ball *balls; /* afterwards the same memory has the order of the moves */
    struct bin_plan bins[MOST_BINS];
};

/* ---- Choosing the slots ---------------------------------------------------------------------- */

/* The records of a bin whose entries move: for each, its index and where its payload is. Returns
 * how many. Whether one does is a toss-up, so this does not branch on it. */
static size_t find_moving(const struct layout *layout, const struct router_cursor *at,
                          uint32_t *moving)
{
    const struct kick_generation *gen = at->gen;
    const uint8_t *bits = at->bits;
    /* On each level, the positions from some number on are those of the later cubbies. */
    uint32_t widths[LEVELS];
    uint32_t masks[LEVELS];
    uint32_t least[LEVELS] = {layout->first_slot << gen->long_tag_bits, UINT32_MAX, UINT32_MAX,
                              UINT32_MAX};
    for (const struct rung *rung = gen->rungs + gen->rung_count - 1; rung > gen->rungs; rung--)
        if (rung->cubby >= layout->first_cubby)
            least[rung->level] = (uint32_t)rung->name << gen->short_tag_bits;
    for (size_t level = 0; level < LEVELS; level++) {
        widths[level] = at->facility->payload_bits[level];
        masks[level] = (uint32_t)low_mask(widths[level]);
    }
    const size_t level_bits = gen->level_bits;
    size_t n = 0;
    uint32_t bit = (uint32_t)level_bit(at, at->count);
    for (uint32_t index = 0, count = (uint32_t)at->count; index < count;) {
        uint64_t levels = peek_word(bits, level_bit(at, index));
        for (const uint32_t end = (uint32_t)min_u64(count, index + 32); index < end; index++) {
            const size_t level = levels & ((1U << level_bits) - 1);
            levels >>= level_bits;
            moving[n] = bit << 16 | index;
            n += (peek_short(bits, bit) & masks[level]) >= least[level];
            bit += widths[level];
        }
    }
    return n;
}

/* Of one bin of the source. Each hash still lacks the bits that are in its slot. */
static void list_movers(struct layout *layout, uint64_t bin, uint64_t first, uint64_t last)
{
    struct router_cursor at = open_bin(layout->from, bin);
    uint32_t moving[MOST_RECORDS];
    const size_t n = find_moving(layout, &at, moving);
    /* For each index, where its 0 is among the ends. */
    uint16_t ends[MOST_RECORDS + 64];
    for (size_t index = 0, start = 0; index < at.count; start += 64)
        for (uint64_t zeros = ~load_word(at.bits + start / 8); zeros; zeros &= zeros - 1)
            ends[index++] = (uint16_t)(start + lowest_one(zeros));
    size_t leaving = 0;
    struct mover *mover = layout->movers + layout->count;
    for (size_t i = 0; i < n; i++) {
        at.index = (uint16_t)moving[i];
        at.payload_bit = moving[i] >> 16;
        const struct record record = record_ending_at(&at, ends[at.index]);
        const uint64_t hash = upper_hash_of(&at, record);
        leaving += at.facility->payload_bits[record.level];
        if (hash >= first && hash <= last)
            *mover++ = (struct mover){hash,
                                      (uint16_t)place_of(at.facility, slot_number(&at, record)),
                                      0,
                                      (uint16_t)at.payload_bit,
                                      at.index % MOST_RECORDS,
                                      record.level % LEVELS};
    }
    layout->count = (size_t)(mover - layout->movers);
    if (layout->gen == layout->from)
        layout->bins[bin & low_mask(bin_number_bits(at.gen))].bits =
            (uint32_t)(payload_bit(&at, at.count) - level_bit(&at, at.count) - leaving);
}

ALWAYS_INLINE struct slot old_slot(const struct layout *layout, const struct mover *mover)
{
    const struct kick_generation *from = layout->from;
    return slot_in(from, from->facilities[facility_of(from, mover->hash)], mover->from);
}

static void gather_movers(struct layout *layout)
{
    const struct kick_generation *gen = layout->gen;
    const struct kick_generation *from = layout->from;
    const uint64_t first = (uint64_t)layout->number << gen->facility_bits << gen->remainder_bits;
    const uint64_t last = last_hash_of_span(gen, gen->facility_bits, first);
    for (uint64_t bin = first >> from->remainder_bits >> from->bin_bits;
         bin <= last >> from->remainder_bits >> from->bin_bits; bin++)
        list_movers(layout, bin, first, last);
    /* A loop of its own, so that its misses overlap. */
    for (struct mover *mover = layout->movers; mover < layout->movers + layout->count; mover++) {
        const struct slot slot = old_slot(layout, mover);
        mover->hash |= peek_word(slot.block, slot.bit) & low_mask(rest_bits(from, mover->rung));
    }
}

/* Each tree takes the entries that it can place deepest, and leaves the others to the next. */
static void choose_slots(const struct layout *layout, struct facility *plan, uint64_t random)
{
    const struct kick_generation *gen = layout->gen;
    struct kick_ball *balls = layout->balls;
    size_t waiting = layout->count;
    for (size_t i = 0; i < waiting; i++)
        balls[i].owner = (uint16_t)i;
    for (unsigned cubby = layout->first_cubby; cubby < gen->cubbies; cubby++) {
        struct kick_tree *tree = &plan->trees[cubby];
        if (tree->slots == 0)
            continue;
        uint8_t rungs[MOST_K + 2] = {0};
        for (unsigned depth = 0; depth <= tree->k; depth++)
            rungs[1 + depth] = (uint8_t)(rung_for(gen, cubby, depth) - gen->rungs);
        for (size_t i = 0; i < waiting; i++)
            balls[i].home = (uint16_t)home_of_hash(gen, tree, layout->movers[balls[i].owner].hash);
        sn_tree_fill(tree, balls, waiting, &random);
        const size_t offered = waiting;
        waiting = 0;
        for (size_t i = 0; i < offered; i++) {
            const struct kick_ball ball = balls[i];
            layout->movers[ball.owner].to = (uint16_t)(plan->first_slot[cubby] + ball.slot);
            layout->movers[ball.owner].rung = rungs[ball.rank] & 7U;
            balls[waiting] = ball;
            waiting += ball.rank == 0;
        }
    }
    for (size_t i = 0; i < waiting; i++) {
        layout->movers[balls[i].owner].to = (uint16_t)(plan->in_trees + i);
        layout->movers[balls[i].owner].rung = FAR;
    }
}

/* ---- Memory ---------------------------------------------------------------------------------- */

static uint64_t first_bin(const struct layout *layout)
{
    return (uint64_t)layout->number << bin_number_bits(layout->gen);
}

/* Bins that grow keep what they hold. */
static int enlarge_bins(struct layout *layout, const struct facility *plan)
{
    struct kick_generation *gen = layout->gen;
    for (const struct mover *mover = layout->movers; mover < layout->movers + layout->count;
         mover++) {
        struct bin_plan *bin = &layout->bins[mover->hash >> gen->remainder_bits >> gen->bin_bits &
                                             low_mask(bin_number_bits(gen))];
        bin->movers++;
        bin->bits += plan->payload_bits[gen->rungs[mover->rung].level];
    }
    for (size_t i = 0; i >> bin_number_bits(gen) == 0; i++) {
        const struct bin_plan *bin = &layout->bins[i];
        struct router_cursor at = open_bin(gen, first_bin(layout) + i);
        const size_t count = gen == layout->from ? at.count : bin->movers;
        const size_t size = bytes_for_bits(level_bit_in(gen, count, count) + bin->bits);
        if (count > 0 && (at.count == 0 || !block_holds(&gen->bins, at.bits, size)) &&
            !move_bin(&at, size, at.count ? bytes_for_bits(payload_bit(&at, at.count)) : 0))
            return refusal_of(gen->bins.memory);
    }
    return 0;
}

/* Afterwards the facility has blocks for both its old slots and its new. */
static int take_memory(struct layout *layout, const struct facility *plan)
{
    struct kick_generation *gen = layout->gen;
    const uint32_t number = layout->number;
    const struct facility old = *gen->facilities[number];
    const uint32_t in_trees = (uint32_t)max_u64(old.in_trees, plan->in_trees);
    int error = sn_kick_refit_facility(gen, number, in_trees,
                                       (uint32_t)max_u64(old.most_in_small, plan->most_in_small));
    error = error ? error : enlarge_bins(layout, plan);
    error = error ? error : sn_kick_hold_tree_slots(gen, number, old.in_trees, in_trees);
    if (error)
        return error;
    error = sn_kick_hold_small_slots(gen, number, old.in_small,
                                     (uint32_t)max_u64(old.in_small, plan->in_small));
    if (error)
        (void)sn_kick_hold_tree_slots(gen, number, in_trees, old.in_trees);
    return error;
}

/* ---- Moving ---------------------------------------------------------------------------------- */

/* The places that are both left and taken, numbered from 0. Any other is the one after them. */
struct shared_places {
    uint32_t first, in_trees, in_small;
};

ALWAYS_INLINE size_t number_among(struct shared_places shared, uint32_t place)
{
    const uint32_t in_small = place - SMALL_PLACES;
    return place - shared.first < shared.in_trees ? place - shared.first
           : in_small < shared.in_small           ? shared.in_trees + in_small
                                                  : shared.in_trees + shared.in_small;
}

/* A mover's turn comes when its slot is free. */
struct turn {
    uint16_t next; /* the mover that gets its old slot */
    bool waits, done;
};

_Static_assert(sizeof(struct turn) + sizeof(uint16_t) <= sizeof(struct kick_ball), "their memory");

static struct turn *order_moves(const struct layout *layout, const struct facility *plan)
{
    const struct facility *facility = layout->gen->facilities[layout->number];
    const struct shared_places shared = {layout->first_slot,
                                         (uint32_t)min_u64(facility->in_trees, plan->in_trees) -
                                             layout->first_slot,
                                         (uint32_t)min_u64(facility->in_small, plan->in_small)};
    const size_t unshared = shared.in_trees + shared.in_small;
    const size_t count = layout->count;
    struct turn *turns = memset(layout->balls, 0, (count + 1) * sizeof *turns);
    uint16_t *takers = (void *)(turns + count + 1);
    for (size_t i = 0; i < count; i++)
        takers[number_among(shared, place_of(plan, layout->movers[i].to))] = (uint16_t)i;
    takers[unshared] = (uint16_t)count;
    for (size_t i = 0; i < count; i++) {
        turns[i].next = takers[number_among(shared, layout->movers[i].from)];
        turns[turns[i].next].waits = true;
    }
    return turns;
}

/* Each chain of moves starts with one to a free slot. What is left are cycles, whose first entry
 * waits aside. */
static void move_entries(const struct layout *layout, const struct facility *plan)
{
    /* Copies, since the compiler would load every field again after each store to a slot. */
    const struct kick_generation gen = *layout->gen;
    const struct facility facility = *layout->gen->facilities[layout->number];
    const struct mover *movers = layout->movers;
    const size_t count = layout->count;
    const size_t value_bit = layout->from->slot_key_bits;
    struct turn *turns = order_moves(layout, plan);
    uint8_t aside[8 * LONGEST_VALUE + 8 + LANE_OVERRUN];
    for (int in_cycles = 0; in_cycles < 2; in_cycles++) {
        for (size_t first = 0; first < count; first++) {
            if (in_cycles ? turns[first].done : turns[first].waits)
                continue;
            if (in_cycles) {
                const struct slot slot = old_slot(layout, &movers[first]);
                memcpy(aside, slot.block + slot.bit / 8, (slot.bit % 8 + gen.slot_bits + 7) / 8);
            }
            for (size_t i = in_cycles ? turns[first].next : first; i < count && !turns[i].done;
                 i = turns[i].next) {
                struct slot from = old_slot(layout, &movers[i]);
                if (in_cycles && i == first)
                    from = (struct slot){aside, from.bit % 8};
                const struct slot to = slot_in(&gen, &facility, place_of(plan, movers[i].to));
                write_slot_key(&gen, to, movers[i].hash, gen.rungs[movers[i].rung].level);
                copy_long_field(to.block, to.bit + gen.slot_key_bits, from.block,
                                from.bit + value_bit, gen.value_bits);
                turns[i].done = true;
            }
        }
    }
}

static void write_ends(struct bit_writer *writer, const struct kick_generation *gen,
                       const struct mover *movers, size_t count)
{
    uint64_t zeros[((1U << BIN_BITS) + MOST_RECORDS) / 64 + 1] = {0};
    for (size_t index = 0; index < count; index++) {
        const size_t bit =
            (movers[index].hash >> gen->remainder_bits & low_mask(gen->bin_bits)) + 1 + index;
        zeros[bit / 64] |= UINT64_C(1) << bit % 64;
    }
    for (size_t bit = 0, end = level_bit_in(gen, count, 0); bit < end; bit += 64) {
        const size_t width = min_u64(64, end - bit);
        write_field(writer, width, ~zeros[bit / 64] & low_mask(width));
    }
}

/* The records that stay are copied in runs. Their widths are as they were. */
static void rewrite_bin(struct router_cursor *at, const struct facility *old,
                        const struct mover *movers, size_t n)
{
    const struct kick_generation gen = *at->gen;
    const bool is_new = at->count == 0;
    const size_t count = is_new ? n : at->count;
    uint8_t draft[LARGEST_BIN];
    struct bit_writer writer = {.next = draft};
    if (is_new)
        write_ends(&writer, &gen, movers, n);
    else
        write_copy(&writer, at->bits, 0, level_bit(at, 0));
    uint64_t levels[2 * MOST_RECORDS / 64] = {0};
    if (!is_new)
        load_long_field(at->bits, level_bit(at, 0), count * gen.level_bits, levels);
    uint8_t old_widths[MOST_RECORDS];
    for (size_t i = 0; i < n; i++) {
        const size_t bit = (is_new ? i : movers[i].index) * gen.level_bits;
        const uint64_t level = levels[bit / 64] >> bit % 64 & ((1U << gen.level_bits) - 1);
        old_widths[i] = old->payload_bits[level];
        levels[bit / 64] ^= (level ^ gen.rungs[movers[i].rung].level) << bit % 64;
    }
    for (size_t bit = 0; bit < count * gen.level_bits; bit += 64)
        write_field(&writer, min_u64(64, count * gen.level_bits - bit), levels[bit / 64]);
    size_t copied = level_bit(at, at->count);
    for (size_t i = 0; i < n; i++) {
        if (n < count)
            write_copy(&writer, at->bits, copied, movers[i].payload_bit - copied);
        copied = movers[i].payload_bit + old_widths[i];
        const struct record record =
            record_for(&gen, movers[i].hash, &gen.rungs[movers[i].rung], movers[i].to);
        write_field(&writer, at->facility->payload_bits[record.level], payload_of(&gen, record));
    }
    if (n < count)
        write_copy(&writer, at->bits, copied, payload_bit(at, count) - copied);
    finish_writing(&writer);
    memcpy(at->bits, draft, (size_t)(writer.next - draft) + bytes_for_bits(writer.pending_bits));
    at->count = count;
    store_field(entry_of_bin(at), 0, 8 * COUNT_BYTES, count);
}

/* `old` is the facility's struct as its bins were written. */
static void rewrite_bins(const struct layout *layout, const struct facility *old)
{
    const struct mover *movers = layout->movers;
    for (size_t i = 0; i >> bin_number_bits(layout->gen) == 0; movers += layout->bins[i++].movers) {
        if (layout->bins[i].movers == 0)
            continue;
        struct router_cursor at = open_bin(layout->gen, first_bin(layout) + i);
        rewrite_bin(&at, old, movers, layout->bins[i].movers);
        trim_bin(&at);
    }
}

/* Cannot fail. */
static void carry_out(const struct layout *layout, const struct facility *plan)
{
    struct kick_generation *gen = layout->gen;
    struct facility *facility = gen->facilities[layout->number];
    move_entries(layout, plan);
    struct facility old = *facility;
    const size_t kept_words = tree_plane_words(gen->k, layout->first_slot);
    memcpy(old.trees[0].planes + kept_words, plan->trees[0].planes + kept_words,
           8 * (tree_plane_words(gen->k, plan->in_trees) - kept_words));
    for (unsigned cubby = layout->first_cubby; cubby < gen->cubbies; cubby++) {
        facility->holes = (uint16_t)(facility->holes - old.trees[cubby].free);
        gen->holes -= old.trees[cubby].free;
        facility->trees[cubby] = plan->trees[cubby];
    }
    facility->trees[0].planes = old.trees[0].planes;
    facility->in_small = plan->in_small;
    facility->merge_above = plan->merge_above;
    facility->most_in_small = plan->most_in_small;
    facility->filling = false;
    sn_kick_measure_facility(gen, facility);
    rewrite_bins(layout, &old);
    (void)sn_kick_hold_tree_slots(gen, layout->number,
                                  (uint32_t)max_u64(old.in_trees, plan->in_trees), plan->in_trees);
    (void)sn_kick_hold_small_slots(gen, layout->number,
                                   (uint32_t)max_u64(old.in_small, plan->in_small), plan->in_small);
    if (plan->in_trees < old.in_trees || plan->most_in_small < old.most_in_small)
        (void)sn_kick_refit_facility(gen, layout->number, plan->in_trees, plan->most_in_small);
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* The facility's struct as it will be, with empty trees on those planes. */
static struct facility plan_facility(const struct kick_generation *gen, uint32_t number,
                                     const struct tier_sizes *sizes, uint64_t *planes)
{
    struct facility plan = *gen->facilities[number];
    for (unsigned cubby = sizes->first; cubby < gen->cubbies; cubby++)
        plan.trees[cubby] = make_tree(cubby == 0 ? gen->k : 1, sizes->slots[cubby], NULL);
    plan.trees[0].planes = memset(planes, 0, 8 * tree_plane_words(gen->k, sizes->in_trees));
    plan.in_small = (uint16_t)sizes->in_small;
    plan.merge_above = (uint16_t)sizes->merge_above;
    plan.most_in_small = (uint16_t)sizes->most_in_small;
    sn_kick_measure_facility(gen, &plan);
    return plan;
}

static bool resize_scratch(struct kick_generation *gen, size_t size)
{
    if (size != gen->scratch_size) {
        sn_memory_release(gen->bins.memory, gen->scratch, gen->scratch_size);
        gen->scratch = size ? sn_memory_take(gen->bins.memory, size) : NULL;
        gen->scratch_size = gen->scratch ? size : 0;
    }
    return gen->scratch;
}

int sn_kick_lay_out(struct kick *kick, struct kick_generation *gen, uint32_t number,
                    const struct tier_sizes *sizes, struct kick_generation *from)
{
    struct layout layout = {gen, from, number, sizes->first,
                            .first_slot = gen->facilities[number]->first_slot[sizes->first]};
    const size_t count = sizes->in_trees - layout.first_slot + sizes->in_small;
    const size_t plane_words = tree_plane_words(gen->k, sizes->in_trees);
    const size_t size =
        8 * plane_words + (count + 1) * (sizeof *layout.movers + sizeof *layout.balls);
    if (!resize_scratch(gen, max_u64(size, gen->scratch_size)))
        return refusal_of(kick->engine.memory);
    uint64_t *scratch = gen->scratch;
    layout.movers = (void *)(scratch + plane_words);
    layout.balls = (void *)(layout.movers + count);
    struct facility plan = plan_facility(gen, number, sizes, scratch);
    gather_movers(&layout);
    ASSERT(layout.count == count);
    choose_slots(&layout, &plan, kick->moved);
    const int error = take_memory(&layout, &plan);
    if (!error) {
        carry_out(&layout, &plan);
        sn_facility_fill_holes(kick, gen, number);
        kick->moved += count;
    }
    if (gen->scratch_size > kick->engine.count * gen->slot_bits / 8 / SCRATCH_SHARE)
        resize_scratch(gen, 0);
    return error;
}
