/* What the public handles share: reading options, owning a memory account, choosing an engine. */
#ifndef SNUG_API_HANDLE_H
#define SNUG_API_HANDLE_H

#include "base/files.h"
#include "dict/state.h"
#include "filter/filter.h"
#include "threads/sharded.h"
#include "wide/wide.h"

/* The first member of each. */
struct handle {
    struct memory memory;
    struct mapping file; /* if the table is served from one, and so read-only */
    uint64_t tag;
};

struct snug_map {
    struct handle handle;
    struct engine *engine;
};

struct snug_wide {
    struct handle handle;
    struct wide wide;
};

struct snug_dict {
    struct handle handle;
    struct dict dict;
    snug_engine engine;
};

struct snug_filter {
    struct handle handle;
    struct filter filter;
};

static inline bool is_read_only(const struct handle *handle)
{
    return handle->file.bytes != NULL;
}

static inline bool is_merge(snug_merge how)
{
    return how == SNUG_KEEP || how == SNUG_REPLACE || how == SNUG_ADD;
}

/* What a batch on a read-only table returns. */
static inline int refuse_batch(size_t *done)
{
    if (done)
        *done = 0;
    return SNUG_EREADONLY;
}

static inline size_t bytes_held(const struct handle *handle)
{
    return handle->memory.used + handle->file.size;
}

/* Copies options from a caller who may know fewer or more fields than we do, checks them, and draws
 * a seed if there is none. */
int sn_read_options(snug_options *options, const snug_options *given);

/* Allocates a zeroed handle of any kind, or sets *error. */
void *sn_handle_create(size_t size, const snug_options *options, int *error);
void sn_handle_destroy(struct handle *handle, size_t size);

struct engine_config sn_engine_config(struct memory *memory, const snug_options *options,
                                      unsigned key_bits, unsigned value_bits);

/* With what the options ask for around it. If it widens, `least_bits` is as in widening.h. */
int sn_create_engine(struct engine **engine, const snug_options *options,
                     const struct engine_config *config, unsigned least_bits);

/* Whether the options leave a backyard engine with its one block. */
static inline bool has_footprint(const snug_options *options)
{
    return options->threads < 2 && !options->widen;
}

/* What SNUG_AUTO stands for. */
snug_engine sn_best_engine(unsigned entry_bits);

/* Of an engine that sn_read_options has let through. */
struct engine_kind sn_engine_kind(snug_engine engine);

/* Gives the caller as much of the statistics as it has room for. */
void sn_export_stats(const snug_stats *known, snug_stats *stats, size_t size);

snug_stats sn_engine_stats(const struct handle *handle, const struct engine *engine);

#endif
