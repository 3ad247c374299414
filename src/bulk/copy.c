#include "bulk/copy.h"

#include "engine/batch.h"
#include "engine/walk.h"

enum { AT_ONCE = 512, WORDS_AT_ONCE = 2 * LONGEST_VALUE };

static size_t at_once(const struct engine *engine)
{
    return min_u64(AT_ONCE, WORDS_AT_ONCE / value_words(engine));
}

/* An engine that is already of the right size fills one hot bin after another. */
static int copy_in_order(struct engine *into, struct engine *from, bool draining)
{
    const size_t most = at_once(from);
    int error = into->calls->ordered->reserve(into, engine_count(from));
    for (uint64_t first = 0; !error;) {
        uint64_t hashes[AT_ONCE];
        uint64_t values[WORDS_AT_ONCE];
        uint8_t outcomes[AT_ONCE] = {PENDING};
        const size_t n =
            from->calls->ordered->read(from, first, from->mixer.mask, hashes, values, most);
        error =
            apply_sorted(into, &(struct updates){hashes, values, outcomes, n, .how = SNUG_KEEP});
        for (size_t i = 0; i < n && draining; i++)
            from->calls->remove(from, unmix(&from->mixer, hashes[i]), NULL, &sn_blank_plan);
        if (n < most || hashes[n - 1] == from->mixer.mask)
            break;
        first = hashes[n - 1] + 1;
    }
    return error;
}

int sn_engine_copy(struct engine *into, struct engine *from, bool draining)
{
    const bool in_order = from->calls->ordered && into->calls->ordered &&
                          into->calls->ordered->reserve && same_mixer(into->mixer, from->mixer) &&
                          engine_count(from) > 0;
    int error = in_order ? copy_in_order(into, from, draining) : 0;
    snug_cursor cursor = {.state[CURSOR_DEPTH] = in_order};
    for (size_t n = 1; !error && n > 0;) {
        uint64_t keys[AT_ONCE];
        uint64_t values[WORDS_AT_ONCE];
        n = sn_engine_next_many(from, &cursor, keys, values, at_once(from));
        error = sn_engine_update_many(
            into, &(struct update_batch){keys, n, SNUG_KEEP, .values = values}, NULL);
        for (size_t i = 0; i < n && draining; i++)
            engine_remove(from, keys[i], NULL);
    }
    return error;
}
