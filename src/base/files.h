/* What the library asks of the file system. Every error is SNUG_EIO, with errno set. */
#ifndef SNUG_BASE_FILES_H
#define SNUG_BASE_FILES_H

#include <limits.h>

#include "snug.h"

/* A whole file, read-only and shared with other processes. */
struct mapping {
    const uint8_t *bytes; /* NULL if the file is empty */
    size_t size;
};

int sn_map_file(struct mapping *mapping, const char *path);
void sn_unmap_file(struct mapping mapping);

/* Takes the pages read so far out of this process's resident memory. They come back when read. */
void sn_drop_resident_pages(struct mapping mapping);

/* A temporary file that will take a path's place whole, or not at all. */
struct replacement {
    int descriptor;
    char path[PATH_MAX];
    char temporary[PATH_MAX];
};

int sn_begin_replacement(struct replacement *file, const char *path);

/* A snug_sink, whose context is a struct replacement. */
int sn_append_to_replacement(void *file, const void *bytes, size_t size);

/* Puts the file in place and on disk, unless `error` says that it failed. Returns the
 * first error. */
int sn_end_replacement(struct replacement *file, int error);

#endif
