#include "kick/state.h"

/* The smallest table: see docs/performance/wide.md. */
enum { DEFAULT_K = 2 };

int sn_kick_create(struct engine **engine, const struct engine_config *config)
{
    if (config->moves > MOST_K + 1)
        return SNUG_EINVAL;
    struct kick *kick = sn_memory_take(config->memory, sizeof *kick);
    if (!kick)
        return refusal_of(config->memory);
    *kick = (struct kick){.engine = make_engine(KERNEL_PICK(sn_kick_calls), config),
                          .resizing.last_hash = low_mask(config->key_bits),
                          .k = (uint8_t)(config->moves ? config->moves - 1 : DEFAULT_K)};
    *engine = &kick->engine;
    return 0;
}

void sn_kick_destroy(struct engine *engine)
{
    struct kick *kick = (struct kick *)engine;
    sn_kick_generation_destroy(kick->current);
    sn_kick_generation_destroy(kick->incoming);
    sn_memory_release(engine->memory, kick, sizeof *kick);
}
