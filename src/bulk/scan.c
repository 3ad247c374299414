#include "bulk/scan.h"

#include "engine/sorted.h"
#include "engine/walk.h"

enum { AT_ONCE = 256 };

struct some_entries {
    size_t n;
    uint64_t hashes[AT_ONCE], values[AT_ONCE];
};

/* Another thread may move an entry to a spill meanwhile, but never back. So the spills are read
 * after the bins, and both may then have it. To look at them before too keeps the bins from being
 * searched far past what is needed. */
size_t sn_read_with_spill(const struct engine *engine, uint64_t first, uint64_t last,
                          uint64_t *hashes, uint64_t *values, size_t n)
{
    size_t given = 0;
    for (bool is_done = false; given < n && !is_done;) {
        struct some_entries own;
        struct some_entries spilled;
        const size_t most = min_u64(AT_ONCE, n - given);
        uint64_t end = read_spill(engine, first, last, spilled.hashes, NULL, most) == most
                           ? spilled.hashes[most - 1]
                           : last;
        own.n = engine->calls->ordered->read(engine, first, end, own.hashes,
                                             values ? own.values : NULL, most);
        end = own.n == most ? own.hashes[most - 1] : end;
        spilled.n =
            read_spill(engine, first, end, spilled.hashes, values ? spilled.values : NULL, most);
        end = spilled.n == most ? spilled.hashes[most - 1] : end;
        for (size_t a = 0, b = 0;
             given < n && (b < spilled.n || (a < own.n && own.hashes[a] <= end)); given++) {
            const bool is_own = b == spilled.n || (a < own.n && own.hashes[a] < spilled.hashes[b]);
            hashes[given] = is_own ? own.hashes[a] : spilled.hashes[b];
            if (values)
                values[given] = is_own ? own.values[a] : spilled.values[b];
            a += a < own.n && own.hashes[a] == hashes[given];
            b += !is_own;
        }
        is_done = end == last;
        first = end + 1;
    }
    return given;
}

/* For a file of aimed keys, which is in another order: looks at every entry, and keeps the lowest
 * hashes in order. */
static size_t find_lowest(const struct engine *engine, const struct mixer *mixer, uint64_t first,
                          uint64_t *hashes, uint64_t *values, size_t n)
{
    size_t count = 0;
    snug_cursor cursor = {0};
    for (uint64_t key, value; engine_next(engine, &cursor, &key, &value);) {
        const uint64_t hash = mix(mixer, key);
        if (hash < first || (count == n && hash > hashes[n - 1]))
            continue;
        count += count < n;
        size_t place = count - 1;
        for (; place > 0 && hashes[place - 1] > hash; place--) {
            hashes[place] = hashes[place - 1];
            if (values)
                values[place] = values[place - 1];
        }
        hashes[place] = hash;
        if (values)
            values[place] = value;
    }
    return count;
}

size_t sn_engine_scan(const struct engine *engine, uint64_t *position, uint64_t *keys,
                      uint64_t *values, size_t n)
{
    const struct mixer mixer = make_mixer(engine->key_bits, engine->seed);
    const size_t count =
        *position > mixer.mask ? 0
        : is_sorted(engine)
            ? engine->calls->sorted->read(engine, *position, mixer.mask, keys, values, n)
        : same_mixer(mixer, engine->mixer)
            ? sn_read_with_spill(engine, *position, mixer.mask, keys, values, n)
            : find_lowest(engine, &mixer, *position, keys, values, n);
    *position = count == n ? (keys[n - 1] + 1) & mixer.mask : 0;
    for (size_t i = 0; i < count; i++)
        keys[i] = is_sorted(engine) ? key_at_place(engine, keys[i]) : unmix(&mixer, keys[i]);
    return count;
}
