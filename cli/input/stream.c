#include "cli/input/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

bool peek_further(struct stream *stream)
{
    const struct chunk more = stream->read(stream);
    const struct chunk taken = before(more, LONGEST_PEEK - stream->peeked.size);
    memcpy(stream->start + stream->peeked.size, taken.bytes, taken.size);
    stream->peeked = (struct chunk){stream->start, stream->peeked.size + taken.size};
    stream->unread = after(more, taken.size);
    return more.size > 0;
}

struct chunk read_stream(struct stream *stream)
{
    struct chunk *held = stream->peeked.size > 0 ? &stream->peeked : &stream->unread;
    const struct chunk chunk = *held;
    held->size = 0;
    return chunk.size > 0 ? chunk : stream->read(stream);
}

struct file_stream {
    struct stream stream;
    int descriptor;
    bool can_seek;
    bool ended; /* a terminal would give more */
    uint8_t buffer[SOURCE_CHUNK];
};

static struct chunk read_file(struct stream *stream)
{
    struct file_stream *file = (struct file_stream *)stream;
    ssize_t size = 0;
    while (!file->ended && (size = read(file->descriptor, file->buffer, SOURCE_CHUNK)) < 0)
        if (errno != EINTR)
            fail(stream->origin, "%s", strerror(errno));
    file->ended = size == 0;
    return (struct chunk){file->buffer, (size_t)size};
}

static void close_file(struct stream *stream)
{
    const int descriptor = ((struct file_stream *)stream)->descriptor;
    if (descriptor != STDIN_FILENO)
        close(descriptor);
    free(stream);
}

int descriptor_to_seek(const struct stream *stream)
{
    const struct file_stream *file = (const struct file_stream *)stream;
    return stream->read == read_file && file->can_seek ? file->descriptor : -1;
}

struct stream *open_file_stream(const char *path)
{
    const bool standard = strcmp(path, "-") == 0;
    const struct origin origin = {standard ? "standard input" : path, 0};
    const int descriptor = standard ? STDIN_FILENO : open(path, O_RDONLY);
    if (descriptor < 0)
        fail(origin, "%s", strerror(errno));
    struct file_stream *file = resized(NULL, sizeof *file);
    file->stream = (struct stream){read_file, .close = close_file, .origin = origin};
    file->descriptor = descriptor;
    file->ended = false;
    struct stat status;
    file->can_seek = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
                     lseek(descriptor, 0, SEEK_CUR) == 0;
    return &file->stream;
}
