/* A tight engine as a whole: its life, its validator and its statistics. */
#include "tight/bin.h"
#include "tight/state.h"

int sn_tight_create(struct engine **engine, const struct engine_config *config)
{
    ASSERT(config->value_bits <= 64);
    struct tight *tight = sn_memory_take(config->memory, sizeof *tight);
    if (!tight)
        return refusal_of(config->memory);
    *tight = (struct tight){make_engine(KERNEL_PICK(sn_tight_calls), config),
                            .resizing = make_resizing(config)};
    *engine = &tight->engine;
    return 0;
}

int sn_tight_reserve(struct engine *engine, uint64_t entries)
{
    struct tight *tight = (struct tight *)engine;
    ASSERT(!tight->current);
    const struct tight_shape shape = tight_shape_of(tight);
    tight->current = sn_tight_generation_create(&shape, sn_tight_fitting(&shape, entries));
    while (tight->current && tight->current->end_bin < tight->current->bins)
        if (!sn_tight_add_bin(tight->current, 0))
            sn_tight_empty(tight);
    return tight->current ? 0 : refusal_of(engine->memory);
}

void sn_tight_empty(struct tight *tight)
{
    sn_tight_generation_destroy(tight->current);
    sn_tight_generation_destroy(tight->incoming);
    tight->current = tight->incoming = NULL;
    tight->resizing.frontier = 0;
}

void sn_tight_destroy(struct engine *engine)
{
    sn_tight_empty((struct tight *)engine);
    sn_memory_release(engine->memory, engine, sizeof(struct tight));
}

static bool group_valid(const struct tight *tight, const struct tight_generation *gen,
                        uint64_t first)
{
    struct gap_reader at = open_group(gen, first);
    const size_t entries = at.end - at.index;
    const size_t end = at.unary + entries + at.counts[gen->groups + at.group];
    if (ones_between(at.bits, at.unary, end) != entries)
        return false;
    while (at.index < at.end) {
        pass_gap(&at, peek_gap(&at));
        const uint64_t hash = first + (at.offset - 1);
        if ((at.offset - 1) >> gen->group_shift || hash > tight->resizing.last_hash ||
            spill_get(&tight->engine, unmix(&tight->engine.mixer, hash), NULL))
            return false;
    }
    return at.unary == end;
}

/* Adds the generation's entries to *entries. */
static bool generation_valid(const struct tight *tight, const struct tight_generation *gen,
                             uint64_t *entries)
{
    for (uint64_t bin = gen->first_bin; bin < gen->end_bin; bin++) {
        const uint64_t first = bin << gen->bin_shift;
        const uint8_t *counts = tight_bin_of(gen, first);
        if (tight_generation_for(tight, first) != gen ||
            owner_of_block(&gen->bodies, counts) != bin ||
            !block_holds(&gen->bodies, counts, tight_bin_size(gen, bits_in_tight_bin(gen, counts))))
            return false;
        for (uint64_t group = 0; group < gen->groups; group++)
            if (!group_valid(tight, gen, first | group << gen->group_shift))
                return false;
        *entries += sum_bytes(counts, gen->groups);
    }
    return sn_slabs_valid(&gen->bodies, gen->end_bin - gen->first_bin);
}

bool sn_tight_valid(const struct engine *engine)
{
    const struct tight *tight = (const struct tight *)engine;
    uint64_t entries = 0;
    return (!tight->current || generation_valid(tight, tight->current, &entries)) &&
           (tight->incoming ? generation_valid(tight, tight->incoming, &entries)
                            : tight->resizing.frontier == 0) &&
           entries == count_outside_spill(engine);
}

static void describe_generation(const struct tight_generation *gen, snug_stats *stats)
{
    for (uint64_t bin = gen ? gen->first_bin : 0; gen && bin < gen->end_bin; bin++, stats->bins++)
        stats->fullest_bin = max_u64(
            stats->fullest_bin, sum_bytes(tight_bin_of(gen, bin << gen->bin_shift), gen->groups));
}

void sn_tight_describe(const struct engine *engine, snug_stats *stats)
{
    stats->engine = SNUG_TIGHT;
    describe_generation(((const struct tight *)engine)->current, stats);
    describe_generation(((const struct tight *)engine)->incoming, stats);
}
