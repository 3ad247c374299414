#include "dict/sweep.h"

#include "dict/entries.h"
#include "engine/walk.h"

enum { PIECE = WRITE_BLOCK };

static uint64_t first_hash_of_lane(size_t lane)
{
    return (uint64_t)lane << (64 - LANE_BITS);
}

void sn_consider_sweep(struct dict *dict, struct layer *layer, size_t lane, enum sweep_share share)
{
    struct arena *arena = layer->arena;
    if (!arena || arena->sweeping != NO_LANE)
        return;
    const struct hold hold = hold_hash(dict, first_hash_of_lane(lane), TO_WRITE);
    struct lane *own = &arena->lanes[lane];
    if (own->dead * share > own->live + own->dead &&
        atomic_compare_exchange_strong(&arena->sweeping, &(int){NO_LANE}, (int)lane)) {
        begin_sweep(own);
        arena->next_hash = first_hash_of_lane(lane);
        arena->past_the_bins = false;
        arena->cursor = (snug_cursor){0};
    }
    unlock_shard(hold);
}

static bool move_record(struct dict *dict, struct layer *layer, struct lane *lane, uint64_t head,
                        uint64_t ref)
{
    const size_t size = read_record(dict, record_at(lane, ref)).size;
    uint64_t moved;
    if (sn_lane_take(lane, dict->memory, size, &moved) != 0)
        return false;
    memcpy(record_at(lane, moved), record_at(lane, ref), size);
    const bool done =
        engine_update(layer->parts[LONG_PART].engine, head, &moved, SNUG_REPLACE, NULL) == 0;
    sn_lane_release(lane, dict->memory, size, done ? ref : moved);
    return done;
}

/* The lane's entries are a stretch of the engine's, but for any in a spill. To find those takes a
 * walk over all, which goes round again if they have slipped past it. */
static bool sweep_piece(struct dict *dict, struct layer *layer, size_t number)
{
    struct arena *arena = layer->arena;
    struct lane *lane = &arena->lanes[number];
    const struct engine *engine = layer->parts[LONG_PART].engine;
    const uint64_t last = first_hash_of_lane(number) | low_mask(64 - LANE_BITS);
    const bool in_order = !arena->past_the_bins;
    uint64_t heads[PIECE];
    uint64_t refs[PIECE];
    const size_t n =
        in_order ? engine->calls->ordered->read(engine, arena->next_hash, last, heads, refs, PIECE)
                 : sn_engine_next_many(engine, &arena->cursor, heads, refs, PIECE);
    const uint64_t reached = n == PIECE ? heads[n - 1] : last;
    size_t stale = 0;
    for (size_t i = 0; i < n; i++) {
        heads[stale] = in_order ? unmix(&layer->mixer, heads[i]) : heads[i];
        refs[stale] = refs[i];
        if (lane_number(layer, heads[stale]) == number && is_stale(lane, refs[i]))
            prefetch_span(span_in(record_at(lane, refs[stale++]), 0, CACHE_LINE));
    }
    for (size_t i = 0; i < stale; i++)
        if (!move_record(dict, layer, lane, heads[i], refs[i]))
            return false;
    arena->next_hash = reached + 1;
    arena->past_the_bins |= reached == last;
    if (n < PIECE)
        arena->cursor = (snug_cursor){0};
    return true;
}

bool sn_sweep(struct dict *dict, struct layer *layer, size_t entries)
{
    struct arena *arena = layer->arena;
    const int number = arena ? arena->sweeping : NO_LANE;
    if (number == NO_LANE)
        return false;
    const struct hold hold = hold_hash(dict, first_hash_of_lane((size_t)number), TO_WRITE);
    const struct lane *lane = &arena->lanes[number];
    bool going = arena->sweeping == number;
    for (size_t seen = 0; going && lane->stale > 0 && seen < entries; seen += PIECE)
        going = sweep_piece(dict, layer, (size_t)number);
    if (going && lane->stale == 0) {
        arena->sweeping = NO_LANE;
        going = false;
    }
    unlock_shard(hold);
    return going;
}

bool sn_sweep_fully(struct dict *dict, struct layer *layer, enum sweep_share share)
{
    bool swept = false;
    for (size_t lane = 0; lane <= LANES; lane++) {
        const bool begun = is_sweeping(layer);
        while (sn_sweep(dict, layer, PIECE))
            continue;
        swept |= begun && !is_sweeping(layer);
        if (lane < LANES)
            sn_consider_sweep(dict, layer, lane, share);
    }
    return swept;
}
