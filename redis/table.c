#include "table.h"

#include "rdb.h"

enum { ENTRIES_PER_COMMAND = 256 };

struct type *table_type;

static snug_options options_for(const struct table *table)
{
    snug_options options = options_of(&table->account, table->shape.seed);
    options.widen = table->shape.widens;
    return options;
}

struct table *create_table(struct map_shape shape)
{
    struct table *table = create_value(sizeof *table);
    if (!table)
        return NULL;
    table->shape = shape;
    const snug_options options = options_for(table);
    if (snug_map_create(&table->map, shape.key_bits, shape.value_bits, &options) == 0)
        return table;
    destroy_table(table);
    return NULL;
}

void destroy_table(void *table)
{
    if (table)
        snug_map_destroy(((struct table *)table)->map);
    redis.Free(table);
}

/* A clone would allocate on the original's account. */
static void *copy(struct string *from, struct string *to, const void *value)
{
    (void)from, (void)to;
    const struct table *table = value;
    struct table *twin = create_table(table->shape);
    if (twin && snug_map_merge(twin->map, table->map, SNUG_REPLACE) == 0)
        return twin;
    destroy_table(twin);
    return NULL;
}

/* ---- RDB ------------------------------------------------------------------------------------- */

static void save(struct io *io, void *value)
{
    const struct table *table = value;
    redis.SaveUnsigned(io, table->shape.key_bits);
    redis.SaveUnsigned(io, table->shape.value_bits);
    redis.SaveUnsigned(io, table->shape.widens);
    save_to_rdb(io, table->map);
}

static bool load_number(struct io *io, unsigned most, unsigned *number)
{
    const uint64_t loaded = redis.LoadUnsigned(io);
    *number = (unsigned)loaded;
    return !redis.IsIOError(io) && loaded <= most;
}

static bool load_into(struct table *table, struct io *io)
{
    struct map_shape *shape = &table->shape;
    unsigned widens;
    if (!load_number(io, 64, &shape->key_bits) || !load_number(io, 64, &shape->value_bits) ||
        !load_number(io, 1, &widens))
        return false;
    shape->widens = widens;
    const snug_options options = options_for(table);
    if (!load_from_rdb(io, &table->map, MAP_TABLE, &options))
        return false;
    snug_stats stats;
    snug_map_stats(table->map, &stats, sizeof stats);
    shape->seed = stats.seed;
    return stats.key_bits == shape->key_bits && (widens || stats.value_bits == shape->value_bits);
}

static void *load(struct io *io, int encoding)
{
    struct table *table = encoding == RDB_ENCODING ? create_value(sizeof *table) : NULL;
    if (table && load_into(table, io))
        return table;
    destroy_table(table);
    return NULL;
}

/* ---- As commands ----------------------------------------------------------------------------- */

/* The format and arguments of SNUG.CREATE. An argument that the format lacks is not read. */
#define CREATION(name, shape, digits)                                                              \
    (shape).widens ? "sllcbc" : "sllcb", name, (long long)(shape).key_bits,                        \
        (long long)(shape).value_bits, "SEED", digits, spell_number((shape).seed, digits), "WIDEN"

void replicate_creation(struct context *context, struct string *name, struct map_shape shape)
{
    char digits[LONGEST_NUMBER];
    redis.Replicate(context, "SNUG.CREATE", CREATION(name, shape, digits));
}

static struct string *string_of(uint64_t number)
{
    char digits[LONGEST_NUMBER];
    return redis.CreateString(NULL, digits, spell_number(number, digits));
}

static void rewrite(struct io *io, struct string *name, void *value)
{
    const struct table *table = value;
    char digits[LONGEST_NUMBER];
    redis.EmitAOF(io, "SNUG.CREATE", CREATION(name, table->shape, digits));
    uint64_t keys[ENTRIES_PER_COMMAND];
    uint64_t values[ENTRIES_PER_COMMAND];
    snug_cursor cursor = {{0}};
    for (size_t n;
         (n = snug_map_next_many(table->map, &cursor, keys, values, ENTRIES_PER_COMMAND));) {
        struct string *arguments[2 * ENTRIES_PER_COMMAND];
        size_t count = 0;
        for (size_t i = 0; i < n; i++) {
            arguments[count++] = string_of(keys[i]);
            if (has_values(table))
                arguments[count++] = string_of(values[i]);
        }
        redis.EmitAOF(io, has_values(table) ? "SNUG.SET" : "SNUG.ADD", "sv", name, arguments,
                      count);
        while (count > 0)
            redis.FreeString(NULL, arguments[--count]);
    }
}

/* The server combines sequences in a way that ignores their order. */
static void digest(struct digest *sum, void *value)
{
    const struct table *table = value;
    redis.DigestAddLongLong(sum, table->shape.key_bits << 8 | table->shape.value_bits << 1 |
                                     table->shape.widens);
    redis.DigestEndSequence(sum);
    snug_cursor cursor = {{0}};
    for (uint64_t key, number; snug_map_next(table->map, &cursor, &key, &number);) {
        redis.DigestAddLongLong(sum, (long long)key);
        redis.DigestAddLongLong(sum, (long long)number);
        redis.DigestEndSequence(sum);
    }
}

static int defrag(struct defrag *pass, struct string *key, void **value)
{
    (void)key;
    return defragment(pass, value, &table_methods);
}

const struct type_methods table_methods = {TYPE_METHODS_VERSION,
                                           .rdb_load = load,
                                           .rdb_save = save,
                                           .aof_rewrite = rewrite,
                                           .mem_usage = bytes_of_value,
                                           .digest = digest,
                                           .free = destroy_table,
                                           .free_effort = effort_to_free,
                                           .copy = copy,
                                           .defrag = defrag};
