#include "kick/table.h"

/* The smallest table: see docs/performance.md. */
enum { DEFAULT_K = 2 };

int sn_kick_create(struct engine **engine, const struct engine_config *config)
{
    if (config->moves > MOST_K + 1)
        return SNUG_EINVAL;
    struct kick *table = sn_memory_take(config->memory, sizeof *table);
    if (!table)
        return refusal_of(config->memory);
    *table = (struct kick){.engine = make_engine(KERNEL_PICK(sn_kick_ops), config),
                           .k = (uint8_t)(config->moves ? config->moves - 1 : DEFAULT_K)};
    *engine = &table->engine;
    return 0;
}

void sn_kick_destroy(struct engine *engine)
{
    struct kick *table = (struct kick *)engine;
    sn_kick_level_destroy(table->current);
    sn_kick_level_destroy(table->incoming);
    sn_memory_release(engine->memory, table, sizeof *table);
}
