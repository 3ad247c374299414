#include "engine/spill.h"

int sn_spill_add(struct engine *owner, engine_creator *create, uint64_t key, const uint64_t *value)
{
    if (!owner->spill) {
        const struct engine_config config = {.memory = owner->memory,
                                             .key_bits = owner->key_bits,
                                             .value_bits = owner->value_bits,
                                             .seed = owner->seed};
        const int error = create(&owner->spill, &config);
        if (error)
            return error;
    }
    const int result = engine_update(owner->spill, key, value, SNUG_KEEP, NULL);
    ASSERT(result != 0);
    return result < 0 ? result : 0;
}

bool sn_spill_settle(struct engine *owner)
{
    if (owner->spill && owner->spill->count == 0) {
        engine_destroy(owner->spill);
        owner->spill = NULL;
    }
    return owner->spill && owner->spill->calls->settle(owner->spill, NULL);
}

void sn_clear_with_spill(struct engine *owner)
{
    engine_destroy(owner->spill);
    owner->spill = NULL;
    owner->count = 0;
}

void sn_spill_get_block(const struct engine *owner, const uint64_t *keys, size_t n,
                        uint64_t *values, bool *found)
{
    bool spilled[READ_BLOCK];
    sn_engine_get_many(owner->spill, keys, n, values, spilled);
    for (size_t i = 0; i < n; i++)
        found[i] |= spilled[i];
}
