#include "table/life.h"

#include "catalog/catalog.h"

/* Zeroed, but for what the options say. */
static int create_handle(struct snug_table **table, const struct table_calls *calls,
                         const snug_options *options)
{
    struct memory memory = sn_memory_open(options);
    *table = sn_memory_take_zeroed(&memory, calls->handle_size);
    if (!*table)
        return refusal_of(&memory);
    **table = (struct snug_table){calls, .memory = memory, .tag = options->tag};
    return 0;
}

void sn_table_destroy(struct snug_table *table)
{
    if (!table)
        return;
    table->calls->close(table);
    if (table->file)
        sn_unmap_file(*table->file);
    table->memory.shared = false;
    sn_memory_release(&table->memory, table->file, sizeof *table->file);
    sn_memory_release(&table->memory, table, table->calls->handle_size);
}

static int destroy_on_error(struct snug_table **table, int error)
{
    if (error) {
        sn_table_destroy(*table);
        *table = NULL;
    }
    return error;
}

int sn_table_create(struct snug_table **table, const struct table_calls *calls,
                    const struct table_shape *shape, const snug_options *options)
{
    const int error = create_handle(table, calls, options);
    return error ? error : destroy_on_error(table, calls->create(*table, shape, options));
}

/* ---- Copying --------------------------------------------------------------------------------- */

static int copy_table(struct snug_table **table, const struct snug_table *from,
                      const snug_options *options, bool draining)
{
    const int error = create_handle(table, from->calls, options);
    return error ? error
                 : destroy_on_error(table, from->calls->copy(*table, from, options, draining));
}

int sn_table_clone(struct snug_table **table, const struct snug_table *from)
{
    const struct table_hold hold = hold_table(from, TO_READ);
    snug_options options = snug_options_default();
    options.engine = from->calls->describe(from).engine;
    options.max_bytes = from->memory.limit;
    options.allocator = &from->memory.allocator;
    options.tag = from->tag;
    from->calls->settings(from, &options);
    const int error = copy_table(table, from, &options, false);
    release_table(hold);
    return error;
}

/* Replaces a table that came from a file with a copy. That has its seed, and its tag and count
 * unless the options give a tag or a capacity. */
static int replace_with_copy(struct snug_table **table, snug_options options)
{
    struct snug_table *from = *table;
    snug_options own = snug_options_default();
    from->calls->settings(from, &own);
    options.seed = own.seed;
    options.tag = options.tag ? options.tag : from->tag;
    options.capacity = options.capacity ? options.capacity : max_u64(1, from->calls->count(from));
    const int error = copy_table(table, from, &options, !is_read_only(from));
    sn_table_destroy(from);
    return error;
}

/* ---- Files ----------------------------------------------------------------------------------- */

int sn_table_write(const struct snug_table *table, snug_sink sink, void *context)
{
    const struct table_hold hold = hold_table(table, TO_READ);
    struct file_plan plan;
    plan.header = (struct file_header){.kind = table->calls->kind, .tag = table->tag};
    plan.tail.size = 0;
    const int error = table->calls->write(table, &plan, sink, context);
    release_table(hold);
    return error;
}

int sn_table_open(struct snug_table **table, struct wanted_kind wanted, const char *path)
{
    struct file_reader reader;
    int error = sn_file_open(&reader, path, wanted.kind);
    *table = NULL;
    error = error ? error
                  : create_handle(table, wanted.calls[reader.header.kind],
                                  &(snug_options){.tag = reader.header.tag});
    if (!*table || !((*table)->file = sn_memory_take(&(*table)->memory, sizeof reader.mapping))) {
        sn_unmap_file(reader.mapping);
        return destroy_on_error(table, error ? error : SNUG_ENOMEM);
    }
    *(*table)->file = reader.mapping;
    return destroy_on_error(table, (*table)->calls->assemble(*table, &reader));
}

int sn_table_load(struct snug_table **table, struct wanted_kind wanted, const char *path,
                  const snug_options *options)
{
    const int error = sn_table_open(table, wanted, path);
    return *table ? replace_with_copy(table, *options) : error;
}

int sn_table_read(struct snug_table **table, struct wanted_kind wanted, snug_source source,
                  void *context, const snug_options *options)
{
    struct file_reader reader;
    int error = sn_stream_begin(&reader, source, context, wanted.kind);
    const bool plain =
        (options->engine == SNUG_AUTO || options->engine == HELPER_ENGINE ||
         (options->engine == SNUG_SORTED && reader.header.version == SORTED_VERSION)) &&
        options->threads < 2 && !options->widen;
    const snug_options own = {.max_bytes = options->max_bytes,
                              .allocator = plain ? options->allocator : NULL,
                              .tag = options->tag ? options->tag : reader.header.tag};
    *table = NULL;
    error = error ? error : create_handle(table, wanted.calls[reader.header.kind], &own);
    error = sn_stream_end(&reader, *table ? (*table)->calls->assemble(*table, &reader) : error);
    if (destroy_on_error(table, error) || !*table)
        return error;
    const struct table_calls *calls = (*table)->calls;
    return plain && (!calls->is_usable || calls->is_usable(*table, options->engine))
               ? 0
               : replace_with_copy(table, *options);
}
