#include "rdb.h"

#include <unistd.h>

struct rdb_sink {
    struct io *io;
    size_t size;
    char bytes[64 << 10];
};

struct rdb_source {
    struct io *io;
    char *bytes;
    size_t size, taken;
};

static size_t lesser(size_t first, size_t second)
{
    return first < second ? first : second;
}

static void flush(struct rdb_sink *sink)
{
    if (sink->size > 0)
        redis.SaveStringBuffer(sink->io, sink->bytes, sink->size);
    sink->size = 0;
}

static int write_to_rdb(void *context, const void *bytes, size_t size)
{
    struct rdb_sink *sink = context;
    for (size_t done = 0, n; done < size; done += n) {
        if (sink->size == sizeof sink->bytes)
            flush(sink);
        n = lesser(size - done, sizeof sink->bytes - sink->size);
        memcpy(sink->bytes + sink->size, (const char *)bytes + done, n);
        sink->size += n;
    }
    return 0;
}

void save_to_rdb(struct io *io, const void *table)
{
    struct rdb_sink sink;
    sink.io = io;
    sink.size = 0;
    const int error = sn_any_write(table, write_to_rdb, &sink);
    flush(&sink);
    if (error)
        abandon_saving(error);
}

void abandon_saving(int error)
{
    redis.Log(NULL, "warning", "snug could not save a key: %s", snug_strerror(error));
    if (redis.GetContextFlags(NULL) & IS_CHILD)
        _exit(1);
}

static int read_from_rdb(void *context, void *bytes, size_t size)
{
    struct rdb_source *source = context;
    for (size_t done = 0, n; done < size; done += n) {
        if (source->taken == source->size) {
            redis.Free(source->bytes);
            *source = (struct rdb_source){.io = source->io};
            source->bytes = redis.LoadStringBuffer(source->io, &source->size);
            if (!source->bytes || redis.IsIOError(source->io))
                return SNUG_ECORRUPT;
        }
        n = lesser(size - done, source->size - source->taken);
        memcpy((char *)bytes + done, source->bytes + source->taken, n);
        source->taken += n;
    }
    return 0;
}

bool load_from_rdb(struct io *io, void *table, enum table_kind kind, const snug_options *options)
{
    struct rdb_source source = {.io = io};
    const int error = sn_any_read(table, kind, read_from_rdb, &source, options);
    redis.Free(source.bytes);
    return !error && source.taken == source.size;
}
