#include "bulk/select.h"

#include "engine/batch.h"
#include "engine/ordered.h"

enum { AT_ONCE = 1024 };

/* Which of the rising hashes the engine has. */
static void find_in_order(const struct engine *engine, const uint64_t *hashes, size_t n,
                          bool *found)
{
    memset(found, false, n);
    for (size_t at = 0, got = AT_ONCE; at < n && got == AT_ONCE;) {
        uint64_t own[AT_ONCE];
        got = engine->calls->ordered->read(engine, hashes[at], hashes[n - 1], own, NULL, AT_ONCE);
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

void sn_select_in_order(struct engine *into, const struct engine *other, bool keep_shared)
{
    uint64_t hashes[AT_ONCE];
    for (uint64_t first = 0;;) {
        bool found[AT_ONCE];
        const size_t n =
            into->calls->ordered->read(into, first, into->mixer.mask, hashes, NULL, AT_ONCE);
        find_in_order(other, hashes, n, found);
        const uint64_t last = n < AT_ONCE ? into->mixer.mask : hashes[n - 1];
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
