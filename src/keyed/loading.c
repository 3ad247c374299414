#include "keyed/loading.h"

#include "base/system.h"
#include "keyed/inspect.h"
#include "keyed/list.h"
#include "keyed/parts.h"
#include "keyed/singles.h"
#include "keyed/walk.h"

enum { LEAST_BACKLOG = 64 << 10 };

/* A key that comes twice is damage. */
static int add_new(struct keyed *keyed, const uint8_t *key, size_t size, uint64_t value)
{
    const int result = sn_keyed_update(keyed, key, size, &value, SNUG_KEEP, NULL);
    return result == 1 ? 0 : result == 0 ? SNUG_ECORRUPT : result;
}

/* ---- From a stream --------------------------------------------------------------------------- */

/* The bytes of the list that have come and are not yet used. */
struct backlog {
    uint8_t *bytes;
    size_t room, start, end;
    uint64_t to_come;
};

/* Its room doubles only once it is full of one record. */
static int refill(struct backlog *backlog, struct file_reader *reader)
{
    const size_t held = backlog->end - backlog->start;
    if (backlog->to_come == 0 || backlog->room > SIZE_MAX / 4)
        return backlog->to_come == 0 ? SNUG_ECORRUPT : SNUG_ENOMEM;
    const size_t room = held < backlog->room ? backlog->room : max_u64(LEAST_BACKLOG, 2 * held);
    uint8_t *bytes =
        room == backlog->room ? backlog->bytes : sn_system_allocator.alloc(NULL, room, 1);
    if (!bytes)
        return SNUG_ENOMEM;
    if (held > 0)
        memmove(bytes, backlog->bytes + backlog->start, held);
    if (bytes != backlog->bytes)
        sn_system_allocator.free(NULL, backlog->bytes, backlog->room);
    const size_t size = (size_t)min_u64(room - held, backlog->to_come);
    *backlog = (struct backlog){bytes, room, 0, held + size, backlog->to_come - size};
    return sn_stream_take(reader, bytes + held, size);
}

static int read_list(struct keyed *keyed, struct file_reader *reader, const struct key_list *list)
{
    int error = sn_stream_take(reader, NULL, UINT64_C(8) << list->bucket_bits);
    struct backlog backlog = {.to_come = list->size};
    while (!error && (backlog.start < backlog.end || backlog.to_come > 0)) {
        struct listed listed;
        const size_t held = backlog.end - backlog.start;
        const uint64_t size =
            held ? sn_list_parse(keyed, backlog.bytes + backlog.start, held, &listed) : 0;
        if (size == 0 || size > held) {
            error = refill(&backlog, reader);
        } else {
            error = listed.size > LONGEST_DICT_KEY
                        ? SNUG_ECORRUPT
                        : add_new(keyed, listed.key, listed.size, listed.value);
            backlog.start += (size_t)size;
        }
    }
    sn_system_allocator.free(NULL, backlog.bytes, backlog.room);
    return error;
}

/* ---- From either ----------------------------------------------------------------------------- */

int sn_wide_assemble(struct keyed *keyed, struct file_reader *reader)
{
    const size_t size = keyed->key_size;
    struct layer *_Atomic *layer = &keyed->first;
    int error = reader->sections_left > MOST_SECTIONS ? SNUG_ECORRUPT : 0;
    for (uint64_t role = 0; !error && reader->sections_left > 0; role++, layer = &(*layer)->next) {
        struct engine *engine = NULL;
        error = next_section(reader, memory_of(keyed), &engine);
        if (!error && !section_is(reader, role, stem_bits_of(size),
                                  8 * rest_of_size(size) + keyed->narrow_bits))
            error = SNUG_ECORRUPT;
        if (error || (error = sn_need_layer(keyed, layer, reader->section.seed)) != 0) {
            engine_destroy(engine);
            break;
        }
        (*layer)->parts[0].engine = engine;
        change_count(keyed, *layer, reader->section.count);
    }
    return error;
}

static int take_section(struct keyed *keyed, struct file_reader *reader)
{
    struct engine *engine = NULL;
    int error = sn_need_layer(keyed, &keyed->first, keyed->seed);
    error = error ? error : next_section(reader, memory_of(keyed), &engine);
    const struct section *section = &reader->section;
    const size_t part = (size_t)min_u64(section->role, LONG_PART);
    if (!error && (part == LONG_PART || keyed->first->parts[part].engine || section->count == 0 ||
                   section->seed != keyed->seed || section->key_bits != stem_bits_of(part) ||
                   section->value_bits != 8 * rest_of_size(part) + keyed->narrow_bits ||
                   (part == 0 && (section->count > 1 || !engine_get(engine, 0, NULL)))))
        error = SNUG_ECORRUPT;
    if (error) {
        engine_destroy(engine);
        return error;
    }
    keyed->first->parts[part].engine = engine;
    change_count(keyed, keyed->first, section->count);
    return 0;
}

static int take_list(struct keyed *keyed, struct file_reader *reader)
{
    struct key_list list;
    uint8_t copy[sizeof list];
    const uint64_t room = room_for_sections(reader);
    const uint8_t *bytes = reader->stream ? copy : reader->mapping.bytes + reader->offset;
    const int error = room < sizeof list ? SNUG_ECORRUPT
                      : reader->stream   ? sn_stream_take(reader, copy, sizeof copy)
                                         : 0;
    if (error)
        return error;
    copy_words(&list, bytes, sizeof list);
    if (!sn_list_fits(&list, room) || sn_keyed_count(keyed) + list.count != reader->header.count)
        return SNUG_ECORRUPT;
    if (reader->stream)
        return read_list(keyed, reader, &list);
    change_count(keyed, keyed->first, list.count);
    keyed->list = bytes;
    return sn_list_has_index(keyed) ? 0 : SNUG_ECORRUPT;
}

int sn_dict_assemble(struct keyed *keyed, struct file_reader *reader)
{
    int error = 0;
    while (!error && reader->sections_left > 0)
        error = take_section(keyed, reader);
    return error ? error : take_list(keyed, reader);
}

/* ---- From another table ---------------------------------------------------------------------- */

static bool has_excess(const struct keyed *keyed)
{
    for (size_t part = 0; part < part_count(keyed); part++)
        if (keyed->first->parts[part].excess)
            return true;
    return false;
}

static int copy_parts(struct keyed *into, const struct keyed *from, size_t end, bool draining)
{
    int error = sn_need_layer(into, &into->first, into->seed);
    for (size_t part = 0; !error && part < end; part++) {
        struct engine *engine = from->first->parts[part].engine;
        if (!engine || engine_count(engine) == 0 ||
            (error = sn_need_engine(into, into->first, part)))
            continue;
        struct engine *copy = into->first->parts[part].engine;
        error = copy_engine_of(&from->table, copy, engine, draining);
        change_count(into, into->first, engine_count(copy));
    }
    return error;
}

int sn_keyed_copy(struct keyed *into, const struct keyed *from, bool draining)
{
    const bool as_they_are =
        from->first && from->narrow_bits == into->narrow_bits && !has_excess(from);
    if (is_read_only(&from->table) &&
        !(as_they_are ? sn_list_valid(from) : sn_keyed_valid(&from->table)))
        return SNUG_ECORRUPT;
    const size_t short_parts = as_they_are ? min_u64(part_count(from), LONG_PART) : 0;
    int error = as_they_are ? copy_parts(into, from, short_parts, draining) : 0;
    struct block block;
    start_blocks(&block);
    block.cursor = cursor_at_part(short_parts);
    while (!error && next_block(&from->table, &block, UINT64_MAX))
        error = into->table.calls->update_many(&into->table, &block.entries, NULL);
    /* A key that has come twice is damage. */
    return error || sn_keyed_count(into) == sn_keyed_count(from) ? error : SNUG_ECORRUPT;
}
