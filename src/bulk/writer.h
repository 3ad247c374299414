/* A writer: updates whose answers nobody waits for, and which can therefore be sorted.
 *
 *   push      hashes each key into one of up to 256 buffers
 *   deliver   once they have no room, sorts the fullest and has the engine merge it
 *
 * The buffers take a share of the table's memory, so that a delivery has many updates for each bin
 * however large the table is. With no memory for buffers, or an engine that cannot merge, updates
 * go straight through.
 *
 * Invariant: updates go straight through only while there are no buffers, so none is overtaken. */
#ifndef SNUG_BULK_WRITER_H
#define SNUG_BULK_WRITER_H

#include "bulk/buffers.h"
#include "engine/ordered.h"

struct writer {
    struct engine *engine;
    snug_merge how;
    atomic_uint *peers; /* how many writers share the engine; NULL for this one alone */
    bool dropped_a_sum;
    size_t value_words; /* that its buffers need: 0 until values are pushed */
    struct buffers buffers;
    size_t most_pages;
    uint64_t *scratch;     /* room to sort a buffer in */
    size_t most_in_buffer; /* as the scratch allows; a multiple of PAGE_UPDATES */
};

/* It holds no memory until the first push. */
static inline struct writer make_writer(struct engine *engine, snug_merge how)
{
    return (struct writer){.engine = engine, .how = how};
}

/* As the public calls. */
int sn_writer_push(struct writer *writer, const uint64_t *keys, size_t n, const uint64_t *values,
                   size_t *done);
int sn_writer_flush(struct writer *writer);

/* As `flush`, but it keeps to itself that a sum was dropped. */
int sn_writer_deliver(struct writer *writer);

/* Drops what has not been delivered, and frees the buffers. The writer can be used again. */
void sn_writer_close(struct writer *writer);

#endif
