/* The interface of every kind of table, as engine/engine.h is of every engine.
 *
 * What is done to a whole table is written once on it, in this folder. Calls on one key are each
 * kind's own. The caller has checked that a table that it changes is not read-only. */
#ifndef SNUG_TABLE_TABLE_H
#define SNUG_TABLE_TABLE_H

#include "bulk/copy.h"
#include "file/file.h"
#include "table/batch.h"
#include "threads/sharded.h"

/* The first member of every public handle. */
struct snug_table {
    const struct table_calls *calls;
    struct engine *engine; /* a map's; or with threads, the leader of any kind */
    struct mapping *file;  /* if the table is served from one, and so read-only */
    struct memory memory;
    uint64_t tag;
};

/* Of the keys and values that a table takes. */
struct widths {
    unsigned key_bits;   /* 0 for keys of any length */
    unsigned value_bits; /* 64 if it widens */
    bool widens;         /* and so a value that rises may need memory */
};

enum { BLOCK_ENTRIES = 256, BLOCK_VALUE_WORDS = 2 * LONGEST_VALUE, BLOCK_TEXT = 16 << 10 };

/* Some of a table's entries, on the way through all. */
struct block {
    snug_cursor cursor;
    uint64_t start;             /* how many entries came before these */
    struct table_batch entries; /* in the arrays below, or for long strings in the table */
    uint64_t words[BLOCK_ENTRIES];
    const void *strings[BLOCK_ENTRIES];
    size_t sizes[BLOCK_ENTRIES];
    uint64_t values[BLOCK_VALUE_WORDS];
    _Alignas(max_align_t) uint8_t text[BLOCK_TEXT];
};

struct table_calls {
    enum table_kind kind;
    size_t handle_size;

    /* Each of these three makes a table of a zeroed handle, which can then be closed whatever
     * happens. `copy` takes the seed of `from`. To drain that leaves it good only to be closed. */
    int (*create)(struct snug_table *table, const struct table_shape *shape,
                  const snug_options *options);
    int (*assemble)(struct snug_table *table, struct file_reader *reader);
    int (*copy)(struct snug_table *table, const struct snug_table *from,
                const snug_options *options, bool draining);
    void (*close)(struct snug_table *table);

    /* As the public calls. They take the locks that they need. */
    uint64_t (*count)(const struct snug_table *table);
    size_t (*get_many)(const struct snug_table *table, const struct table_batch *batch);
    int (*update_many)(struct snug_table *table, const struct table_batch *batch, size_t *done);

    /* For these the caller holds the whole table. `describe` leaves out the bytes and the tag, and
     * the plan comes with the header's kind and tag. */
    bool (*valid)(const struct snug_table *table);
    snug_stats (*describe)(const struct snug_table *table);
    int (*write)(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                 void *context);

    /* Sets the options that would make another like it, besides those of the handle and `engine`.
     */
    void (*settings)(const struct snug_table *table, snug_options *options);

    /* May be NULL. Whether one that was assembled from a stream can stand for that engine. */
    bool (*is_usable)(const struct snug_table *table, snug_engine wanted);

    /* The rest are NULL for a filter, which does not keep its keys. */
    struct widths (*widths)(const struct snug_table *table); /* a map must be held */
    void (*erase_many)(struct snug_table *table, const struct table_batch *batch);

    /* Sets the block's entries to the next 1 to `most`, or to none at the end. */
    void (*next_block)(const struct snug_table *table, struct block *block, size_t most);

    /* To remove one of a block's entries disturbs no cursor, and leaves the table to be settled. */
    void (*remove)(struct snug_table *table, const struct block *block, size_t i);
    void (*settle_fully)(struct snug_table *table);
    void (*clear)(struct snug_table *table);
};

static inline bool is_read_only(const struct snug_table *table)
{
    return table->file != NULL;
}

/* The engine that takes a map's keys and values as they are. NULL for another kind. */
static inline struct engine *engine_of_map(const struct snug_table *table)
{
    return table->calls->kind == MAP_TABLE ? table->engine : NULL;
}

/* NULL for a table with no threads. */
static inline struct sharded *leader_of(const struct snug_table *table)
{
    return table->memory.shared ? (struct sharded *)table->engine : NULL;
}

/* ---- Holding the whole table ----------------------------------------------------------------- */

struct table_hold {
    const struct shards *locks;
    enum whole_hold how;
};

static inline struct table_hold hold_table(const struct snug_table *table, enum access access)
{
    const struct shards *locks = locks_of(leader_of(table));
    return (struct table_hold){locks, locks ? sn_hold_whole(locks, access) : NOT_HELD};
}

static inline void release_table(struct table_hold hold)
{
    sn_release_whole(hold.locks, hold.how);
}

/* ---- Going through its entries --------------------------------------------------------------- */

static inline void start_blocks(struct block *block)
{
    block->cursor = (snug_cursor){0};
    block->start = 0;
    block->entries = (struct table_batch){0};
}

/* False at the end, or once there have been `end` entries. */
static inline bool next_block(const struct snug_table *table, struct block *block, uint64_t end)
{
    block->start += block->entries.n;
    block->entries.n = 0;
    if (block->start < end)
        table->calls->next_block(table, block, min_u64(BLOCK_ENTRIES, end - block->start));
    return block->entries.n > 0;
}

/* Which of the block's keys another table has, and with `values`, their numbers there. */
static inline void find_block(const struct snug_table *table, const struct block *block,
                              uint64_t *values, bool *found)
{
    const struct table_batch *own = &block->entries;
    table->calls->get_many(table, &(struct table_batch){own->keys, own->sizes, own->n,
                                                        .results = values, .flags = found});
}

/* ---- For the kinds' own calls ---------------------------------------------------------------- */

/* One of the engines of `from` into an empty one. */
static inline int copy_engine_of(const struct snug_table *from, struct engine *into,
                                 struct engine *engine, bool draining)
{
    return is_read_only(from) ? sn_file_copy(into, engine) : sn_engine_copy(into, engine, draining);
}

static inline void describe_in_header(struct file_plan *plan, const snug_stats *stats)
{
    plan->header.key_bits = stats->key_bits;
    plan->header.value_bits = stats->value_bits;
    plan->header.count = stats->count;
    plan->header.seed = stats->seed;
}

#endif
