/* A filter is a section for each tier. Its role numbers the tiers of all the stages in turn. */
#include "api/files.h"
#include "filter/shared.h"

enum { ROLES = MOST_STAGES * TIERS };

static struct engine *tier_in_role(const struct filter *filter, size_t role)
{
    return filter->stages[role / TIERS].tiers[role % TIERS];
}

static const struct engine *first_engine(const void *table)
{
    return ((const snug_filter *)table)->filter.stages[0].tiers[0];
}

static const struct shards *shards(const void *table)
{
    return ((const snug_filter *)table)->filter.shards;
}

static void plan_file(const void *table, struct file_plan *plan)
{
    const struct filter *filter = &((const snug_filter *)table)->filter;
    plan->header.count = filter->count;
    plan->header.capacity = filter->config.capacity;
    memcpy(&plan->header.rate, &filter->rate, sizeof plan->header.rate);
    for (size_t role = 0; role < ROLES; role++) {
        const struct engine *tier = tier_in_role(filter, role);
        /* So that the file depends on the items alone, and not on what has been there. */
        if (!tier || (role > 0 && engine_count(tier) == 0))
            continue;
        const snug_stats stats = engine_stats(tier);
        sn_file_add(plan, tier, &stats, role, filter->config.universe);
    }
}

static bool tier_belongs(const struct filter *filter, const struct engine *engine,
                         const struct section *section)
{
    const uint64_t role = section->role;
    const size_t stage = role / TIERS;
    if (stage >= stage_count(filter))
        return false;
    const struct tally *tally = &filter->stages[stage];
    const unsigned key_bits = sn_filter_key_bits(filter, stage);
    return !tier_in_role(filter, role) && (role % TIERS == 0 || tier_in_role(filter, role - 1)) &&
           engine->key_bits == key_bits && engine->value_bits <= 64 &&
           engine->seed == filter->config.seed &&
           same_mixer(engine->mixer, make_mixer(key_bits, engine->seed)) &&
           section->last_hash == ((filter->config.universe - 1) & low_mask(key_bits)) &&
           (role % TIERS > 0 || tally->check_bits == 0 || engine->value_bits == tally->check_bits);
}

static int assemble(void *table, struct file_reader *reader)
{
    struct filter *filter = &((snug_filter *)table)->filter;
    const struct engine_config config = {&((snug_filter *)table)->handle.memory,
                                         .seed = reader->header.seed,
                                         .capacity = reader->header.capacity};
    double rate;
    memcpy(&rate, &reader->header.rate, sizeof rate);
    if (sn_filter_plan(filter, rate, sn_engine_kind(SNUG_PACKED), &config) != 0 || config.seed == 0)
        return SNUG_ECORRUPT;
    filter->count = reader->header.count;
    while (reader->sections_left) {
        struct engine *engine;
        const int error = next_section(reader, config.memory, &engine);
        if (error)
            return error;
        if (!tier_belongs(filter, engine, &reader->section)) {
            engine_destroy(engine);
            return SNUG_ECORRUPT;
        }
        filter->stages[reader->section.role / TIERS].tiers[reader->section.role % TIERS] = engine;
    }
    return filter->stages[0].tiers[0] && (!config.capacity || filter->count <= config.capacity)
               ? 0
               : SNUG_ECORRUPT;
}

/* Whether it counts as a filter on an engine that grows does. */
static bool is_usable(const void *table)
{
    const struct filter *filter = &((const snug_filter *)table)->filter;
    bool alike = true;
    for (size_t role = 0; role < ROLES; role++) {
        const struct engine *tier = tier_in_role(filter, role);
        alike &= !tier ||
                 tier->value_bits == growing_tier_bits(&filter->stages[role / TIERS], role % TIERS);
    }
    return alike;
}

static int copy_tiers(struct filter *into, const snug_filter *from, bool draining)
{
    int error = 0;
    for (size_t role = 0; role < ROLES && !error; role++) {
        struct engine *tier = tier_in_role(&from->filter, role);
        struct tally *tally = &into->stages[role / TIERS];
        if (!tier)
            continue;
        error = role % TIERS ? sn_tally_add_tier(tally, role % TIERS)
                             : sn_filter_open_stage(into, role / TIERS);
        error = error
                    ? error
                    : sn_copy_engine_of(&from->handle, tally->tiers[role % TIERS], tier, draining);
    }
    into->count = from->filter.count;
    return error;
}

/* Tier by tier, if the two count alike. Otherwise fingerprint by fingerprint. */
static int copy_table(void **copy, const void *table, const snug_options *options, bool draining)
{
    const struct filter *from = &((const snug_filter *)table)->filter;
    snug_options own = *options;
    own.capacity = from->config.capacity;
    snug_filter *into;
    const int error = snug_filter_create(&into, from->rate, &own);
    *copy = into;
    if (error)
        return error;
    sn_filter_expect(&into->filter, from->count);
    if (!into->filter.kind.footprint && is_usable(table))
        return copy_tiers(&into->filter, table, draining);
    return sn_filter_valid(from) ? sn_filter_merge(&into->filter, from) : SNUG_ECORRUPT;
}

static void destroy(void *table)
{
    snug_filter_destroy(table);
}

static const struct table_kind kind = {
    .file_kind = FILE_FILTER,
    .handle_size = sizeof(snug_filter),
    .first_engine = first_engine,
    .shards = shards,
    .plan = plan_file,
    .assemble = assemble,
    .is_usable = is_usable,
    .copy = copy_table,
    .destroy = destroy,
};

int snug_filter_save(const snug_filter *filter, const char *path)
{
    return sn_table_save(&kind, filter, path);
}

int snug_filter_write(const snug_filter *filter, snug_sink sink, void *context)
{
    return sn_table_write(&kind, filter, sink, context);
}

int snug_filter_open(snug_filter **filter, const char *path)
{
    return sn_table_open(&kind, filter, path);
}

int snug_filter_load(snug_filter **filter, const char *path, const snug_options *options)
{
    return sn_table_load(&kind, filter, path, options);
}

int snug_filter_read(snug_filter **filter, snug_source source, void *context,
                     const snug_options *options)
{
    return sn_table_read(&kind, filter, source, context, options);
}

int snug_filter_clone(snug_filter **copy, const snug_filter *filter)
{
    return sn_table_clone(&kind, copy, filter);
}
