/* Writing engines as the sections of a file, and getting them back. */
#ifndef SNUG_FILE_FILE_H
#define SNUG_FILE_FILE_H

#include "base/files.h"
#include "engine/engine.h"
#include "file/format.h"

enum { MOST_SECTIONS = 64 };

/* ---- Writing --------------------------------------------------------------------------------- */

/* What a file will hold. Its header's magic, size and checksum are filled in later, and its
 * version unless that is set. */
struct file_plan {
    struct file_header header;
    struct planned_section {
        const struct engine *engine;
        struct section section;
        bool in_order; /* as the engine gives them */
        bool with_spill;
    } sections[MOST_SECTIONS];
    struct file_tail {
        uint64_t size; /* in whole words */
        int (*write)(const void *tail, snug_sink sink, void *context);
        const void *tail;
    } tail;
};

/* `stats` are the engine's, and `universe` is as in engine_config. */
void sn_file_add(struct file_plan *plan, const struct engine *engine, const snug_stats *stats,
                 uint64_t role, uint64_t universe);

/* Working memory comes from the system, since a const table's own account must not change. */
int sn_file_write(const struct file_plan *plan, snug_sink sink, void *context);

/* ---- Reading --------------------------------------------------------------------------------- */

/* A pass over a whole file gives back its pages this often, so as to hold few at once. */
enum { BYTES_BETWEEN_DROPS = 256 << 10 };

struct file_reader {
    struct mapping mapping; /* of a file */
    struct stream *stream;  /* or else of these */
    struct file_header header;
    struct section section; /* the last that was given */
    uint64_t sections_left;
    uint64_t offset;
};

/* Verifies both checksums. SNUG_EINVAL for another kind. The caller unmaps, even on failure. */
int sn_file_open(struct file_reader *reader, const char *path, enum table_kind kind);

/* The next section as a read-only engine, checked well enough that no lookup or walk can stray. */
int sn_file_next(struct file_reader *reader, struct memory *memory, struct engine **engine);

/* Copies such a section into an empty engine that its entries fit. */
int sn_file_copy(struct engine *into, struct engine *section);

/* The same steps for bytes that come once, in order. A section comes as a packed engine. The
 * checksum is verified at the end, which must be called in any case, and returns the first error.
 */
int sn_stream_begin(struct file_reader *reader, snug_source source, void *context,
                    enum table_kind kind);
int sn_stream_next(struct file_reader *reader, struct memory *memory, struct engine **engine);
int sn_stream_end(struct file_reader *reader, int error);

/* Bytes of the tail, which must be within room_for_sections. With NULL they are skipped. */
int sn_stream_take(struct file_reader *reader, uint8_t *bytes, uint64_t size);

static inline uint64_t room_for_sections(const struct file_reader *reader)
{
    return reader->header.size - TRAILER_SIZE - reader->offset;
}

static inline int next_section(struct file_reader *reader, struct memory *memory,
                               struct engine **engine)
{
    return (reader->stream ? sn_stream_next : sn_file_next)(reader, memory, engine);
}

/* Whether the last section has this role and these widths, and a seed that it may have. */
static inline bool section_is(const struct file_reader *reader, uint64_t role, uint64_t key_bits,
                              uint64_t value_bits)
{
    const struct section *section = &reader->section;
    return section->role == role && section->key_bits == key_bits &&
           section->value_bits == value_bits && section->seed != 0 &&
           (role > 0 || section->seed == reader->header.seed);
}

#endif
