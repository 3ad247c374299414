#include "rdb.h"

#include <snug.h>
#include <unistd.h>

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

int write_to_rdb(void *context, const void *bytes, size_t size)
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

void finish_writing(struct rdb_sink *sink, int error)
{
    flush(sink);
    if (error)
        abandon_saving(error);
}

void abandon_saving(int error)
{
    redis.Log(NULL, "warning", "snug could not save a key: %s", snug_strerror(error));
    if (redis.GetContextFlags(NULL) & IS_CHILD)
        _exit(1);
}

int read_from_rdb(void *context, void *bytes, size_t size)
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

bool finish_reading(struct rdb_source *source, int error)
{
    redis.Free(source->bytes);
    return !error && source->taken == source->size;
}
