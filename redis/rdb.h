/* A table's file inside an RDB file or a DUMP, as a series of strings of up to 64 KiB. */
#ifndef SNUG_REDIS_RDB_H
#define SNUG_REDIS_RDB_H

#include "api/any.h"
#include "server.h"

/* Of each type's layout there. One that is higher is refused. */
enum { RDB_ENCODING = 1 };

void save_to_rdb(struct io *io, const void *table);

/* As sn_any_read. False if that fails, or leaves bytes over. */
bool load_from_rdb(struct io *io, void *table, enum table_kind kind, const snug_options *options);

/* A module cannot report that saving failed. So a child ends, which the server takes as failure.
 * The server itself goes on, with bytes that loading will refuse. */
void abandon_saving(int error);

#endif
