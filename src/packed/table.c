#include "packed/table.h"

int sn_packed_create(struct engine **engine, const struct engine_config *config)
{
    struct packed *table = sn_memory_take(config->memory, sizeof *table);
    if (!table)
        return refusal_of(config->memory);
    *table = (struct packed){.engine = make_engine(KERNEL_PICK(sn_packed_ops), config),
                             .last_hash = (config->universe - 1) & low_mask(config->key_bits)};
    *engine = &table->engine;
    return 0;
}

void sn_packed_destroy(struct engine *engine)
{
    struct packed *table = (struct packed *)engine;
    sn_level_destroy(table->current);
    sn_level_destroy(table->incoming);
    sn_memory_release(engine->memory, table, sizeof *table);
}
