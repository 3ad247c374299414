/* Which entries get new slots, and which slots. */
#include "kick/movers.h"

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

/* Goes through a bin's ends, a word at a time. */
struct ends_reader {
    const uint8_t *bits;
    size_t bit, records_before;
};

/* Where a record's 0 is. No later record has been asked for. */
ALWAYS_INLINE size_t find_end(struct ends_reader *reader, size_t index)
{
    for (;; reader->bit += 64) {
        const uint64_t zeros = ~load_word(reader->bits + reader->bit / 8);
        if (index - reader->records_before < count_ones(zeros))
            return reader->bit + select_one(zeros, index - reader->records_before);
        reader->records_before += count_ones(zeros);
    }
}

/* Of one bin of the source. Each hash still lacks the bits that are in its slot. */
static void list_movers(struct layout *layout, uint64_t bin, uint64_t first, uint64_t last)
{
    struct router_cursor at = open_bin(layout->from, bin);
    uint32_t moving[MOST_RECORDS];
    const size_t n = find_moving(layout, &at, moving);
    struct ends_reader ends = {.bits = at.bits};
    size_t leaving = 0;
    struct mover *mover = layout->movers + layout->count;
    for (size_t i = 0; i < n; i++) {
        at.index = (uint16_t)moving[i];
        at.payload_bit = moving[i] >> 16;
        const struct record record = record_ending_at(&at, find_end(&ends, at.index));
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

void sn_kick_gather_movers(struct layout *layout)
{
    const struct kick_generation *gen = layout->gen;
    const struct kick_generation *from = layout->from;
    const uint64_t first = (uint64_t)layout->number << gen->facility_bits << gen->remainder_bits;
    const uint64_t last = last_hash_of_span(gen, gen->facility_bits, first);
    const uint64_t start = first >> from->remainder_bits >> from->bin_bits;
    const uint64_t end = (last >> from->remainder_bits >> from->bin_bits) + 1;
    for (uint64_t bin = start; bin < end; bin++) {
        const struct router_cursor at = open_bin(layout->from, bin);
        prefetch_bin(&at);
    }
    for (uint64_t bin = start; bin < end; bin++)
        list_movers(layout, bin, first, last);
    /* A loop of its own, so that its misses overlap. */
    for (struct mover *mover = layout->movers; mover < layout->movers + layout->count; mover++) {
        const struct slot slot = old_slot(layout, mover);
        mover->hash |= peek_word(slot.block, slot.bit) & low_mask(rest_bits(from, mover->rung));
    }
}

void sn_kick_choose_slots(const struct layout *layout, struct facility *plan, uint64_t random)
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
