#include "filter/table.h"

#include "filter/items.h"
#include "table/life.h"

/* A section's role numbers the tiers of all the stages in turn. */
enum { ROLES = MOST_STAGES * TIERS };

static struct engine *tier_in_role(const struct filter *filter, size_t role)
{
    return filter->stages[role / TIERS].tiers[role % TIERS];
}

static int filter_create(struct snug_table *table, const struct table_shape *shape,
                         const snug_options *options)
{
    struct filter *filter = filter_of(table);
    const struct engine_config config = config_from(&table->memory, options, 0, 0);
    if (options->widen || sn_engine_can(options->engine, KEEPS_KEY_ORDER) ||
        sn_filter_plan(filter, shape->rate, sn_catalog_row(options->engine), &config) != 0)
        return SNUG_EINVAL;
    filter->sharing = sharing_for(options->threads, &table->memory, false);
    const int error = sn_filter_open_stage(filter, 0);
    table->engine = (struct engine *)filter->sharing.leader;
    return error;
}

static void filter_close(struct snug_table *table)
{
    sn_filter_close(filter_of(table));
}

static uint64_t filter_count(const struct snug_table *table)
{
    return filter_of(table)->count;
}

static size_t filter_get_many(const struct snug_table *table, const struct table_batch *batch)
{
    return sn_items_find(filter_of(table), batch);
}

static int filter_update_many(struct snug_table *table, const struct table_batch *batch,
                              size_t *done)
{
    return sn_items_add(filter_of(table), batch, done);
}

static bool filter_valid(const struct snug_table *table)
{
    return sn_filter_valid(filter_of(table));
}

static snug_stats filter_describe(const struct snug_table *table)
{
    const struct filter *filter = filter_of(table);
    snug_stats stats = engine_stats(tier_in_role(filter, 0));
    stats.key_bits = stats.value_bits = 0;
    stats.count = filter->count;
    stats.capacity = filter->config.capacity;
    stats.rate = filter->rate;
    return stats;
}

static void filter_settings(const struct snug_table *table, snug_options *options)
{
    options->seed = filter_of(table)->config.seed;
    engine_settings(tier_in_role(filter_of(table), 0), options);
}

/* ---- Files and copies ------------------------------------------------------------------------ */

static int filter_write(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                        void *context)
{
    const struct filter *filter = filter_of(table);
    plan->header.seed = filter->config.seed;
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
    return sn_file_write(plan, sink, context);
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

static int filter_assemble(struct snug_table *table, struct file_reader *reader)
{
    struct filter *filter = filter_of(table);
    const struct engine_config config = {&table->memory, .seed = reader->header.seed,
                                         .capacity = reader->header.capacity};
    double rate;
    memcpy(&rate, &reader->header.rate, sizeof rate);
    if (sn_filter_plan(filter, rate, sn_catalog_row(HELPER_ENGINE), &config) != 0 ||
        config.seed == 0)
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
static bool counts_as_it_grows(const struct snug_table *table, snug_engine wanted UNUSED)
{
    const struct filter *filter = filter_of(table);
    bool alike = true;
    for (size_t role = 0; role < ROLES; role++) {
        const struct engine *tier = tier_in_role(filter, role);
        alike &= !tier ||
                 tier->value_bits == growing_tier_bits(&filter->stages[role / TIERS], role % TIERS);
    }
    return alike;
}

static int copy_tiers(struct filter *into, const struct snug_table *from, bool draining)
{
    int error = 0;
    for (size_t role = 0; role < ROLES && !error; role++) {
        struct engine *tier = tier_in_role(filter_of(from), role);
        struct tally *tally = &into->stages[role / TIERS];
        if (!tier)
            continue;
        error = role % TIERS ? sn_tally_add_tier(tally, role % TIERS)
                             : sn_filter_open_stage(into, role / TIERS);
        error = error ? error : copy_engine_of(from, tally->tiers[role % TIERS], tier, draining);
    }
    into->count = filter_count(from);
    return error;
}

/* Tier by tier, if the two count alike. Otherwise fingerprint by fingerprint. */
static int filter_copy(struct snug_table *table, const struct snug_table *from,
                       const snug_options *options, bool draining)
{
    struct filter *into = filter_of(table);
    snug_options own = *options;
    own.capacity = filter_of(from)->config.capacity;
    const int error =
        filter_create(table, &(struct table_shape){.rate = filter_of(from)->rate}, &own);
    if (error)
        return error;
    expect_items(into, filter_count(from));
    if (!into->row->footprint && counts_as_it_grows(from, options->engine))
        return copy_tiers(into, from, draining);
    return filter_valid(from) ? sn_filter_merge(into, filter_of(from)) : SNUG_ECORRUPT;
}

const struct table_calls sn_filter_calls = {
    .kind = FILTER_TABLE,
    .handle_size = sizeof(snug_filter),
    .create = filter_create,
    .assemble = filter_assemble,
    .copy = filter_copy,
    .close = filter_close,
    .count = filter_count,
    .get_many = filter_get_many,
    .update_many = filter_update_many,
    .valid = filter_valid,
    .describe = filter_describe,
    .write = filter_write,
    .settings = filter_settings,
    .is_usable = counts_as_it_grows,
};
