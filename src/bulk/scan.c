#include "bulk/scan.h"

#include "engine/walk.h"

/* The lowest hashes so far, in order. */
struct lowest {
    uint64_t *hashes, *values;
    size_t count, room;
};

/* An entry that another thread has moved to a spill meanwhile may be offered twice. */
static void offer(struct lowest *lowest, uint64_t hash, uint64_t value)
{
    size_t place = lowest->count;
    while (place > 0 && lowest->hashes[place - 1] > hash)
        place--;
    if (place == lowest->room || (place > 0 && lowest->hashes[place - 1] == hash))
        return;
    lowest->count += lowest->count < lowest->room;
    const size_t moved = (lowest->count - 1 - place) * sizeof hash;
    memmove(lowest->hashes + place + 1, lowest->hashes + place, moved);
    lowest->hashes[place] = hash;
    if (lowest->values) {
        memmove(lowest->values + place + 1, lowest->values + place, moved);
        lowest->values[place] = value;
    }
}

size_t sn_engine_scan(const struct engine *engine, uint64_t *position, uint64_t *keys,
                      uint64_t *values, size_t n)
{
    /* A file of aimed keys is in another order, so there every entry is looked at, as in a spill.
     */
    const struct mixer mixer = make_mixer(engine->key_bits, engine->seed);
    const bool in_order = same_mixer(mixer, engine->mixer);
    struct lowest lowest = {keys, values, .room = n};
    if (in_order && *position <= mixer.mask)
        lowest.count = engine->calls->ordered->read(engine, *position, mixer.mask, keys, values, n);
    snug_cursor cursor = {.state[CURSOR_DEPTH] = in_order};
    for (uint64_t key, value; engine_next(engine, &cursor, &key, &value);)
        if (mix(&mixer, key) >= *position)
            offer(&lowest, mix(&mixer, key), value);
    *position = lowest.count == n ? (keys[n - 1] + 1) & mixer.mask : 0;
    for (size_t i = 0; i < lowest.count; i++)
        keys[i] = unmix(&mixer, keys[i]);
    return lowest.count;
}
