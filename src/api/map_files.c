/* A map is one section. */
#include "api/files.h"
#include "api/map.h"

static const struct engine *first_engine(const void *table)
{
    return ((const snug_map *)table)->engine;
}

static const struct shards *shards(const void *table)
{
    return shards_of(first_engine(table));
}

static void plan_file(const void *table, struct file_plan *plan)
{
    const snug_stats stats = engine_stats(first_engine(table));
    plan->header.key_bits = stats.key_bits;
    plan->header.value_bits = stats.value_bits;
    plan->header.count = stats.count;
    sn_file_add(plan, first_engine(table), &stats, 0, 0);
}

static int assemble(void *table, struct file_reader *reader)
{
    snug_map *map = table;
    const struct file_header *header = &reader->header;
    if (header->value_bits > 64 || header->sections != 1)
        return SNUG_ECORRUPT;
    const int error = sn_expect_section(reader, &map->handle, &map->engine, 0, header->key_bits,
                                        header->value_bits);
    return error || header->count == map->engine->count ? error : SNUG_ECORRUPT;
}

static int copy_table(void **copy, const void *table, const snug_options *options, bool draining)
{
    const snug_map *from = table;
    struct engine *engine = from->engine;
    snug_map *into;
    const int error =
        sn_map_create(&into, engine->key_bits,
                      engine->widens ? engine_stats(engine).value_bits : engine->value_bits,
                      options->widen ? sn_best_narrow_bits(engine) : 0, options);
    *copy = into;
    return error ? error : sn_copy_engine_of(&from->handle, into->engine, engine, draining);
}

static void destroy(void *table)
{
    snug_map_destroy(table);
}

static const struct table_kind kind = {
    .file_kind = FILE_MAP,
    .handle_size = sizeof(snug_map),
    .first_engine = first_engine,
    .shards = shards,
    .plan = plan_file,
    .assemble = assemble,
    .copy = copy_table,
    .destroy = destroy,
};

int snug_map_save(const snug_map *map, const char *path)
{
    return sn_table_save(&kind, map, path);
}

int snug_map_write(const snug_map *map, snug_sink sink, void *context)
{
    return sn_table_write(&kind, map, sink, context);
}

int snug_map_open(snug_map **map, const char *path)
{
    return sn_table_open(&kind, map, path);
}

int snug_map_load(snug_map **map, const char *path, const snug_options *options)
{
    return sn_table_load(&kind, map, path, options);
}

int snug_map_read(snug_map **map, snug_source source, void *context, const snug_options *options)
{
    return sn_table_read(&kind, map, source, context, options);
}

int snug_map_clone(snug_map **copy, const snug_map *map)
{
    return sn_table_clone(&kind, copy, map);
}
