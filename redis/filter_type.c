#include "filter_type.h"

#include "chunks.h"
#include "rdb.h"

static void save(struct io *io, void *value)
{
    const struct filter *filter = value;
    char header[HEADER_SIZE];
    write_header(filter, header);
    redis.SaveStringBuffer(io, header, sizeof header);
    redis.SaveUnsigned(io, filter->loaded_to);
    for (enum part part = RESERVED; part < PARTS; part++)
        if (filter->parts[part])
            save_to_rdb(io, filter->parts[part]);
}

/* Replaces an empty part with one that must have been made the same way. */
static bool load_part(struct filter *filter, enum part part, struct io *io)
{
    snug_stats wanted;
    snug_filter_stats(filter->parts[part], &wanted, sizeof wanted);
    snug_filter_destroy(filter->parts[part]);
    const snug_options options = options_of(&filter->account, 0);
    if (!load_from_rdb(io, &filter->parts[part], FILTER_TABLE, &options))
        return false;
    snug_stats stats;
    snug_filter_stats(filter->parts[part], &stats, sizeof stats);
    return stats.seed == wanted.seed && stats.rate == wanted.rate &&
           stats.capacity == wanted.capacity && snug_filter_check(filter->parts[part]) == 0;
}

static void *load(struct io *io, int encoding, enum family family)
{
    size_t size = 0;
    char *header = encoding == RDB_ENCODING ? redis.LoadStringBuffer(io, &size) : NULL;
    struct filter *filter = NULL;
    bool whole = header && !redis.IsIOError(io) && read_header(&filter, family, header, size) == 0;
    redis.Free(header);
    if (whole) {
        filter->loaded_to = redis.LoadUnsigned(io);
        whole = !redis.IsIOError(io);
    }
    for (enum part part = RESERVED; whole && part < PARTS; part++)
        whole = !filter->parts[part] || load_part(filter, part, io);
    if (whole)
        return filter;
    destroy_filter(filter);
    return NULL;
}

static void *load_bloom(struct io *io, int encoding)
{
    return load(io, encoding, BLOOM);
}

static void *load_cuckoo(struct io *io, int encoding)
{
    return load(io, encoding, CUCKOO);
}

/* Frees the chunk. */
static void emit(struct io *io, struct string *name, const struct filter *filter, uint64_t position,
                 struct chunk chunk)
{
    redis.EmitAOF(io, loading_command(filter->settings.family), "slb", name, (long long)position,
                  chunk.bytes, chunk.size);
    redis.Free(chunk.bytes);
}

static void rewrite(struct io *io, struct string *name, void *value)
{
    const struct filter *filter = value;
    struct chunk chunk;
    uint64_t last = 0;
    int error;
    for (uint64_t next = 0; !(error = write_chunk(filter, &next, &chunk)) && next; last = next)
        emit(io, name, filter, next, chunk);
    /* A client may be in the midst of loading it, and will go on from its own position. */
    if (!error && filter->loaded_to > AFTER_HEADER &&
        !(error = write_jump(filter, last, filter->loaded_to, &chunk)))
        emit(io, name, filter, filter->loaded_to, chunk);
    if (error)
        abandon_saving(error);
}

static void *copy(struct string *from, struct string *to, const void *value)
{
    (void)from, (void)to;
    const struct filter *filter = value;
    struct filter *twin = create_filter(&filter->settings);
    if (!twin)
        return NULL;
    twin->deleted = filter->deleted;
    twin->loaded_to = filter->loaded_to;
    for (enum part part = RESERVED; part < PARTS; part++) {
        if (filter->parts[part] && snug_filter_merge(twin->parts[part], filter->parts[part]) != 0) {
            destroy_filter(twin);
            return NULL;
        }
    }
    return twin;
}

/* Byte by byte, so that it does not matter how the bytes are cut up. */
static int mix_in(void *context, const void *bytes, size_t size)
{
    uint64_t *hash = context;
    for (size_t i = 0; i < size; i++)
        *hash = (*hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3); /* FNV-1a */
    return 0;
}

/* A filter's file depends on its items, and not on its layout. */
static void digest(struct digest *sum, void *value)
{
    const struct filter *filter = value;
    char header[HEADER_SIZE];
    write_header(filter, header);
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    mix_in(&hash, header, sizeof header);
    for (enum part part = RESERVED; part < PARTS; part++)
        if (filter->parts[part])
            snug_filter_write(filter->parts[part], mix_in, &hash);
    redis.DigestAddLongLong(sum, (long long)hash);
    redis.DigestEndSequence(sum);
}

static int defrag(struct defrag *pass, struct string *key, void **value)
{
    (void)key;
    const struct type_methods methods = filter_methods(BLOOM);
    return defragment(pass, value, &methods);
}

struct type_methods filter_methods(enum family family)
{
    return (struct type_methods){TYPE_METHODS_VERSION,
                                 .rdb_load = family == BLOOM ? load_bloom : load_cuckoo,
                                 .rdb_save = save,
                                 .aof_rewrite = rewrite,
                                 .mem_usage = bytes_of_value,
                                 .digest = digest,
                                 .free = destroy_filter,
                                 .free_effort = effort_to_free,
                                 .copy = copy,
                                 .defrag = defrag};
}
