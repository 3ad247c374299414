/* Moving entries to the slots that were chosen, and telling the router. */
#include "kick/movers.h"

enum { LARGEST_BIN = 5 * MOST_RECORDS }; /* bytes */

/* ---- Slots ----------------------------------------------------------------------------------- */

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
void sn_kick_move_entries(const struct layout *layout, const struct facility *plan)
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

/* ---- Records --------------------------------------------------------------------------------- */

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

void sn_kick_rewrite_bins(const struct layout *layout, const struct facility *old)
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
