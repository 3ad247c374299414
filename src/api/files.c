#include "api/files.h"

#include "bulk/copy.h"

/* ---- Writing --------------------------------------------------------------------------------- */

int sn_table_write(const struct table_kind *kind, const void *table, snug_sink sink, void *context)
{
    if (!sink)
        return SNUG_EINVAL;
    const enum whole_hold hold = sn_hold_whole(kind->shards(table), TO_READ);
    struct file_plan plan;
    plan.header =
        (struct file_header){.kind = kind->file_kind, .tag = ((const struct handle *)table)->tag};
    plan.tail.size = 0;
    if (kind->plan) {
        plan.header.seed = kind->first_engine(table)->seed;
        kind->plan(table, &plan);
    }
    const int error = kind->write ? kind->write(table, &plan, sink, context)
                                  : sn_file_write(&plan, sink, context);
    sn_release_whole(kind->shards(table), hold);
    return error;
}

int sn_table_save(const struct table_kind *kind, const void *table, const char *path)
{
    struct replacement file;
    const int error = path ? sn_begin_replacement(&file, path) : SNUG_EINVAL;
    return error ? error
                 : sn_end_replacement(&file,
                                      sn_table_write(kind, table, sn_append_to_replacement, &file));
}

/* ---- Reading --------------------------------------------------------------------------------- */

int sn_expect_section(struct file_reader *reader, struct handle *handle, struct engine **engine,
                      uint64_t role, uint64_t key_bits, uint64_t value_bits)
{
    const int error = next_section(reader, &handle->memory, engine);
    const struct section *section = &reader->section;
    return error || (section->role == role && section->key_bits == key_bits &&
                     section->value_bits == value_bits &&
                     (role > 0 || section->seed == reader->header.seed) && section->seed != 0)
               ? error
               : SNUG_ECORRUPT;
}

int sn_copy_engine_of(const struct handle *handle, struct engine *into, struct engine *from,
                      bool draining)
{
    return is_read_only(handle) ? sn_file_copy(into, from) : sn_engine_copy(into, from, draining);
}

/* Gives the caller the table, or NULL and the error. */
static int hand_over(const struct table_kind *kind, void *result, void *table, int error)
{
    if (error) {
        kind->destroy(table);
        table = NULL;
    }
    memcpy(result, &table, sizeof table);
    return error;
}

int sn_table_open(const struct table_kind *kind, void *result, const char *path)
{
    if (!result)
        return SNUG_EINVAL;
    struct file_reader reader;
    int error = sn_file_open(&reader, path, kind->file_kind);
    struct handle *handle =
        error ? NULL
              : sn_handle_create(kind->handle_size, &(snug_options){.tag = reader.header.tag},
                                 &error);
    if (handle) {
        handle->file = reader.mapping;
        error = kind->assemble(handle, &reader);
    } else {
        sn_unmap_file(reader.mapping);
    }
    return hand_over(kind, result, handle, error);
}

/* The options that would make another like it. */
static snug_options settings_of(const struct table_kind *kind, const struct handle *table)
{
    snug_options options = snug_options_default();
    options.max_bytes = table->memory.limit;
    options.allocator = &table->memory.allocator;
    options.tag = table->tag;
    if (kind->settings) {
        kind->settings(table, &options);
        return options;
    }
    const struct engine *first = kind->first_engine(table);
    options.engine = engine_stats(first).engine;
    options.seed = first->seed;
    engine_settings(first, &options);
    return options;
}

/* Copies a table that came from a file, and destroys it. The copy has its seed, and its tag and
 * count unless the options give a tag or a capacity. */
static int copy_and_destroy(const struct table_kind *kind, void *result, struct handle *table,
                            snug_options options)
{
    options.seed = settings_of(kind, table).seed;
    options.tag = options.tag ? options.tag : table->tag;
    if (options.capacity == 0 && !kind->settings)
        options.capacity = max_u64(1, kind->first_engine(table)->count);
    void *copy = NULL;
    const int error = kind->copy(&copy, table, &options, !is_read_only(table));
    kind->destroy(table);
    return hand_over(kind, result, copy, error);
}

int sn_table_load(const struct table_kind *kind, void *result, const char *path,
                  const snug_options *options)
{
    if (!result)
        return SNUG_EINVAL;
    void *file;
    snug_options chosen;
    int error = sn_table_open(kind, &file, path);
    error = error ? error : sn_read_options(&chosen, options);
    return error ? hand_over(kind, result, file, error)
                 : copy_and_destroy(kind, result, file, chosen);
}

int sn_table_read(const struct table_kind *kind, void *result, snug_source source, void *context,
                  const snug_options *options)
{
    if (!result)
        return SNUG_EINVAL;
    snug_options chosen;
    if (sn_read_options(&chosen, options) != 0)
        return hand_over(kind, result, NULL, SNUG_EINVAL);
    struct file_reader reader;
    int error = sn_stream_begin(&reader, source, context, kind->file_kind);
    const bool plain = chosen.engine <= SNUG_PACKED && chosen.threads < 2 && !chosen.widen;
    const snug_options own = {.max_bytes = chosen.max_bytes,
                              .allocator = plain ? chosen.allocator : NULL,
                              .tag = chosen.tag ? chosen.tag : reader.header.tag};
    struct handle *table = error ? NULL : sn_handle_create(kind->handle_size, &own, &error);
    error = sn_stream_end(&reader, table ? kind->assemble(table, &reader) : error);
    if (error || !table)
        return hand_over(kind, result, table, error);
    const struct engine *first = kind->settings ? NULL : kind->first_engine(table);
    const bool as_wanted = plain && (!kind->is_usable || kind->is_usable(table)) &&
                           (chosen.engine == SNUG_PACKED || !first ||
                            sn_best_engine(first->key_bits + first->value_bits) == SNUG_PACKED);
    return as_wanted ? hand_over(kind, result, table, 0)
                     : copy_and_destroy(kind, result, table, chosen);
}

int sn_table_clone(const struct table_kind *kind, void *result, const void *table)
{
    if (!result)
        return SNUG_EINVAL;
    const enum whole_hold hold = sn_hold_whole(kind->shards(table), TO_READ);
    const snug_options options = settings_of(kind, table);
    void *copy = NULL;
    const int error = kind->copy(&copy, table, &options, false);
    sn_release_whole(kind->shards(table), hold);
    return hand_over(kind, result, copy, error);
}
