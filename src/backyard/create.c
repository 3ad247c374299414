#include "backyard/plan.h"

enum { DEFAULT_MOVES = 12, DEFAULT_INDEXED_MOVES = 48 };

/* Where the parts of the block start. */
struct offsets {
    size_t proven, rehash, queue, tables, cells, bins, end;
};

static struct offsets plan_layout(struct backyard *plan, const struct engine_config *config,
                                  enum variant variant)
{
    const bool indexed = variant == INDEXED_YARD;
    sn_backyard_plan(plan, config, variant);
    plan->capacity = config->capacity;
    plan->slack = config->slack;
    plan->moves = config->moves ? config->moves : indexed ? DEFAULT_INDEXED_MOVES : DEFAULT_MOVES;
    plan->queue_mask =
        low_mask(bit_length(min_u64(config->capacity, 12 * bit_length(config->capacity))));

    struct offsets at = {.proven = sizeof *plan};
    at.rehash = at.proven + (indexed ? 3 * sizeof *plan->proven : 0);
    at.queue = at.rehash + (plan->layout == INDEXED ? sizeof *plan->rehash : 0);
    at.tables = at.queue + (plan->queue_mask + 1) * sizeof *plan->queue;
    at.cells = at.tables + (indexed ? 3 * sn_proven_size(config->capacity) : 0);
    at.bins = at.cells + size_of_cells(plan);
    /* Room to align the bins, and to read tags by whole vectors. */
    at.end = at.bins + CACHE_LINE + plan->bin_count * plan->bin_size + CACHE_LINE;
    return at;
}

static size_t footprint(const struct engine_config *config, enum variant variant)
{
    struct backyard plan = {0};
    const bool possible =
        config->capacity > 0 && config->capacity < SIZE_MAX / 1024 && config->slack < 1;
    return possible ? plan_layout(&plan, config, variant).end : 0;
}

static int create(struct engine **engine, const struct engine_config *config, enum variant variant)
{
    if (footprint(config, variant) == 0)
        return config->capacity == 0 || config->slack >= 1 ? SNUG_EINVAL : SNUG_ENOMEM;
    const bool indexed = variant == INDEXED_YARD;
    const struct engine_calls *calls =
        indexed ? KERNEL_PICK(sn_indexed_calls) : KERNEL_PICK(sn_backyard_calls);
    struct backyard plan = {.engine = make_engine(calls, config), .random = ~config->seed};
    const struct offsets at = plan_layout(&plan, config, variant);
    /* Clearing it also faults it all in, so that no operation will. */
    uint8_t *block = sn_memory_take_zeroed(config->memory, at.end);
    if (!block)
        return refusal_of(config->memory);
    struct backyard *yard = memcpy(block, &plan, sizeof plan);
    yard->engine.fixed_capacity = true;
    yard->size = at.end;
    yard->queue = (void *)(block + at.queue);
    yard->bins = block + at.bins + -(uintptr_t)(block + at.bins) % CACHE_LINE;
    for (size_t side = 0; side < 2; side++) {
        yard->cells[side] = block + at.cells + side * (at.bins - at.cells) / 2;
        yard->cell_mixers[side] = make_mixer(config->key_bits, next_random(&yard->random));
    }
    for (size_t choice = 0; choice < 2 && !indexed; choice++)
        yard->choice_multipliers[choice] = draw_multiplier(&yard->random);
    if (indexed) {
        yard->proven = (void *)(block + at.proven);
        yard->rehash = yard->layout == INDEXED ? (void *)(block + at.rehash) : NULL;
        for (size_t i = 0; i < 3; i++)
            sn_proven_draw(&yard->proven[i], config->key_bits, config->capacity,
                           block + at.tables + i * sn_proven_size(config->capacity), &yard->random);
    }
    *engine = &yard->engine;
    return 0;
}

int sn_backyard_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, PLAIN_YARD);
}

int sn_weighed_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, WEIGHED_YARD);
}

int sn_indexed_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, INDEXED_YARD);
}

size_t sn_backyard_footprint(const struct engine_config *config)
{
    return footprint(config, PLAIN_YARD);
}

size_t sn_weighed_footprint(const struct engine_config *config)
{
    return footprint(config, WEIGHED_YARD);
}

size_t sn_indexed_footprint(const struct engine_config *config)
{
    return footprint(config, INDEXED_YARD);
}

void sn_backyard_destroy(struct engine *engine)
{
    sn_memory_release(engine->memory, engine, ((struct backyard *)engine)->size);
}
