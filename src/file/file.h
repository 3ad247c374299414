/* Saving engines to a file, and serving a file's sections as read-only engines. */
#ifndef SNUG_FILE_FILE_H
#define SNUG_FILE_FILE_H

#include "base/files.h"
#include "engine/engine.h"
#include "file/format.h"

struct file_writer;

/* Fills in the header's magic, version, size, sections and checksum. Working memory comes from the
 * system, since a const table's own account must not change. */
int sn_file_begin(struct file_writer **writer, const char *path, const struct file_header *header);

/* Does nothing after an error. `stats` are the engine's, and `universe` is as in engine_config. */
void sn_file_add(struct file_writer *writer, const struct engine *engine, const snug_stats *stats,
                 uint64_t role, uint64_t universe);

/* Frees the writer, and returns its first error. */
int sn_file_end(struct file_writer *writer);

struct file_reader {
    struct mapping mapping;
    struct file_header header;
    uint64_t sections_left;
    uint64_t offset;
};

/* Verifies both checksums. SNUG_EINVAL for another kind. The caller unmaps, even on failure. */
int sn_file_open(struct file_reader *reader, const char *path, enum file_kind kind);

/* The next section, checked well enough that no lookup or walk can stray. */
int sn_file_next(struct file_reader *reader, struct memory *memory, struct engine **engine,
                 uint64_t *role);

uint64_t sn_file_last_hash(const struct engine *section);

/* Copies a section into an empty engine that its entries fit. */
int sn_file_copy(const struct engine *section, struct engine *into);

#endif
