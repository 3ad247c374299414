#include "backyard/moves.h"

static inline struct queued pop_queue(struct backyard *yard)
{
    const struct queued head = *queued_at(yard, 0);
    yard->queue_head++;
    yard->queued--;
    forget_head(yard);
    return head;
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
 * the paper, a countdown forces a new h every so often, so that deletions cannot bias it. Only
 * insertions count down, since only they bring the moves that a rehash takes; a bin has at most d
 * more deletions. */
static bool index_step(struct backyard *yard, struct home home)
{
    const size_t count = home.bin[0];
    struct rehash *rehash = yard->rehash;
    if (!rehash->begun && home.bin[COUNTDOWN_AT] > 0 &&
        add_to_index(index_of(yard, home.bin), home.rest, count)) {
        home.bin[COUNTDOWN_AT]--;
        return true;
    }
    const struct index next = {rehash->index, yard->slots};
    if (!rehash->begun) {
        reset_index(next, draw_multiplier(&yard->random));
        rehash->done = 0;
        home.bin[COUNTDOWN_AT] = 0;
    }
    const uint64_t rest =
        rehash->done < count ? rest_in_slot(yard, home.bin, rehash->done) : home.rest;
    rehash->begun = add_to_index(next, rest, rehash->done);
    if (!rehash->begun || rehash->done++ < count)
        return false;
    memcpy(home.bin + INDEX_AT, rehash->index, INDEX_SIZE(yard->slots));
    home.bin[COUNTDOWN_AT] = (uint8_t)(1 + multiply_high(next_random(&yard->random), yard->slots));
    return true;
}

void sn_backyard_move_head(struct backyard *yard)
{
    ASSERT(yard->queued > 0);
    struct queued *head = queued_at(yard, 0);
    const struct home left = home_of(yard, head->hash);
    const struct home home = emptier_of(yard, left, right_home(yard, left));
    if (has_room(yard, home, head->value)) {
        if (yard->layout == INDEXED && !index_step(yard, home))
            return;
        append(yard, home, pop_queue(yard).value);
        count_stray(left.bin, -1);
        return;
    }
    const struct cell cell = cell_for(yard, head->side, head->hash);
    struct queued evicted;
    const bool occupied = read_cell(yard, head->side, cell.number, &evicted);
    if (occupied && closes_second_cycle(&yard->detector, head)) {
        push_queue(yard, pop_queue(yard));
        return;
    }
    store_field(cell.array, cell.bit, label_bits(yard), cell.label);
    store_field(cell.array, cell.bit + label_bits(yard), yard->engine.value_bits, head->value);
    if (occupied) {
        *head = evicted;
    } else {
        pop_queue(yard);
        yard->in_cells++;
    }
}
