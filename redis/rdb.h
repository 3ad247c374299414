/* A table's file inside an RDB file or a DUMP, as a series of strings of up to 64 KiB. */
#ifndef SNUG_REDIS_RDB_H
#define SNUG_REDIS_RDB_H

#include "server.h"

/* Of each type's layout there. One that is higher is refused. */
enum { RDB_ENCODING = 1 };

struct rdb_sink {
    struct io *io;
    size_t size;
    char bytes[64 << 10];
};

struct rdb_source {
    struct io *io;
    char *bytes;
    size_t size, taken;
};

/* A snug_sink and a snug_source. */
int write_to_rdb(void *sink, const void *bytes, size_t size);
int read_from_rdb(void *source, void *bytes, size_t size);

/* Takes the result of the writing. */
void finish_writing(struct rdb_sink *sink, int error);

/* Takes the result of the reading. False if that failed, or left bytes over. */
bool finish_reading(struct rdb_source *source, int error);

/* A module cannot report that saving failed. So a child ends, which the server takes as failure.
 * The server itself goes on, with bytes that loading will refuse. */
void abandon_saving(int error);

#endif
