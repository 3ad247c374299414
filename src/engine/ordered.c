#include "engine/ordered.h"

#include "engine/batch.h"

int sn_apply_singly(struct engine *engine, const struct updates *updates)
{
    for (size_t at = 0; at < updates->n;) {
        const struct updates some =
            some_updates(engine, updates, at, min_u64(at + WRITE_BLOCK, updates->n));
        uint64_t keys[WRITE_BLOCK];
        bool added[WRITE_BLOCK];
        for (size_t i = 0; i < some.n; i++)
            keys[i] = unmix(&engine->mixer, some.hashes[i] & engine->mixer.mask);
        const struct update_batch batch = {keys,        some.n,          some.how,
                                           some.values, some.same_value, .added = added};
        size_t done;
        const int error = sn_engine_update_many(engine, &batch, &done);
        for (size_t i = 0; i < done; i++)
            updates->outcomes[at++] = added[i] ? ADDED : CHANGED;
        if (error == SNUG_ERANGE)
            updates->outcomes[at++] = OVERFLOWED;
        else if (error)
            return error;
    }
    return 0;
}

const struct engine_calls *sn_wrap_calls(struct wrapper_calls *own,
                                         const struct engine_calls *calls,
                                         const struct engine *inner)
{
    const struct ordered_calls *has = inner->calls->ordered;
    *own = (struct wrapper_calls){*calls, *calls->ordered};
    own->calls.ordered = has ? &own->ordered : NULL;
    if (has && !has->prefetch_read)
        own->ordered.prefetch_read = NULL;
    if (has && !has->reserve)
        own->ordered.reserve = NULL;
    if (has && !has->discard)
        own->ordered.discard = NULL;
    if (has && !has->merge)
        own->ordered.merge = NULL;
    return &own->calls;
}
