#include "cli/input/source.h"

#include <errno.h>
#include <fcntl.h>

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "cli/console/messages.h"

struct source {
    struct origin origin;
    int descriptor;
    bool ended;
    bool zipped;
    bool inside_member;
    z_stream stream; /* next_in and avail_in are the unread part of `raw`, zipped or not */
    uint8_t raw[SOURCE_CHUNK];
    uint8_t unzipped[SOURCE_CHUNK];
};

/* Appends to the unread bytes, which must start at the start of `raw`. */
static bool read_more(struct source *source)
{
    z_stream *stream = &source->stream;
    stream->next_in = source->raw;
    while (!source->ended) {
        const ssize_t size = read(source->descriptor, source->raw + stream->avail_in,
                                  sizeof source->raw - stream->avail_in);
        if (size > 0) {
            stream->avail_in += (unsigned)size;
            return true;
        }
        if (size < 0 && errno != EINTR)
            fail(source->origin, "%s", strerror(errno));
        source->ended = size == 0;
    }
    return false;
}

static bool starts_as_gzip(struct source *source)
{
    static const uint8_t magic[] = {0x1f, 0x8b, Z_DEFLATED};
    for (size_t i = 0; i < sizeof magic; i++)
        if ((source->stream.avail_in == i && !read_more(source)) || source->raw[i] != magic[i])
            return false;
    return true;
}

struct source *open_source(const char *path)
{
    const bool standard = strcmp(path, "-") == 0;
    struct source *source = memset(resized(NULL, sizeof *source), 0, offsetof(struct source, raw));
    source->origin.file = standard ? "standard input" : path;
    source->descriptor = standard ? STDIN_FILENO : open(path, O_RDONLY);
    if (source->descriptor < 0)
        fail(source->origin, "%s", strerror(errno));
    source->zipped = starts_as_gzip(source);
    if (source->zipped && inflateInit2(&source->stream, 16 + MAX_WBITS) != Z_OK)
        fail(source->origin, "out of memory");
    return source;
}

void close_source(struct source *source)
{
    if (source->zipped)
        inflateEnd(&source->stream);
    if (source->descriptor != STDIN_FILENO)
        close(source->descriptor);
    free(source);
}

const char *source_name(const struct source *source)
{
    return source->origin.file;
}

static struct chunk unzip(struct source *source)
{
    z_stream *stream = &source->stream;
    stream->next_out = source->unzipped;
    stream->avail_out = sizeof source->unzipped;
    while (stream->avail_out == sizeof source->unzipped) {
        /* Tape and block tools pad with zeros after the last member. */
        for (; !source->inside_member && stream->avail_in > 0 && *stream->next_in == 0;
             stream->avail_in--)
            stream->next_in++;
        source->inside_member |= stream->avail_in > 0;
        const int status = inflate(stream, Z_NO_FLUSH);
        if (status == Z_STREAM_END) {
            source->inside_member = false;
            inflateReset(stream);
        } else if (status == Z_BUF_ERROR) {
            if (read_more(source))
                continue;
            if (source->inside_member)
                fail(source->origin, "the gzip data is truncated");
            break;
        } else if (status != Z_OK) {
            fail(source->origin, "the gzip data is damaged: %s",
                 stream->msg ? stream->msg : zError(status));
        }
    }
    return (struct chunk){source->unzipped, sizeof source->unzipped - stream->avail_out};
}

struct chunk read_source(struct source *source)
{
    if (source->zipped)
        return unzip(source);
    if (source->stream.avail_in == 0)
        read_more(source);
    const struct chunk chunk = {source->raw, source->stream.avail_in};
    source->stream.avail_in = 0;
    return chunk;
}
