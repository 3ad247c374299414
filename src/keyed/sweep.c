#include "keyed/sweep.h"

#include "engine/walk.h"
#include "keyed/entries.h"

enum { AT_ONCE = WRITE_BLOCK };

static uint64_t first_hash_of_strip(size_t strip)
{
    return (uint64_t)strip << (64 - STRIP_BITS);
}

/* The engine that has the strip's entries, under its lock if the layer is shared. */
static struct held hold_strip(const struct keyed *keyed, const struct layer *layer, size_t strip)
{
    struct engine *engine = layer->parts[LONG_PART].engine;
    return is_shared(keyed, layer)
               ? enter_shard((const struct sharded *)engine, first_hash_of_strip(strip), TO_WRITE)
               : (struct held){.engine = engine};
}

void sn_consider_sweep(struct keyed *keyed, struct layer *layer, size_t strip,
                       enum sweep_share share)
{
    struct arena *arena = layer->arena;
    if (!arena || arena->sweeping != NO_STRIP)
        return;
    const struct hold hold = hold_strip(keyed, layer, strip).hold;
    struct strip *own = &arena->strips[strip];
    if (own->dead * share > own->live + own->dead &&
        atomic_compare_exchange_strong(&arena->sweeping, &(int){NO_STRIP}, (int)strip)) {
        begin_sweep(own);
        arena->next_hash = 0;
        arena->past_the_bins = false;
        arena->cursor = (snug_cursor){0};
    }
    unlock_shard(hold);
}

static bool move_record(struct keyed *keyed, struct engine *engine, struct strip *strip,
                        uint64_t word, uint64_t ref)
{
    const size_t size = read_record(keyed, record_at(strip, ref)).size;
    uint64_t moved;
    if (sn_strip_take(strip, memory_of(keyed), size, &moved) != 0)
        return false;
    memcpy(record_at(strip, moved), record_at(strip, ref), size);
    const bool done = engine_update(engine, word, &moved, SNUG_REPLACE, NULL) == 0;
    sn_strip_release(strip, memory_of(keyed), size, done ? ref : moved);
    return done;
}

/* The strip's entries are a stretch of the engine's, but for any in a spill. To find those takes a
 * walk over all, which goes round again if they have slipped past it. */
static bool sweep_some(struct keyed *keyed, struct arena *arena, size_t number,
                       const struct held *held)
{
    struct strip *strip = &arena->strips[number];
    struct engine *engine = held->engine;
    const uint64_t mask = engine->mixer.mask;
    const uint64_t first = first_hash_of_strip(number) & mask;
    const uint64_t last = first | low_mask(64 - STRIP_BITS);
    const bool in_order = !arena->past_the_bins;
    uint64_t words[AT_ONCE];
    uint64_t refs[AT_ONCE];
    const size_t n = in_order ? engine->calls->ordered->read(engine, first + arena->next_hash, last,
                                                             words, refs, AT_ONCE)
                              : sn_engine_next_many(engine, &arena->cursor, words, refs, AT_ONCE);
    const uint64_t reached = n == AT_ONCE ? words[n - 1] : last;
    size_t stale = 0;
    for (size_t i = 0; i < n; i++) {
        const uint64_t hash = in_order ? words[i] : mix(&engine->mixer, words[i]);
        words[stale] = unmix(&engine->mixer, hash);
        refs[stale] = refs[i];
        if (hash >= first && hash <= last && is_stale(strip, refs[i]))
            prefetch_span(span_in(record_at(strip, refs[stale++]), 0, CACHE_LINE));
    }
    for (size_t i = 0; i < stale; i++)
        if (!move_record(keyed, engine, strip, words[i], refs[i]))
            return false;
    arena->next_hash = reached - first + 1;
    arena->past_the_bins |= reached == last;
    if (n < AT_ONCE)
        arena->cursor = (snug_cursor){0};
    return true;
}

bool sn_sweep(struct keyed *keyed, struct layer *layer, size_t entries)
{
    struct arena *arena = layer->arena;
    const int number = arena ? arena->sweeping : NO_STRIP;
    if (number == NO_STRIP)
        return false;
    const struct held held = hold_strip(keyed, layer, (size_t)number);
    const struct strip *strip = &arena->strips[number];
    bool going = arena->sweeping == number;
    for (size_t seen = 0; going && strip->stale > 0 && seen < entries; seen += AT_ONCE)
        going = sweep_some(keyed, arena, (size_t)number, &held);
    if (going && strip->stale == 0) {
        arena->sweeping = NO_STRIP;
        going = false;
    }
    unlock_shard(held.hold);
    return going;
}

bool sn_sweep_fully(struct keyed *keyed, struct layer *layer, enum sweep_share share)
{
    bool swept = false;
    for (size_t strip = 0; strip <= STRIPS; strip++) {
        const bool begun = is_sweeping(layer);
        while (sn_sweep(keyed, layer, AT_ONCE))
            continue;
        swept |= begun && !is_sweeping(layer);
        if (strip < STRIPS)
            sn_consider_sweep(keyed, layer, strip, share);
    }
    return swept;
}
