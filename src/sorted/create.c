#include "engine/values.h"
#include "sorted/state.h"

/* A full leaf has a kilobyte in a set. With values it has two, or eight long ones. */
static uint16_t unit_for(unsigned value_bits)
{
    return (uint16_t)(value_bits == 0 ? 32 : max_u64(64, 8 * divide_up(value_bits, 256)));
}

static int create(struct engine **engine, const struct engine_config *config, bool is_spill)
{
    struct tree *tree = sn_memory_take(config->memory, sizeof *tree);
    if (!tree)
        return refusal_of(config->memory);
    *tree = (struct tree){
        make_engine(is_spill ? KERNEL_PICK(sn_spill_calls) : KERNEL_PICK(sn_sorted_calls), config),
        .overdue = NO_PLACES, .widens = config->widens};
    tree->engine.order = (uint8_t)(is_spill ? BY_HASH : config->order);
    if (config->widens) {
        tree->least_bits = (uint8_t)config->value_bits;
        tree->engine.value_bits = 64;
    }
    tree->unit = unit_for(tree->engine.value_bits);
    tree->codes_runs = !is_spill && !has_values(tree);
    *engine = &tree->engine;
    return 0;
}

int sn_sorted_create(struct engine **engine, const struct engine_config *config)
{
    ASSERT(config->order != UNSORTED);
    return create(engine, config, false);
}

int sn_spill_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, true);
}
