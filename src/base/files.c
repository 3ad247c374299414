#define _DARWIN_C_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/access.h"
#include "base/system.h"

enum { MOST_LINKS = 40 };

static int failed_with(int cause)
{
    errno = cause;
    return SNUG_EIO;
}

static int require_regular(const struct stat *status)
{
    return S_ISREG(status->st_mode) ? 0 : failed_with(S_ISDIR(status->st_mode) ? EISDIR : ESPIPE);
}

/* Keeps the errno of an earlier error. */
static int close_after(int descriptor, int error)
{
    const int cause = errno;
    const bool closed = close(descriptor) == 0;
    if (error)
        errno = cause;
    return error ? error : closed ? 0 : SNUG_EIO;
}

int sn_map_file(struct mapping *mapping, const char *path)
{
    *mapping = (struct mapping){0};
    /* A named pipe must be refused, not waited for. */
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return SNUG_EIO;
    struct stat status;
    int error = fstat(descriptor, &status) == 0 ? require_regular(&status) : SNUG_EIO;
    if (!error && (uint64_t)status.st_size > PTRDIFF_MAX)
        error = failed_with(EFBIG);
    if (!error && status.st_size > 0) {
        void *bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, descriptor, 0);
        if (bytes == MAP_FAILED)
            error = SNUG_EIO;
        else
            *mapping = (struct mapping){bytes, (size_t)status.st_size};
    }
    return close_after(descriptor, error);
}

void sn_unmap_file(struct mapping mapping)
{
    if (mapping.bytes)
        munmap((void *)mapping.bytes, mapping.size);
}

void sn_drop_resident_pages(struct mapping mapping)
{
    if (mapping.bytes)
        madvise((void *)mapping.bytes, mapping.size, MADV_DONTNEED);
}

static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}

/* To the name that the last link leads to, whether or not a file has it. */
static int follow_links(char path[PATH_MAX])
{
    for (int links = 0; links < MOST_LINKS; links++) {
        char target[PATH_MAX];
        const ssize_t size = readlink(path, target, sizeof target);
        if (size <= 0)
            return 0;
        const size_t kept = target[0] == '/' ? 0 : folder_length(path);
        if (kept + (size_t)size >= PATH_MAX)
            return failed_with(ENAMETOOLONG);
        memcpy(path + kept, target, (size_t)size);
        path[kept + (size_t)size] = '\0';
    }
    return failed_with(ELOOP);
}

int sn_begin_replacement(struct replacement *file, const char *path)
{
    /* A symbolic link stays one, and a device is left alone. Nor is a link followed that the system
     * would not follow. */
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists ? require_regular(&old) != 0 : errno != ENOENT)
        return SNUG_EIO;
    if (snprintf(file->path, PATH_MAX, "%s", path) >= PATH_MAX)
        return failed_with(ENAMETOOLONG);
    if (follow_links(file->path) != 0)
        return SNUG_EIO;
    if (snprintf(file->temporary, PATH_MAX, "%.*s.snug-%016" PRIx64 ".tmp",
                 (int)folder_length(file->path), file->path, sn_system_seed()) >= PATH_MAX)
        return failed_with(ENAMETOOLONG);
    file->descriptor =
        open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
    if (file->descriptor < 0)
        return SNUG_EIO;
    if (exists)
        sn_copy_access(file->descriptor, file->path, &old);
    return 0;
}

int sn_append_to_replacement(void *file, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t moved = write(((struct replacement *)file)->descriptor,
                                    (const uint8_t *)bytes + done, size - done);
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno != EINTR)
            return failed_with(moved == 0 ? EIO : errno);
    }
    return 0;
}

/* On macOS fsync stops at the drive's cache. Not every file system there can go further. */
static bool sync_to_disk(int descriptor)
{
#ifdef F_FULLFSYNC
    if (fcntl(descriptor, F_FULLFSYNC) == 0)
        return true;
#endif
    return fsync(descriptor) == 0;
}

/* A folder that cannot be read, or on a file system that cannot sync one, is as durable as
 * it gets. */
static int sync_folder_of(char *path)
{
    path[folder_length(path)] = '\0';
    const int descriptor = open(*path ? path : ".", O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return errno == EACCES ? 0 : SNUG_EIO;
    return close_after(descriptor, sync_to_disk(descriptor) || errno == EINVAL ? 0 : SNUG_EIO);
}

int sn_end_replacement(struct replacement *file, int error)
{
    if (!error && !sync_to_disk(file->descriptor))
        error = SNUG_EIO;
    error = close_after(file->descriptor, error);
    if (!error && rename(file->temporary, file->path) != 0)
        error = SNUG_EIO;
    if (!error)
        return sync_folder_of(file->path);
    const int cause = errno;
    unlink(file->temporary);
    errno = cause;
    return error;
}
