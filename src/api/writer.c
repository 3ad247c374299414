#include "bulk/writer.h"
#include "api/options.h"
#include "keyed/table.h"
#include "keyed/writer.h"
#include "map/map.h"

struct snug_writer {
    struct writer writer;
    struct memory *memory;  /* that it came from */
    struct memory own;      /* if the map may allocate nothing */
    struct keyed_face face; /* the writer's engine, if the table is wide */
};

/* `keyed` is NULL for a map. */
static int create_writer(snug_writer **writer, struct snug_table *table, struct keyed *keyed,
                         snug_merge how)
{
    if (!writer)
        return SNUG_EINVAL;
    *writer = NULL;
    if (is_read_only(table))
        return SNUG_EREADONLY;
    if (!is_merge(how) || (keyed && how == SNUG_ADD && !holds_numbers(keyed)))
        return SNUG_EINVAL;
    struct memory own = sn_memory_open(&(snug_options){0});
    struct memory *memory = !keyed && table->engine->fixed_capacity ? &own : &table->memory;
    snug_writer *created = sn_memory_take(memory, sizeof *created);
    if (!created)
        return refusal_of(memory);
    *created = (snug_writer){make_writer(keyed ? &created->face.engine : table->engine, how),
                             memory == &own ? &created->own : memory, .own = own};
    if (keyed)
        created->face = sn_face_of(keyed);
    if (leader_of(table)) {
        created->writer.peers = &leader_of(table)->writers;
        leader_of(table)->writers++;
    }
    *writer = created;
    return 0;
}

int snug_map_writer(snug_writer **writer, snug_map *map, snug_merge how)
{
    return create_writer(writer, &map->table, NULL, how);
}

int snug_wide_writer(snug_writer **writer, snug_wide *table, snug_merge how)
{
    return create_writer(writer, &table->keyed.table, &table->keyed, how);
}

static int refuse_push(size_t *done)
{
    if (done)
        *done = 0;
    return SNUG_EINVAL;
}

int snug_writer_push(snug_writer *writer, const uint64_t *keys, size_t n, const uint64_t *values,
                     size_t *done)
{
    return writer->face.keyed ? refuse_push(done)
                              : sn_writer_push(&writer->writer, keys, n, values, done);
}

int snug_writer_push_wide(snug_writer *writer, const void *keys, size_t n, const void *values,
                          size_t *done)
{
    return writer->face.keyed ? sn_push_wide(&writer->writer, keys, n, values, done)
                              : refuse_push(done);
}

int snug_writer_flush(snug_writer *writer)
{
    return sn_writer_flush(&writer->writer);
}

void snug_writer_destroy(snug_writer *writer)
{
    if (!writer)
        return;
    sn_writer_close(&writer->writer);
    if (writer->writer.peers)
        --*writer->writer.peers;
    sn_memory_release(writer->memory, writer, sizeof *writer);
}
