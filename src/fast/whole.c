/* A fast engine as a whole: its life, its validator and its statistics. */
#include "fast/bins.h"
#include "fast/state.h"

struct fast_generation *sn_no_generation(void)
{
    static const uint8_t no_tags[POOL_OVERRUN];
    static const struct {
        struct fast_generation gen;
        struct fast_shelf shelf;
    } none = {{.shift = 63, .bin_bits = 1}, {.bins = (uint8_t *)no_tags}};
    return (struct fast_generation *)&none.gen;
}

int sn_fast_create(struct engine **engine, const struct engine_config *config)
{
    struct fast *fast = sn_memory_take(config->memory, sizeof *fast);
    if (!fast)
        return refusal_of(config->memory);
    *fast = (struct fast){make_engine(KERNEL_PICK(sn_fast_calls), config), sn_no_generation(),
                          .resizing = make_resizing(config)};
    *engine = &fast->engine;
    return 0;
}

int sn_fast_reserve(struct engine *engine, uint64_t entries)
{
    struct fast *fast = (struct fast *)engine;
    ASSERT(!has_generation(fast));
    const struct fast_shape shape = fast_shape_of(fast);
    struct fast_generation *gen =
        sn_fast_generation_create(&shape, sn_fast_fitting(&shape, entries));
    for (; gen && gen->end_shelf < gen->shelf_count; gen->end_shelf++) {
        if (!sn_make_shelf(gen, gen->end_shelf, slots_for(gen, entries / gen->shelf_count),
                           &shelves_of(gen)[gen->end_shelf])) {
            sn_fast_generation_destroy(gen);
            return refusal_of(engine->memory);
        }
    }
    if (!gen)
        return refusal_of(engine->memory);
    fast->current = gen;
    take_up_wider_values(fast);
    return 0;
}

void sn_fast_widen(struct engine *engine, unsigned value_bits)
{
    struct fast *fast = (struct fast *)engine;
    ASSERT(value_bits <= 64 && (!has_generation(fast) || value_bits >= engine->value_bits));
    fast->wanted_value_bits = (uint8_t)value_bits;
    if (!has_generation(fast) && !engine->spill)
        engine->value_bits = value_bits;
}

void sn_fast_empty(struct fast *fast)
{
    if (has_generation(fast))
        sn_fast_generation_destroy(fast->current);
    sn_fast_generation_destroy(fast->incoming);
    fast->current = sn_no_generation();
    fast->incoming = NULL;
    fast->resizing.frontier = 0;
}

void sn_fast_destroy(struct engine *engine)
{
    sn_fast_empty((struct fast *)engine);
    sn_memory_release(engine->memory, engine, sizeof(struct fast));
}

/* Whether a lookup would find this very entry. */
static bool entry_valid(const struct fast *fast, const struct fast_generation *gen, uint64_t number,
                        uint32_t bin, uint32_t slot)
{
    const struct fast_shelf *shelf = &shelves_of(gen)[number];
    uint8_t *tags = bin_of(shelf, bin);
    const uint32_t tag = tag_in(tags, slot);
    const uint8_t *entry = bytes_of_entry(gen, entry_in(gen, tags, slot));
    const uint64_t hash = hash_of_entry(gen, home_of_tag(gen, number, bin, tag), tag, entry);
    if (hash > fast->resizing.last_hash || fast_generation_for(fast, hash) != gen)
        return false;
    const struct choices choices = choices_in(gen, hash);
    struct slot found;
    return find_slot(&choices, hash, &found) && found.entry == entry_in(gen, tags, slot) &&
           (gen->value_bits > 64 ||
            word_in_entry(gen, entry) <= low_mask(fast->engine.value_bits)) &&
           !spill_get(&fast->engine, unmix(&fast->engine.mixer, hash), NULL);
}

/* Adds the generation's entries to *entries. */
static bool generation_valid(const struct fast *fast, const struct fast_generation *gen,
                             uint64_t *entries)
{
    for (uint64_t number = gen ? gen->first_shelf : 0; gen && number < gen->end_shelf; number++) {
        const struct fast_shelf *shelf = &shelves_of(gen)[number];
        size_t count = 0;
        for (uint32_t bin = 0; bin <= gen->bin_mask; bin++) {
            for (uint32_t slot = 0; slot < slots_of(shelf); slot++) {
                const bool is_used = tag_in(bin_of(shelf, bin), slot) != 0;
                if (is_used && !entry_valid(fast, gen, number, bin, slot))
                    return false;
                count += is_used;
            }
        }
        if (count != shelf->count)
            return false;
        *entries += count;
    }
    return true;
}

bool sn_fast_valid(const struct engine *engine)
{
    const struct fast *fast = (const struct fast *)engine;
    uint64_t entries = 0;
    return (fast->incoming || fast->resizing.frontier == 0) &&
           generation_valid(fast, fast->current, &entries) &&
           generation_valid(fast, fast->incoming, &entries) &&
           entries == count_outside_spill(engine);
}

static void describe_generation(const struct fast_generation *gen, snug_stats *stats)
{
    for (uint64_t number = gen ? gen->first_shelf : 0; gen && number < gen->end_shelf; number++) {
        const struct fast_shelf *shelf = &shelves_of(gen)[number];
        stats->bins += gen->bin_mask + 1;
        for (uint32_t bin = 0; bin <= gen->bin_mask && stats->fullest_bin < slots_of(shelf); bin++)
            stats->fullest_bin =
                max_u64(stats->fullest_bin,
                        slots_of(shelf) - count_ones(empty_in(shelf, bin_of(shelf, bin))));
    }
}

void sn_fast_describe(const struct engine *engine, snug_stats *stats)
{
    stats->engine = SNUG_FAST;
    describe_generation(((const struct fast *)engine)->current, stats);
    describe_generation(((const struct fast *)engine)->incoming, stats);
}
