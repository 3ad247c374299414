#include "bulk/writer.h"
#include "api/options.h"
#include "map/map.h"

struct snug_writer {
    struct writer writer;
    struct memory *memory; /* that it came from */
    struct memory own;     /* if the map may allocate nothing */
};

int snug_map_writer(snug_writer **writer, snug_map *map, snug_merge how)
{
    if (!writer)
        return SNUG_EINVAL;
    *writer = NULL;
    if (is_read_only(&map->table))
        return SNUG_EREADONLY;
    if (!is_merge(how))
        return SNUG_EINVAL;
    struct memory own = sn_memory_open(&(snug_options){0});
    struct memory *memory = map->table.engine->fixed_capacity ? &own : &map->table.memory;
    snug_writer *created = sn_memory_take(memory, sizeof *created);
    if (!created)
        return refusal_of(memory);
    *created = (snug_writer){make_writer(map->table.engine, how),
                             memory == &own ? &created->own : memory, own};
    if (leader_of(&map->table)) {
        created->writer.peers = &leader_of(&map->table)->writers;
        leader_of(&map->table)->writers++;
    }
    *writer = created;
    return 0;
}

int snug_writer_push(snug_writer *writer, const uint64_t *keys, size_t n, const uint64_t *values,
                     size_t *done)
{
    return sn_writer_push(&writer->writer, keys, n, values, done);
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
