#include "backyard/state.h"

enum { DEFAULT_MOVES = 12, DEFAULT_INDEXED_MOVES = 48, FEWEST_SLOTS = 8 };

#define DEFAULT_SLACK 0.06

/* ---- Geometry -------------------------------------------------------------------------------- */

/* d = c log(1 / epsilon) / epsilon^2. The proof's c would give thousands of slots. */
static size_t slots_for(double slack)
{
    const double slots = 0.087 * bit_length((uint64_t)(1 / (slack + 1e-3))) / (slack * slack);
    return slots < FEWEST_SLOTS ? FEWEST_SLOTS : slots > MOST_SLOTS ? MOST_SLOTS : (size_t)slots;
}

static void plan_bins(struct backyard *plan, const struct engine_config *config, bool indexed,
                      double slack, size_t slots)
{
    const uint64_t last_hash = ((indexed ? 0 : config->universe) - 1) & low_mask(config->key_bits);
    const double entries = (double)(min_u64(config->capacity - 1, last_hash) + 1);
    plan->bin_chop =
        make_chop(last_hash, 2 + (uint64_t)((1 + slack / 2) * entries / (double)slots));
    plan->slots = min_u64(min_u64(slots, plan->bin_chop.width), config->capacity);
    plan->stored_bits =
        indexed ? plan->bin_chop.rest_bits : max_u64(plan->bin_chop.rest_bits, 8) - 8;
    plan->stored_mask = low_mask(plan->stored_bits);
    plan->value_mask = low_mask(config->value_bits);
    plan->first_tags = low_mask(TAGS_AT + plan->slots) & ~low_mask(TAGS_AT);
    plan->bin_count = plan->bin_chop.parts + plan->bin_chop.parts % parts_of_bin(indexed);
    plan->entry_bits = plan->stored_bits + config->value_bits;
    plan->entries_at = indexed ? INDEX_AT + INDEX_SIZE(plan->slots) : TAGS_AT + plan->slots;
    plan->bin_size = plan->entries_at + bytes_for_bits(plan->slots * plan->entry_bits);
}

/* Gives up a few slots if bins can then start on cache lines for under 1% of their size. */
static void plan_aligned_bins(struct backyard *plan, const struct engine_config *config,
                              bool indexed, double slack)
{
    const size_t most = slots_for(slack) / parts_of_bin(indexed);
    for (size_t slots = most; slots >= most - most / 8; slots--) {
        plan_bins(plan, config, indexed, slack, slots);
        const size_t padding = -plan->bin_size % CACHE_LINE;
        if (padding * 200 < plan->bin_size) {
            plan->bin_size += padding;
            return;
        }
    }
    plan_bins(plan, config, indexed, slack, most);
}

/* How many entries will not fit their bins, by the Poisson law: the mean and six standard
 * deviations. */
static uint64_t overflow_of(const struct backyard *plan, uint64_t capacity, bool indexed)
{
    if (plan->slots >= min_u64(plan->bin_chop.width, capacity))
        return 0;
    const size_t slots = plan->slots * parts_of_bin(indexed);
    const double parts = (double)plan->bin_chop.parts;
    const double bins = (double)plan->bin_count / (double)parts_of_bin(indexed);
    const double mean = (double)(capacity * parts_of_bin(indexed)) / (parts - (parts > 2));
    double weight = 1;
    double total = 1;
    double first = 0;
    double second = 0;
    for (size_t load = 1; load < 4 * MOST_SLOTS; load++) {
        weight *= (mean < 2.0 * MOST_SLOTS ? mean : 2.0 * MOST_SLOTS) / (double)load;
        const double excess = load > slots ? (double)(load - slots) : 0;
        total += weight;
        first += weight * excess;
        second += weight * excess * excess;
    }
    return min_u64(capacity, (uint64_t)(bins * first / total) +
                                 6 * square_root((uint64_t)(bins * second / total) + 1));
}

/* Where the parts of the block start. */
struct offsets {
    size_t proven, rehash, queue, tables, cells, bins, end;
};

static struct offsets plan_layout(struct backyard *plan, const struct engine_config *config,
                                  bool indexed)
{
    plan_aligned_bins(plan, config, indexed, config->slack > 0 ? config->slack : DEFAULT_SLACK);
    plan->capacity = config->capacity;
    plan->slack = config->slack;
    plan->moves = config->moves ? config->moves : indexed ? DEFAULT_INDEXED_MOVES : DEFAULT_MOVES;
    /* Each cuckoo table is 1 + delta times the overflow. */
    const uint64_t overflow = overflow_of(plan, config->capacity, indexed);
    plan->cell_chop = make_chop(low_mask(config->key_bits), overflow + overflow / 10 + 4);
    plan->cell_bits = 1 + plan->cell_chop.rest_bits + config->value_bits;
    plan->queue_mask =
        low_mask(bit_length(min_u64(config->capacity, 12 * bit_length(config->capacity))));

    struct offsets at = {.proven = sizeof *plan};
    at.rehash = at.proven + (indexed ? 3 * sizeof *plan->proven : 0);
    at.queue = at.rehash + (indexed ? sizeof *plan->rehash : 0);
    at.tables = at.queue + (plan->queue_mask + 1) * sizeof *plan->queue;
    at.cells = at.tables + (indexed ? 3 * sn_proven_size(config->capacity) : 0);
    at.bins = at.cells + 2 * bytes_for_bits(plan->cell_chop.parts * plan->cell_bits);
    /* Room to align the bins, and to read tags by whole vectors. */
    at.end = at.bins + CACHE_LINE + plan->bin_count * plan->bin_size + CACHE_LINE;
    return at;
}

/* ---- Creation -------------------------------------------------------------------------------- */

static size_t footprint(const struct engine_config *config, bool indexed)
{
    struct backyard plan;
    const bool possible =
        config->capacity > 0 && config->capacity < SIZE_MAX / 1024 && config->slack < 1;
    return possible ? plan_layout(&plan, config, indexed).end : 0;
}

static int create(struct engine **engine, const struct engine_config *config, bool indexed)
{
    if (footprint(config, indexed) == 0)
        return config->capacity == 0 || config->slack >= 1 ? SNUG_EINVAL : SNUG_ENOMEM;
    const struct engine_calls *calls =
        indexed ? KERNEL_PICK(sn_indexed_calls) : KERNEL_PICK(sn_backyard_calls);
    struct backyard plan = {.engine = make_engine(calls, config), .random = ~config->seed};
    const struct offsets at = plan_layout(&plan, config, indexed);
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
    if (indexed) {
        yard->proven = (void *)(block + at.proven);
        yard->rehash = (void *)(block + at.rehash);
        for (size_t i = 0; i < 3; i++)
            sn_proven_draw(&yard->proven[i], config->key_bits, config->capacity,
                           block + at.tables + i * sn_proven_size(config->capacity), &yard->random);
    }
    *engine = &yard->engine;
    return 0;
}

int sn_backyard_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, false);
}

int sn_indexed_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, true);
}

size_t sn_backyard_footprint(const struct engine_config *config)
{
    return footprint(config, false);
}

size_t sn_indexed_footprint(const struct engine_config *config)
{
    return footprint(config, true);
}

void sn_backyard_destroy(struct engine *engine)
{
    sn_memory_release(engine->memory, engine, ((struct backyard *)engine)->size);
}
