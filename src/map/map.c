#include "map/map.h"

#include "bulk/large_batch.h"
#include "catalog/catalog.h"
#include "engine/walk.h"
#include "map/leaves.h"
#include "snug/tag.h"
#include "table/life.h"
#include "table/sorted.h"
#include "threads/sharded_calls.h"

/* ---- Life ------------------------------------------------------------------------------------ */

static enum key_order order_of_tag(uint64_t tag)
{
    const uint64_t letters = tag & SNUG_TAG_LETTERS;
    return letters == SNUG_TAG_SIGNED ? BY_SIGNED
           : letters == SNUG_TAG_REAL ? BY_REAL
                                      : BY_UNSIGNED;
}

/* If it widens, its values start at `first_bits`. */
static int open_map(struct snug_table *table, unsigned key_bits, unsigned value_bits,
                    unsigned first_bits, const snug_options *options)
{
    const bool is_wrapped = options->widen && !sn_engine_can(options->engine, KEEPS_KEY_ORDER);
    const unsigned bits = is_wrapped ? first_bits : value_bits;
    struct recipe recipe = {sn_catalog_row(options->engine)->create,
                            config_from(&table->memory, options, key_bits, bits),
                            is_wrapped && bits < 64, value_bits};
    recipe.config.order = order_of_tag(table->tag);
    recipe.config.widens = options->widen;
    struct sharing sharing = sharing_for(options->threads, &table->memory, true);
    return sn_create_engine(&table->engine, &recipe, &sharing);
}

static int map_create(struct snug_table *table, const struct table_shape *shape,
                      const snug_options *options)
{
    return open_map(table, shape->key_bits, shape->value_bits, shape->value_bits, options);
}

static void map_settings(const struct snug_table *table, snug_options *options)
{
    options->seed = table->engine->seed;
    engine_settings(table->engine, options);
}

static struct widths map_widths(const struct snug_table *table)
{
    snug_options options = snug_options_default();
    engine_settings(table->engine, &options);
    return (struct widths){table->engine->key_bits, table->engine->value_bits, options.widen};
}

static int map_copy(struct snug_table *table, const struct snug_table *from,
                    const snug_options *options, bool draining)
{
    struct engine *engine = from->engine;
    snug_options chosen = *options;
    if (chosen.engine == SNUG_AUTO && is_sorted(engine))
        chosen.engine = SNUG_SORTED;
    const bool narrows = chosen.widen && chosen.engine != SNUG_SORTED;
    const int error =
        open_map(table, engine->key_bits,
                 map_widths(from).widens ? engine_stats(engine).value_bits : engine->value_bits,
                 narrows ? sn_best_narrow_bits(engine) : 0, &chosen);
    if (error)
        return error;
    if (!is_sorted(engine))
        return copy_engine_of(from, table->engine, engine, draining);
    if (!have_same_places(table->engine, engine))
        return sn_engine_copy(table->engine, engine, false);
    const struct held held = enter_tree(table, TO_WRITE);
    return leave_tree(table, &held, held.engine->calls->sorted->copy(held.engine, tree_of(from)));
}

static bool map_is_usable(const struct snug_table *table, snug_engine wanted)
{
    return !is_sorted(table->engine) ||
           (wanted != HELPER_ENGINE && table->engine->order == order_of_tag(table->tag));
}

static void map_close(struct snug_table *table)
{
    engine_destroy(table->engine);
}

/* ---- Files ----------------------------------------------------------------------------------- */

static int map_write(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                     void *context)
{
    const snug_stats stats = engine_stats(table->engine);
    describe_in_header(plan, &stats);
    if (is_sorted(table->engine))
        return sn_write_sorted_map(table, plan, sink, context);
    sn_file_add(plan, table->engine, &stats, 0, 0);
    return sn_file_write(plan, sink, context);
}

static int map_assemble(struct snug_table *table, struct file_reader *reader)
{
    const struct file_header *header = &reader->header;
    if (header->version == SORTED_VERSION)
        return sn_assemble_sorted_map(table, reader);
    if (header->value_bits > 64 || header->sections != 1)
        return SNUG_ECORRUPT;
    const int error = next_section(reader, &table->memory, &table->engine);
    return error || (section_is(reader, 0, header->key_bits, header->value_bits) &&
                     header->count == table->engine->count)
               ? error
               : SNUG_ECORRUPT;
}

/* ---- Entries --------------------------------------------------------------------------------- */

static uint64_t map_count(const struct snug_table *table)
{
    return engine_count(table->engine);
}

static bool map_valid(const struct snug_table *table)
{
    return engine_valid(table->engine);
}

static snug_stats map_describe(const struct snug_table *table)
{
    snug_stats stats = engine_stats(table->engine);
    stats.engine = is_read_only(table) ? SNUG_AUTO : stats.engine;
    return stats;
}

static size_t map_get_many(const struct snug_table *table, const struct table_batch *batch)
{
    return sn_engine_get_many(table->engine, batch->keys, batch->n, batch->results, batch->flags);
}

static int map_update_many(struct snug_table *table, const struct table_batch *batch, size_t *done)
{
    const struct update_batch updates = {
        batch->keys,  batch->n,      batch->how, batch->values, batch->how == SNUG_ADD,
        batch->flags, batch->results};
    return (leader_of(table) ? sn_engine_update_many : sn_update_large_batch)(table->engine,
                                                                              &updates, done);
}

static void map_erase_many(struct snug_table *table, const struct table_batch *batch)
{
    sn_engine_erase_many(table->engine, batch->keys, batch->n, batch->flags);
}

static void map_next_block(const struct snug_table *table, struct block *block, size_t most)
{
    const size_t n =
        sn_engine_next_many(table->engine, &block->cursor, block->words, block->values, most);
    block->entries = (struct table_batch){block->words, .n = n, .values = block->values};
}

static void map_remove(struct snug_table *table, const struct block *block, size_t i)
{
    table->engine->calls->remove(table->engine, block->words[i], NULL, &sn_blank_plan);
}

static void map_settle_fully(struct snug_table *table)
{
    engine_settle_fully(table->engine);
}

static void map_clear(struct snug_table *table)
{
    engine_clear(table->engine);
}

const struct table_calls sn_map_calls = {
    .kind = MAP_TABLE,
    .handle_size = sizeof(snug_map),
    .create = map_create,
    .assemble = map_assemble,
    .copy = map_copy,
    .close = map_close,
    .count = map_count,
    .get_many = map_get_many,
    .update_many = map_update_many,
    .valid = map_valid,
    .describe = map_describe,
    .write = map_write,
    .settings = map_settings,
    .is_usable = map_is_usable,
    .widths = map_widths,
    .erase_many = map_erase_many,
    .next_block = map_next_block,
    .remove = map_remove,
    .settle_fully = map_settle_fully,
    .clear = map_clear,
};
