/* The insertion procedure of the paper's Figure 2, with section 4's steps for an indexed bin. Part
 * of ops.c. The paper's current element y stays at the head of the queue while it is worked on. */
#ifndef SNUG_BACKYARD_MOVES_H
#define SNUG_BACKYARD_MOVES_H

#include "backyard/places.h"

static inline void forget_head(struct backyard *table)
{
    table->detector.steps = 0;
    if (table->rehash)
        table->rehash->begun = false;
}

static inline struct queued pop_queue(struct backyard *table)
{
    const struct queued head = *queued_at(table, 0);
    table->queue_head++;
    table->queued--;
    forget_head(table);
    return head;
}

static inline void push_queue(struct backyard *table, struct queued entry)
{
    *queued_at(table, table->queued++) = entry;
}

/* LookupInCDM and InsertIntoCDM: whether the entry has been here before in this insertion. */
static inline bool closes_second_cycle(struct cycle_detector *detector, const struct queued *entry)
{
    if (detector->steps > 0 && detector->hash == entry->hash && detector->side == entry->side)
        return true;
    detector->steps++;
    if ((detector->steps & (detector->steps - 1)) == 0)
        *detector = (struct cycle_detector){entry->hash, entry->side, detector->steps};
    return false;
}

/* One step towards an index that has the new entry too, in the next slot. True once it has. As in
 * the paper, a countdown forces a new h every so often, so that deletions cannot bias it. */
static bool index_step(struct backyard *table, struct home home)
{
    const size_t count = home.bin[0];
    struct rehash *rehash = table->rehash;
    if (!rehash->begun && home.bin[COUNTDOWN_AT] > 0 &&
        add_to_index(index_of(table, home.bin), home.rest, count)) {
        home.bin[COUNTDOWN_AT]--;
        return true;
    }
    const struct index next = {rehash->index, table->slots};
    if (!rehash->begun) {
        reset_index(next, draw_multiplier(&table->random));
        rehash->done = 0;
        home.bin[COUNTDOWN_AT] = 0;
    }
    const uint64_t rest =
        rehash->done < count ? rest_in_slot(table, slot_of(table, home, rehash->done)) : home.rest;
    rehash->begun = add_to_index(next, rest, rehash->done);
    if (!rehash->begun || rehash->done++ < count)
        return false;
    memcpy(home.bin + INDEX_AT, rehash->index, INDEX_SIZE(table->slots));
    home.bin[COUNTDOWN_AT] =
        (uint8_t)(1 + multiply_high(next_random(&table->random), table->slots));
    return true;
}

static void move_head(struct backyard *table)
{
    struct queued *head = queued_at(table, 0);
    const struct home home = home_of(table, head->hash);
    if (has_room(table, home)) {
        if (table->proven && !index_step(table, home))
            return;
        append(table, home, pop_queue(table).value);
        count_stray(home.bin, -1);
        return;
    }
    const struct cell cell = cell_for(table, head->side, head->hash);
    struct queued evicted;
    const bool occupied = read_cell(table, head->side, cell.number, &evicted);
    if (occupied && closes_second_cycle(&table->detector, head)) {
        push_queue(table, pop_queue(table));
        return;
    }
    store_field(cell.array, cell.bit, label_bits(table), cell.label);
    store_field(cell.array, cell.bit + label_bits(table), table->engine.value_bits, head->value);
    if (occupied) {
        *head = evicted;
    } else {
        pop_queue(table);
        table->in_cells++;
    }
}

/* Up to L moves, of which `made` have been. Returns how many that makes. */
static inline size_t work_queue(struct backyard *table, size_t made)
{
    for (; made < table->moves && table->queued > 0; made++)
        move_head(table);
    table->most_moves = max_u64(table->most_moves, made);
    return made;
}

/* False if the queue is full. */
ALWAYS_INLINE bool insert_new(struct backyard *table, uint64_t hash, struct home home,
                              uint64_t value)
{
    /* What the queue would do with it in its turn. */
    if (!table->proven && has_room(table, home)) {
        append(table, home, value);
        work_queue(table, 1);
        return true;
    }
    const size_t made = table->queued > table->queue_mask ? work_queue(table, 0) : 0;
    if (table->queued > table->queue_mask)
        return false;
    push_queue(table, (struct queued){hash, value, 0});
    count_stray(home.bin, 1);
    table->longest_queue = max_u64(table->longest_queue, table->queued);
    work_queue(table, made);
    return true;
}

#endif
