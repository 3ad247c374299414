/* A filter as chunks of a few kilobytes: for SCANDUMP and LOADCHUNK, the AOF, and replicas.
 *
 *   header   | version and family | rate | seed | capacity | expansion | bucket size | iterations |
 *            | deleted | checksum |
 *   chunk    | the position that it was asked for at | part: a byte | a piece of it | checksum |
 *
 * Words have 8 bytes, lowest first. A checksum is the XXH3 of what comes before. A chunk's is
 * seeded with the filter's seed plus the position that follows the chunk, so neither can be
 * mistaken.
 *
 *   position   0 before the header, 1 after it, then | 1 + part | the library's position: 49 bits |
 *
 * So positions are exact as the doubles of JavaScript and Lua. Loading only compares them, and
 * takes the wider ones of release 0.2.0 too.
 */
#ifndef SNUG_REDIS_CHUNKS_H
#define SNUG_REDIS_CHUNKS_H

#include "filter.h"

enum { HEADER_SIZE = 72, AFTER_HEADER = 1, OUT_OF_ORDER = 1 /* a result, beside the library's */ };

struct chunk {
    char *bytes; /* the caller frees them */
    size_t size, room;
};

void write_header(const struct filter *filter, char header[HEADER_SIZE]);

/* Makes an empty filter. SNUG_ECORRUPT, SNUG_ENOMEM or 0. */
int read_header(struct filter **filter, enum family family, const char *bytes, size_t size);

/* Moves *position past the chunk, or to 0 if there is none. SNUG_EINVAL for one that was never
 * given.
 */
int write_chunk(const struct filter *filter, uint64_t *position, struct chunk *chunk);

/* A chunk with no items, which leads from one position to another. */
int write_jump(const struct filter *filter, uint64_t from, uint64_t to, struct chunk *chunk);

/* `position` is the one that came with the chunk. Changes nothing unless it returns 0. */
int load_chunk(struct filter *filter, uint64_t position, const char *bytes, size_t size,
               bool in_any_order);

/* The command that loads them, under the name that no other module can have. */
const char *loading_command(enum family family);

#endif
