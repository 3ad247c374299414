#include "packed/spill.h"

#include "base/system.h"
#include "packed/packed.h"

int sn_spill_add(struct engine *owner, uint64_t key, const uint64_t *value)
{
    if (!owner->spill) {
        const struct engine_config config = {.memory = owner->memory,
                                             .key_bits = owner->key_bits,
                                             .value_bits = owner->value_bits,
                                             .seed = sn_system_seed()};
        const int error = sn_packed_create(&owner->spill, &config);
        if (error)
            return error;
    }
    const int result = owner->spill->ops->update(owner->spill, key, value, SNUG_KEEP, NULL);
    return result < 0 ? result : 0;
}

bool sn_spill_settle(struct engine *owner)
{
    if (owner->spill && owner->spill->count == 0) {
        engine_destroy(owner->spill);
        owner->spill = NULL;
    }
    return owner->spill && owner->spill->ops->settle(owner->spill);
}
