#include "packed/table.h"

#include "base/system.h"

int sn_packed_create(struct engine **engine, const struct engine_config *config)
{
    struct packed *table = sn_memory_take(config->memory, sizeof *table);
    if (!table)
        return refusal_of(config->memory);
    *table = (struct packed){.engine = make_engine(KERNEL_PICK(sn_packed_ops), config),
                             .mixer = make_mixer(config->key_bits, config->seed),
                             .last_hash = low_mask(config->key_bits)};
    *engine = &table->engine;
    return 0;
}

void sn_packed_destroy(struct engine *engine)
{
    struct packed *table = (struct packed *)engine;
    if (table->spill)
        table->spill->ops->destroy(table->spill);
    sn_level_destroy(table->current);
    sn_level_destroy(table->incoming);
    sn_memory_release(engine->memory, table, sizeof *table);
}

int sn_packed_spill(struct packed *table, uint64_t key, const uint64_t *value)
{
    if (!table->spill) {
        const struct engine_config config = {.memory = table->engine.memory,
                                             .key_bits = table->engine.key_bits,
                                             .value_bits = table->engine.value_bits,
                                             .seed = sn_system_seed()};
        const int error = sn_packed_create(&table->spill, &config);
        if (error)
            return error;
    }
    const int result = table->spill->ops->update(table->spill, key, value, SNUG_KEEP, NULL);
    return result < 0 ? result : 0;
}
