#include "map/map.h"

#include "bulk/large_batch.h"
#include "catalog/catalog.h"
#include "engine/walk.h"
#include "table/life.h"
#include "threads/sharded_calls.h"

/* ---- Life ------------------------------------------------------------------------------------ */

/* If it widens, its values start at `first_bits`. */
static int open_map(struct snug_table *table, unsigned key_bits, unsigned value_bits,
                    unsigned first_bits, const snug_options *options)
{
    const unsigned bits = options->widen ? first_bits : value_bits;
    const struct recipe recipe = {sn_catalog_row(options->engine)->create,
                                  config_from(&table->memory, options, key_bits, bits),
                                  options->widen && bits < 64, value_bits};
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
    const int error =
        open_map(table, engine->key_bits,
                 map_widths(from).widens ? engine_stats(engine).value_bits : engine->value_bits,
                 options->widen ? sn_best_narrow_bits(engine) : 0, options);
    return error ? error : copy_engine_of(from, table->engine, engine, draining);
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
    sn_file_add(plan, table->engine, &stats, 0, 0);
    return sn_file_write(plan, sink, context);
}

static int map_assemble(struct snug_table *table, struct file_reader *reader)
{
    const struct file_header *header = &reader->header;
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
    return engine_stats(table->engine);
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
    .widths = map_widths,
    .erase_many = map_erase_many,
    .next_block = map_next_block,
    .remove = map_remove,
    .settle_fully = map_settle_fully,
    .clear = map_clear,
};
