#include "api/files.h"
#include "dict/dict.h"
#include "dict/loading.h"
#include "dict/saving.h"
#include "dict/walk.h"

static const struct dict *dict_of(const void *table)
{
    return &((const snug_dict *)table)->dict;
}

static const struct shards *shards(const void *table)
{
    return dict_of(table)->shards;
}

static void settings(const void *table, snug_options *options)
{
    options->engine = ((const snug_dict *)table)->engine;
    options->seed = dict_of(table)->seed;
    options->threads = dict_of(table)->threads;
    options->widen = dict_of(table)->widen;
}

static int write_table(const void *table, struct file_plan *plan, snug_sink sink, void *context)
{
    return sn_dict_write(dict_of(table), plan, sink, context);
}

static int assemble(void *table, struct file_reader *reader)
{
    snug_dict *dict = table;
    const struct file_header *header = &reader->header;
    if (header->value_bits > 64 || header->key_bits != 0 || header->seed == 0)
        return SNUG_ECORRUPT;
    dict->engine = SNUG_PACKED;
    const int error =
        sn_dict_open(&dict->dict, &dict->handle.memory, &(snug_options){.seed = header->seed},
                     sn_engine_kind(SNUG_PACKED).create, (unsigned)header->value_bits);
    return error ? error : sn_dict_assemble(&dict->dict, reader);
}

static int copy_table(void **copy, const void *table, const snug_options *options,
                      bool draining UNUSED)
{
    const struct dict *from = dict_of(table);
    const unsigned narrow_bits =
        options->widen && !from->widen ? sn_dict_best_narrow_bits(from) : from->narrow_bits;
    snug_dict *into;
    const int error = snug_dict_create(&into, narrow_bits, options);
    *copy = into;
    if (error)
        return error;
    into->dict.least_bits = from->least_bits;
    return sn_dict_copy(&into->dict, from);
}

static void destroy(void *table)
{
    snug_dict_destroy(table);
}

static const struct table_kind kind = {
    .file_kind = FILE_DICT,
    .handle_size = sizeof(snug_dict),
    .settings = settings,
    .write = write_table,
    .shards = shards,
    .assemble = assemble,
    .copy = copy_table,
    .destroy = destroy,
};

int snug_dict_save(const snug_dict *dict, const char *path)
{
    return sn_table_save(&kind, dict, path);
}

int snug_dict_write(const snug_dict *dict, snug_sink sink, void *context)
{
    return sn_table_write(&kind, dict, sink, context);
}

int snug_dict_open(snug_dict **dict, const char *path)
{
    return sn_table_open(&kind, dict, path);
}

int snug_dict_load(snug_dict **dict, const char *path, const snug_options *options)
{
    return sn_table_load(&kind, dict, path, options);
}

int snug_dict_read(snug_dict **dict, snug_source source, void *context, const snug_options *options)
{
    return sn_table_read(&kind, dict, source, context, options);
}

int snug_dict_clone(snug_dict **copy, const snug_dict *dict)
{
    return sn_table_clone(&kind, copy, dict);
}
