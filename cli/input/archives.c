#include "cli/input/archives.h"

#ifdef SNUG_UNPACKING
#include <archive.h>
#include <archive_entry.h>
#include <snug.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    TAR_BLOCK = 512,
    ZIP_END = 22,
    TAIL = 2 * SOURCE_CHUNK /* a zip's end may have a comment */
};

struct members {
    struct stream stream;
    bool is_zip, is_seeking, has_ended, member_has_ended;
    struct archive *archive;
    uint64_t size;        /* read from below */
    uint64_t members_end; /* no further than that */
    size_t tail_size;
    uint8_t tail[TAIL]; /* the last that was read from below */
    uint8_t output[SOURCE_CHUNK];
};

/* Messages may name a member long after it was read, so names are kept to the end. */
static const char *member_name(const char *archive, const char *member)
{
    struct name {
        struct name *next;
        char text[];
    };
    static struct name *_Atomic names;
    const struct quotation safe = quoted(chunk_of(member));
    const size_t size = strlen(archive) + strlen(safe.text) + sizeof "()";
    struct name *name = resized(NULL, sizeof *name + size);
    (void)snprintf(name->text, size, "%s(%s)", archive, safe.text);
    name->next = atomic_exchange(&names, name);
    return name->text;
}

static la_ssize_t feed(struct archive *archive, void *context, const void **bytes)
{
    (void)archive;
    struct members *members = context;
    const struct chunk chunk = read_stream(members->stream.below);
    const size_t kept = lesser(members->tail_size, TAIL - chunk.size);
    memmove(members->tail, members->tail + members->tail_size - kept, kept);
    memcpy(members->tail + kept, chunk.bytes, chunk.size);
    members->tail_size = kept + chunk.size;
    members->size += chunk.size;
    members->has_ended = chunk.size == 0;
    *bytes = chunk.bytes;
    return (la_ssize_t)chunk.size;
}

static bool is_padding(struct chunk bytes)
{
    return count_of(0, bytes) + count_of('\r', bytes) + count_of('\n', bytes) == bytes.size;
}

static bool has_end_of_zip(struct chunk tail)
{
    for (struct chunk end = tail; end.size >= ZIP_END; end = after(end, 1)) {
        const size_t size = ZIP_END + (end.bytes[20] | (size_t)end.bytes[21] << 8);
        if (starts_with(end, "PK\5\6") && size <= end.size && is_padding(after(end, size)))
            return true;
    }
    return false;
}

/* Only a zip's directory tells links, and members that were taken out. One that lacks it is read in
 * one pass, which finds out what is wrong. Rewinds the file if it returns true. */
static bool can_use_directory(struct members *members, int descriptor)
{
    struct stat status;
    if (!members->is_zip || descriptor < 0 || fstat(descriptor, &status) != 0)
        return false;
    const ssize_t size =
        pread(descriptor, members->tail, TAIL, status.st_size > TAIL ? status.st_size - TAIL : 0);
    return size > 0 && has_end_of_zip((struct chunk){members->tail, (size_t)size}) &&
           lseek(descriptor, 0, SEEK_SET) == 0;
}

/* libarchive is content with an archive that stops between two members. */
static bool ends_properly(struct members *members)
{
    for (const void *bytes; !members->has_ended;)
        feed(NULL, members, &bytes);
    const struct chunk tail = {members->tail, members->tail_size};
    const struct chunk rest =
        members->size - members->members_end < tail.size
            ? after(tail, tail.size - (size_t)(members->size - members->members_end))
            : tail;
    if (!members->is_zip)
        return rest.size >= 2 * TAR_BLOCK && is_padding(after(rest, rest.size - 2 * TAR_BLOCK));
    return has_end_of_zip(rest);
}

_Noreturn static void fail_to_unpack(struct members *members, bool truncated)
{
    const char *format = members->is_zip ? "zip" : "tar";
    const char *cause = archive_error_string(members->archive);
    if (truncated)
        fail(members->stream.below->origin, "the %s data is truncated", format);
    fail(members->stream.origin, "the %s data is damaged, or cannot be unpacked: %s", format,
         quoted(chunk_of(cause ? cause : "")).text);
}

static struct chunk read_member(struct stream *stream)
{
    struct members *members = (struct members *)stream;
    const la_ssize_t size =
        members->member_has_ended
            ? 0
            : archive_read_data(members->archive, members->output, SOURCE_CHUNK);
    if (size < 0)
        fail_to_unpack(members, members->has_ended);
    members->member_has_ended = size == 0;
    members->members_end = (uint64_t)archive_filter_bytes(members->archive, 0);
    return (struct chunk){members->output, (size_t)size};
}

/* macOS adds a file of attributes for each real one. */
static bool is_attributes(const char *path)
{
    const char *slash = strrchr(path, '/');
    return starts_with(chunk_of(slash ? slash + 1 : path), "._");
}

/* zip records whatever its standard input was. */
static bool has_data(const struct members *members, struct archive_entry *entry)
{
    return members->is_zip ? archive_entry_filetype(entry) != AE_IFDIR
                           : archive_entry_filetype(entry) == AE_IFREG;
}

static void start_reading(struct members *members)
{
    struct archive *archive = members->archive = archive_read_new();
    checked(archive ? 0 : SNUG_ENOMEM, NULL);
    const int descriptor = descriptor_to_seek(members->stream.below);
    members->is_seeking = can_use_directory(members, descriptor);
    if (members->is_seeking)
        archive_read_support_format_zip_seekable(archive);
    if (members->is_zip) {
        archive_read_support_format_zip_streamable(archive);
    } else {
        archive_read_support_format_tar(archive);
        archive_read_set_options(archive, "tar:read_concatenated_archives,tar:!mac-ext");
    }
    if ((members->is_seeking ? archive_read_open_fd(archive, descriptor, SOURCE_CHUNK)
                             : archive_read_open(archive, members, NULL, feed, NULL)) != ARCHIVE_OK)
        fail_to_unpack(members, members->has_ended);
}

static bool next_member(struct stream *stream)
{
    struct members *members = (struct members *)stream;
    if (!members->archive)
        start_reading(members);
    for (;;) {
        struct archive_entry *entry;
        stream->origin = stream->below->origin;
        const int status = archive_read_next_header(members->archive, &entry);
        if (status == ARCHIVE_EOF && (members->is_seeking || ends_properly(members)))
            return false;
        /* A warning is about a name that this locale cannot spell. */
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            fail_to_unpack(members, members->has_ended);
        const char *path = archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "?";
        stream->origin.file = member_name(stream->origin.file, path);
        members->member_has_ended = false;
        if (archive_entry_hardlink(entry) || archive_entry_symlink(entry))
            note(stream->origin, "skipped, since it is a link");
        else if (has_data(members, entry) && !is_attributes(path))
            return true;
        while (read_member(stream).size > 0)
            continue;
    }
}

static void close_members(struct stream *stream)
{
    archive_read_free(((struct members *)stream)->archive);
    free(stream);
}

static struct stream *open_members(struct stream *below, bool is_zip)
{
    struct members *members =
        memset(resized(NULL, sizeof *members), 0, offsetof(struct members, tail));
    members->stream =
        (struct stream){read_member, next_member, close_members, below, .origin = below->origin};
    members->is_zip = is_zip;
    return &members->stream;
}

struct stream *open_zip(struct stream *below)
{
    return open_members(below, true);
}

struct stream *open_tar(struct stream *below)
{
    return open_members(below, false);
}

#endif
