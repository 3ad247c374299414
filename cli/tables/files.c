#include "cli/tables/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/console/ending.h"
#include "cli/input/source.h"

#define TABLE_MAGIC TABLE_MAGIC_START "\r\n\x1a"

enum { MOST_LINKS = 40 };

/* ---- Reading --------------------------------------------------------------------------------- */

bool is_table(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    uint8_t start[sizeof TABLE_MAGIC - 1];
    const int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return false;
    const bool is_whole = read(descriptor, start, sizeof start) == sizeof start;
    close(descriptor);
    return is_whole && memcmp(start, TABLE_MAGIC, sizeof start) == 0;
}

struct table_stream {
    struct source source;
    struct chunk unread;
    uint64_t size; /* so far */
};

static int read_table_bytes(void *context, void *bytes, size_t size)
{
    struct table_stream *stream = context;
    stream->size += size;
    for (uint8_t *to = bytes; size > 0;) {
        if (stream->unread.size == 0 && (stream->unread = read_source(&stream->source)).size == 0)
            return SNUG_ECORRUPT;
        const size_t taken = lesser(size, stream->unread.size);
        to = (uint8_t *)memcpy(to, stream->unread.bytes, taken) + taken;
        stream->unread = after(stream->unread, taken);
        size -= taken;
    }
    return 0;
}

static struct table read_table(const char *path)
{
    struct table_stream stream = {.source = open_source(path, '\n')};
    checked(next_file(&stream.source) ? 0 : SNUG_ECORRUPT, path);
    struct table table = {.name = source_name(&stream.source)};
    checked(sn_any_read(&table.handle, ANY_TABLE, read_table_bytes, &stream, NULL), table.name);
    if (stream.unread.size > 0 || read_source(&stream.source).size > 0 || next_file(&stream.source))
        fail((struct origin){table.name, 0}, "something else follows the table");
    close_source(&stream.source);
    table.file_size = stream.size;
    return described(table);
}

struct table open_table(const char *path)
{
    if (strcmp(path, "-") == 0 || !is_table(path))
        return read_table(path);
    struct table table = {.name = path, .is_mapped = true};
    checked(sn_any_open(&table.handle, ANY_TABLE, path), path);
    struct stat status;
    checked(stat(path, &status) == 0 ? 0 : SNUG_EIO, path);
    table.file_size = (uint64_t)status.st_size;
    return described(table);
}

struct table load_table(const char *path, const snug_options *options)
{
    struct table table = {.name = path};
    checked(sn_any_load(&table.handle, ANY_TABLE, path, options), path);
    return described(table);
}

/* ---- Replacing ------------------------------------------------------------------------------- */

/* Beside the file that any links lead to, whether or not it is there yet. */
static bool can_write_beside(const char *path)
{
    char file[PATH_MAX];
    char target[PATH_MAX];
    (void)snprintf(file, sizeof file, "%s", path);
    ssize_t size;
    for (int links = 0; links < MOST_LINKS && (size = readlink(file, target, sizeof target)) > 0;
         links++) {
        const char *slash = strrchr(file, '/');
        const size_t kept = slash && target[0] != '/' ? (size_t)(slash + 1 - file) : 0;
        (void)snprintf(file + kept, sizeof file - kept, "%.*s", (int)size, target);
    }
    return !ends_with(chunk_of(file), "/") && access(dirname(file), W_OK) == 0;
}

void check_output(const char *path, bool force)
{
    const struct origin origin = {path, 0};
    if (strcmp(path, "-") == 0)
        fail(NOWHERE, "a table must go to a file, not to standard output");
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    checked(exists || (errno == ENOENT && *path) ? 0 : SNUG_EIO, path);
    if (exists && !S_ISREG(status.st_mode))
        fail(origin, "not a regular file");
    if (exists && status.st_size > 0 && !force && !is_table(path))
        fail(origin, "this is not a snug table, and would be lost; --force replaces it");
    checked(can_write_beside(path) ? 0 : SNUG_EIO, path);
}

void refuse_to_empty(const char *path, bool force)
{
    if (force || !input_had_text() || !is_table(path))
        return;
    struct snug_table *old;
    const bool is_empty = sn_any_open(&old, ANY_TABLE, path) == 0 && sn_any_count(old) == 0;
    sn_any_destroy(old);
    if (!is_empty)
        fail((struct origin){path, 0},
             "the input has text but no key, so this table is kept; --force empties it");
}

/* Over NFS a lock needs a file that is open for writing. */
static int open_to_lock(const char *path)
{
    const int descriptor = open(path, O_RDWR | O_CREAT, 0666);
    const int cause = errno;
    if (descriptor >= 0 || cause != EACCES)
        return descriptor;
    const int to_read = open(path, O_RDONLY);
    errno = cause;
    return to_read;
}

void claim_path(const char *path)
{
    const struct origin origin = {path, 0};
    for (bool has_waited = false;;) {
        const bool was_absent = access(path, F_OK) != 0;
        const int descriptor = open_to_lock(path);
        checked(descriptor < 0 ? SNUG_EIO : 0, path);
        bool locked = flock(descriptor, LOCK_EX | LOCK_NB) == 0;
        if (!locked && errno == EWOULDBLOCK) {
            if (!has_waited)
                note(origin, "waiting for another run that is using this table");
            has_waited = true;
            locked = flock(descriptor, LOCK_EX) == 0;
        }
        if (!locked)
            note(origin, "it cannot be locked (%s), so let no other run use it", strerror(errno));
        /* The run before has probably put a new file in its place. */
        struct stat held;
        struct stat named;
        checked(fstat(descriptor, &held) == 0 ? 0 : SNUG_EIO, path);
        if (stat(path, &named) == 0 && named.st_dev == held.st_dev && named.st_ino == held.st_ino) {
            set_leftover(was_absent && held.st_size == 0 ? realpath(path, NULL) : NULL);
            return;
        }
        close(descriptor);
    }
}

void save_table(const struct table *table, const char *path)
{
    hold_off_end();
    checked(sn_any_save(table->handle, path), path);
    set_leftover(NULL);
    allow_end();
}
