/* A wide table is a section for each layer. */
#include "api/files.h"

static const struct engine *first_engine(const void *table)
{
    return ((const snug_wide *)table)->wide.engine;
}

static const struct shards *shards(const void *table)
{
    return shards_of(first_engine(table));
}

static void plan_file(const void *table, struct file_plan *plan)
{
    const struct wide *wide = &((const snug_wide *)table)->wide;
    plan->header.key_bits = 8 * wide->key_size;
    plan->header.value_bits = 8 * wide->value_size;
    plan->header.count = sn_wide_count(wide);
    for (uint64_t role = 0; wide; wide = wide->next, role++) {
        const snug_stats stats = engine_stats(wide->engine);
        sn_file_add(plan, wide->engine, &stats, role, 0);
    }
}

static int assemble(void *handle, struct file_reader *reader)
{
    snug_wide *table = handle;
    const struct file_header *header = &reader->header;
    if (header->key_bits % 8 || header->key_bits / 8 - 1 >= LONGEST_WIDE_KEY ||
        header->value_bits % 8 || header->value_bits / 8 > LONGEST_WIDE_VALUE ||
        header->sections > MOST_SECTIONS)
        return SNUG_ECORRUPT;
    struct wide *layer = &table->wide;
    *layer = (struct wide){.key_size = header->key_bits / 8, .value_size = header->value_bits / 8};
    const uint64_t head_bits = 8 * head_size_of(layer->key_size);
    const uint64_t other_bits = header->key_bits - head_bits + header->value_bits;
    int error = sn_expect_section(reader, &table->handle, &layer->engine, 0, head_bits, other_bits);
    for (uint64_t role = 1; !error && reader->sections_left; role++, layer = layer->next) {
        struct engine *engine = NULL;
        error = sn_expect_section(reader, &table->handle, &engine, role, head_bits, other_bits);
        if (error)
            engine_destroy(engine);
        else
            error = sn_wide_add_layer(layer, engine);
    }
    return error || header->count == sn_wide_count(&table->wide) ? error : SNUG_ECORRUPT;
}

/* Later layers are filled afresh: their seeds must be secret, and a key might be in two. */
static bool is_usable(const void *table)
{
    return ((const snug_wide *)table)->wide.next == NULL;
}

static int copy_table(void **copy, const void *table, const snug_options *options, bool draining)
{
    const snug_wide *from = table;
    const uint64_t count = sn_wide_count(&from->wide);
    snug_wide *into;
    int result = snug_wide_create(&into, from->wide.key_size, from->wide.value_size, options);
    *copy = into;
    result = result
                 ? result
                 : sn_copy_engine_of(&from->handle, into->wide.engine, from->wide.engine, draining);
    uint8_t key[LONGEST_WIDE_KEY];
    uint8_t value[LONGEST_WIDE_VALUE];
    for (snug_cursor cursor = {0};
         result >= 0 && sn_wide_next_many(from->wide.next, &cursor, key, value, 1);)
        result = snug_wide_insert(into, key, value, NULL);
    return result < 0 ? result : sn_wide_count(&into->wide) == count ? 0 : SNUG_ECORRUPT;
}

static void destroy(void *table)
{
    snug_wide_destroy(table);
}

static const struct table_kind kind = {
    .file_kind = FILE_WIDE,
    .handle_size = sizeof(snug_wide),
    .first_engine = first_engine,
    .shards = shards,
    .plan = plan_file,
    .assemble = assemble,
    .is_usable = is_usable,
    .copy = copy_table,
    .destroy = destroy,
};

int snug_wide_save(const snug_wide *table, const char *path)
{
    return sn_table_save(&kind, table, path);
}

int snug_wide_write(const snug_wide *table, snug_sink sink, void *context)
{
    return sn_table_write(&kind, table, sink, context);
}

int snug_wide_open(snug_wide **table, const char *path)
{
    return sn_table_open(&kind, table, path);
}

int snug_wide_load(snug_wide **table, const char *path, const snug_options *options)
{
    return sn_table_load(&kind, table, path, options);
}

int snug_wide_read(snug_wide **table, snug_source source, void *context,
                   const snug_options *options)
{
    return sn_table_read(&kind, table, source, context, options);
}

int snug_wide_clone(snug_wide **copy, const snug_wide *table)
{
    return sn_table_clone(&kind, copy, table);
}
