/* What the public handles share: reading options, owning a memory account, choosing an engine. */
#ifndef SNUG_API_HANDLE_H
#define SNUG_API_HANDLE_H

#include "engine/engine.h"

/* Copies options from a caller who may know fewer or more fields than we do, checks them, and draws
 * a seed if there is none. */
int sn_read_options(snug_options *options, const snug_options *given);

/* Allocates a zeroed handle that starts with its own memory account, or sets *error. */
void *sn_handle_create(size_t size, const snug_options *options, int *error);

struct engine_config sn_engine_config(struct memory *memory, const snug_options *options,
                                      unsigned key_bits, unsigned value_bits);

/* Of an engine that sn_read_options has let through. */
struct engine_kind sn_engine_kind(snug_engine engine);

/* Gives the caller as much of the statistics as it has room for. */
void sn_export_stats(const snug_stats *known, snug_stats *stats, size_t size);

snug_stats sn_engine_stats(const struct engine *engine);

#endif
