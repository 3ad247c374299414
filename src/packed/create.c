#include "packed/state.h"

int sn_packed_create(struct engine **engine, const struct engine_config *config)
{
    struct packed *packed = sn_memory_take(config->memory, sizeof *packed);
    if (!packed)
        return refusal_of(config->memory);
    *packed = (struct packed){.engine = make_engine(KERNEL_PICK(sn_packed_calls), config),
                              .resizing = make_resizing(config)};
    *engine = &packed->engine;
    return 0;
}

void sn_packed_widen(struct engine *engine, unsigned value_bits)
{
    struct packed *packed = (struct packed *)engine;
    ASSERT(value_bits <= 64 && (!packed->current || value_bits >= engine->value_bits));
    packed->wanted_value_bits = (uint8_t)value_bits;
    if (!packed->current && !engine->spill)
        engine->value_bits = value_bits;
}

void sn_packed_destroy(struct engine *engine)
{
    struct packed *packed = (struct packed *)engine;
    sn_generation_destroy(packed->current);
    sn_generation_destroy(packed->incoming);
    sn_memory_release(engine->memory, packed, sizeof *packed);
}
