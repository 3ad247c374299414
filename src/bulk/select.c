/* Entries are only removed on the way. To shrink meanwhile would join bins that are still full. */
#include "bulk/select.h"

#include "engine/batch.h"
#include "engine/walk.h"

enum {
    PIECE = 1024,
    LOOKUP_COST = 12 /* in entries that could be read in order instead */
};

/* Which of the rising hashes the engine has. */
static void find_in_order(const struct engine *engine, const uint64_t *hashes, size_t n,
                          bool *found)
{
    memset(found, false, n);
    for (size_t at = 0, got = PIECE; at < n && got == PIECE;) {
        uint64_t own[PIECE];
        got = engine->calls->ordered->read(engine, hashes[at], hashes[n - 1], own, NULL, PIECE);
        for (size_t i = 0; i < got;) {
            const uint64_t wanted = hashes[at];
            found[at] = wanted == own[i];
            at += wanted <= own[i];
            i += wanted >= own[i];
        }
    }
}

static void discard(struct engine *engine, const uint64_t *hashes, size_t n)
{
    if (engine->calls->ordered->discard) {
        engine->calls->ordered->discard(engine, hashes, n);
        return;
    }
    while (n-- > 0)
        engine->calls->remove(engine, unmix(&engine->mixer, hashes[n]), NULL, &sn_blank_plan);
}

static void select_in_order(struct engine *into, const struct engine *other, bool keep_shared)
{
    uint64_t hashes[PIECE];
    for (uint64_t first = 0;;) {
        bool found[PIECE];
        const size_t n =
            into->calls->ordered->read(into, first, into->mixer.mask, hashes, NULL, PIECE);
        find_in_order(other, hashes, n, found);
        const uint64_t last = n < PIECE ? into->mixer.mask : hashes[n - 1];
        size_t doomed = 0;
        for (size_t i = 0; i < n; i++) {
            hashes[doomed] = hashes[i];
            doomed += found[i] != keep_shared;
        }
        discard(into, hashes, doomed);
        if (last == into->mixer.mask)
            return;
        first = last + 1;
    }
}

static void select_by_lookups(struct engine *into, const struct engine *other, bool keep_shared,
                              snug_cursor cursor)
{
    uint64_t keys[PIECE];
    for (size_t n; (n = sn_engine_next_many(into, &cursor, keys, NULL, PIECE)) > 0;) {
        bool found[PIECE];
        sn_engine_get_many(other, keys, n, NULL, found);
        for (size_t i = 0; i < n; i++)
            if (found[i] != keep_shared)
                into->calls->remove(into, keys[i], NULL, &sn_blank_plan);
    }
}

static void erase_keys_of(struct engine *into, const struct engine *other)
{
    uint64_t keys[PIECE];
    snug_cursor cursor = {0};
    for (size_t n; (n = sn_engine_next_many(other, &cursor, keys, NULL, PIECE)) > 0;)
        sn_engine_erase_many(into, keys, n, NULL);
}

void sn_engine_select(struct engine *into, const struct engine *other, bool keep_shared)
{
    if (!keep_shared && engine_count(other) < engine_count(into) / LOOKUP_COST) {
        erase_keys_of(into, other);
        return;
    }
    const bool in_order = into->calls->ordered && other->calls->ordered &&
                          same_mixer(into->mixer, other->mixer) &&
                          engine_count(other) / LOOKUP_COST <= engine_count(into) &&
                          engine_stats(other).overflow == 0;
    if (in_order)
        select_in_order(into, other, keep_shared);
    select_by_lookups(into, other, keep_shared, (snug_cursor){.state[CURSOR_DEPTH] = in_order});
    engine_settle_fully(into);
}
