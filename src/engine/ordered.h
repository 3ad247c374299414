/* The capability of an engine that keeps its entries in order of hash, which is mix(key). */
#ifndef SNUG_ENGINE_ORDERED_H
#define SNUG_ENGINE_ORDERED_H

#include "engine/values.h"

/* What has become of an update. */
enum outcome { PENDING, CHANGED, ADDED, OVERFLOWED /* its sum does not fit */ };

/* Updates by hash. Bits of a hash above the engine's key bits are ignored. */
struct updates {
    const uint64_t *hashes;
    const uint64_t *values; /* or NULL, for `same_value` every time */
    uint8_t *outcomes;      /* all PENDING to begin with */
    size_t n;
    uint64_t same_value;
    snug_merge how;
};

static inline uint64_t value_of_update(const struct updates *updates, size_t i)
{
    return updates->values ? updates->values[i] : updates->same_value;
}

/* Each has so many words of `values`. */
static inline struct updates updates_between(const struct updates *all, size_t words, size_t first,
                                             size_t end)
{
    struct updates some = *all;
    some.hashes += first;
    some.values = all->values ? all->values + first * words : NULL;
    some.outcomes += first;
    some.n = end - first;
    return some;
}

static inline struct updates some_updates(const struct engine *engine, const struct updates *all,
                                          size_t first, size_t end)
{
    return updates_between(all, value_words(engine), first, end);
}

/* How many of the updates, which are in order, have hashes up to `last`. */
static inline size_t updates_up_to(const struct updates *updates, uint64_t mask, uint64_t last)
{
    size_t low = 0;
    for (size_t high = updates->n; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if ((updates->hashes[middle] & mask) <= last)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Values that are more of the key, and then a number: | guard | number |. An update's are `stride`
 * words: those of the guard, padded with zeros, and then one for the number unless it is
 * `same_value`. Every number fits. */
struct guard {
    size_t bits, stride;
};

enum { LONGEST_GUARD = 512 /* bits */ };

/* How far to prefetch: the second step waits for the first. */
enum reach { TO_DIRECTORY, TO_ENTRIES };

/* All but `read` may be NULL. */
struct ordered_calls {
    /* Gives the first n entries with hashes from `first` to `last`, or all if they are fewer, and
     * returns how many. Leaves out those in a spill. `values` may be NULL. */
    size_t (*read)(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *hashes,
                   uint64_t *values, size_t n);

    /* The same for those in spills, of an engine that stands on others. See read_spill. */
    size_t (*read_spills)(const struct engine *engine, uint64_t first, uint64_t last,
                          uint64_t *hashes, uint64_t *values, size_t n);

    /* `get`, for a caller that already has the hash. */
    bool (*find)(const struct engine *engine, uint64_t hash, uint64_t *value);

    /* A hint that a few dozen entries will be read from that hash on. */
    void (*prefetch_read)(const struct engine *engine, uint64_t hash, enum reach reach);

    /* Sizes an empty engine for so many entries, so that they may come in order. */
    int (*reserve)(struct engine *engine, uint64_t entries);

    /* As sn_apply_singly, for updates in rising order of hash, and much faster. New keys must not
     * be so many as to crowd their stretch of hashes: about a third of those there is safe. */
    int (*merge)(struct engine *engine, const struct updates *updates);

    /* As `merge`, on the numbers. It leaves PENDING an update whose guard is not the entry's, whose
     * sum does not fit, or for which it has no room. Returns how many it came to: at least one. */
    size_t (*merge_guarded)(struct engine *engine, const struct updates *updates,
                            struct guard guard);

    /* Removes entries that `read` has given, by rising hashes, whose bits above the key bits are
     * ignored. Leaves the engine to be settled. */
    void (*discard)(struct engine *engine, const uint64_t *hashes, size_t n);

    /* A hint that to merge at that hash would mean waiting for another thread. */
    bool (*is_busy)(const struct engine *engine, uint64_t hash);

    /* Asks for values of up to 64 bits, and no fewer than now unless the engine is empty. Its
     * value_bits changes once enough updates or calls of `settle` have rebuilt it. */
    void (*widen)(struct engine *engine, unsigned value_bits);
};

/* What `read` leaves out. */
static inline size_t read_spill(const struct engine *engine, uint64_t first, uint64_t last,
                                uint64_t *hashes, uint64_t *values, size_t n)
{
    if (engine->calls->ordered->read_spills)
        return engine->calls->ordered->read_spills(engine, first, last, hashes, values, n);
    const struct engine *spill = engine->spill;
    return spill ? spill->calls->ordered->read(spill, first, last, hashes, values, n) : 0;
}

static inline bool can_merge(const struct engine *engine)
{
    return engine->calls->ordered && engine->calls->ordered->merge;
}

/* Applies updates in turn, to any engine, and sets their outcomes. After an error, those that are
 * still PENDING can be applied later, to the same effect. */
int sn_apply_singly(struct engine *engine, const struct updates *updates);

static inline int apply_sorted(struct engine *engine, const struct updates *updates)
{
    return can_merge(engine) ? engine->calls->ordered->merge(engine, updates)
                             : sn_apply_singly(engine, updates);
}

/* An engine that stands on another can do only what that one can, and so has calls of its own. */
struct wrapper_calls {
    struct engine_calls calls;
    struct ordered_calls ordered;
};

/* Copies `calls`, less those of `ordered` that `inner` lacks. */
const struct engine_calls *sn_wrap_calls(struct wrapper_calls *own,
                                         const struct engine_calls *calls,
                                         const struct engine *inner);

#endif
