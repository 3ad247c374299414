#include "engine/resizing.h"

/* Entries moved per update: a resize is over within 3% of growth. */
enum { CREDIT_PER_UPDATE = 32 };

static uint64_t bin_of(uint64_t hash, uint64_t shift)
{
    return shift < 64 ? hash >> shift : 0;
}

/* Moves the hashes from the frontier to `last`. False if that must be tried again. */
static bool move_stretch(const struct resize *resize, const struct resize_calls *calls,
                         uint64_t last)
{
    struct engine *engine = resize->engine;
    const struct resizing *resizing = resize->resizing;
    const uint64_t first_bin = bin_of(resizing->frontier, resize->incoming_shift);
    for (uint64_t bin = first_bin; bin <= bin_of(last, resize->incoming_shift); bin++) {
        if (calls->build_bin(engine, bin))
            continue;
        while (bin-- > first_bin)
            calls->unbuild_bin(engine, bin);
        return false;
    }
    for (uint64_t bin = bin_of(resizing->frontier, resize->current_shift);
         bin <= bin_of(last, resize->current_shift); bin++)
        calls->retire_bin(engine, bin);
    return true;
}

bool sn_resize(const struct resize *resize, const struct resize_calls *calls, size_t updates)
{
    struct engine *engine = resize->engine;
    struct resizing *resizing = resize->resizing;
    const uint64_t shift = max_u64(resize->current_shift, resize->incoming_shift);
    const uint64_t entries = count_outside_spill(engine);
    const uint64_t entries_per_step =
        max_u64(CREDIT_PER_UPDATE, entries / ((bin_of(resizing->last_hash, shift)) + 1));
    uint64_t credit = *resize->credit + CREDIT_PER_UPDATE * (uint64_t)updates;
    *resize->credit = 0;
    for (; credit >= entries_per_step; credit -= entries_per_step) {
        ASSERT((resizing->frontier & low_mask(shift)) == 0);
        const uint64_t last = min_u64(resizing->last_hash, resizing->frontier | low_mask(shift));
        /* A bin that would have been overfull has sent an entry to the spill, which is progress. */
        if (!move_stretch(resize, calls, last))
            return count_outside_spill(engine) < entries;
        if (last == resizing->last_hash) {
            resizing->frontier = 0;
            calls->finish(engine);
            return true;
        }
        resizing->frontier = last + 1;
    }
    *resize->credit = (uint32_t)credit;
    return true;
}
