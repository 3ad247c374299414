#include "cli/tables/filling.h"

#include <stdlib.h>

#include "cli/console/messages.h"

struct filling open_filling(struct shape shape, snug_merge how)
{
    snug_options options = building_options();
    options.tag = shape.tag;
    options.threads = thread_count();
    options.widen = shape.widen;
    struct filling filling = {NULL, shape, how,
                              resized(NULL, thread_count() * sizeof(snug_writer *))};
    checked(snug_map_create(&filling.map, shape.key_bits, shape.value_bits, &options), NULL);
    for (unsigned lane = 0; lane < thread_count(); lane++)
        checked(snug_map_writer(&filling.lanes[lane], filling.map, how), NULL);
    return filling;
}

void fill_lane(const struct filling *filling, unsigned lane, const uint64_t *keys, size_t n,
               const uint64_t *values)
{
    checked(snug_writer_push(filling->lanes[lane], keys, n, values, NULL), NULL);
}

void flush_lane(const struct filling *filling, unsigned lane)
{
    const int error = snug_writer_flush(filling->lanes[lane]);
    if (error == SNUG_ERANGE)
        fail(NOWHERE, "a count has passed 2^64 - 1");
    checked(error, NULL);
}

void flush_filling(const struct filling *filling)
{
    for (unsigned lane = 0; lane < thread_count(); lane++)
        flush_lane(filling, lane);
}

struct table close_filling(struct filling *filling)
{
    for (unsigned lane = 0; lane < thread_count(); lane++) {
        flush_lane(filling, lane);
        snug_writer_destroy(filling->lanes[lane]);
    }
    free(filling->lanes);
    return (struct table){.map = filling->map};
}

/* Entries drain from the old map as they fill the new one, so memory does not double. */
struct draining {
    const struct filling *into;
    snug_map *old;
    size_t n;
    uint64_t keys[BATCH], values[BATCH];
};

static void pass_on(struct draining *draining)
{
    fill_lane(draining->into, 0, draining->keys, draining->n, draining->values);
    check_memory(snug_map_bytes(draining->into->map) + snug_map_bytes(draining->old));
    draining->n = 0;
}

static bool move_entry(void *context, uint64_t key, uint64_t value)
{
    struct draining *draining = context;
    draining->keys[draining->n] = key;
    draining->values[draining->n] = value;
    if (++draining->n == BATCH)
        pass_on(draining);
    return true;
}

void reshape_filling(struct filling *filling, struct shape shape)
{
    const struct shape old = filling->shape;
    if (shape.key_bits == old.key_bits && shape.value_bits == old.value_bits &&
        shape.tag == old.tag && shape.widen == old.widen)
        return;
    struct draining draining = {filling, .old = close_filling(filling).map};
    *filling = open_filling(shape, filling->how);
    checked(snug_map_erase_if(draining.old, move_entry, &draining), NULL);
    pass_on(&draining);
    flush_lane(filling, 0);
    snug_map_destroy(draining.old);
}
