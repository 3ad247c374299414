#include "dict/loading.h"

#include "base/system.h"
#include "bulk/copy.h"
#include "dict/dict.h"
#include "dict/list.h"
#include "dict/parts.h"
#include "dict/walk.h"

enum { LEAST_BACKLOG = 64 << 10 };

/* A key that comes twice is damage. */
static int add_new(struct dict *dict, const uint8_t *key, size_t size, uint64_t value)
{
    const struct probe probe = probe_in(dict, key, size);
    const int result = sn_dict_update(dict, &probe, &(struct dict_update){value, .how = SNUG_KEEP});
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

static int read_list(struct dict *dict, struct file_reader *reader, const struct key_list *list)
{
    int error = sn_stream_take(reader, NULL, UINT64_C(8) << list->bucket_bits);
    struct backlog backlog = {.to_come = list->size};
    while (!error && (backlog.start < backlog.end || backlog.to_come > 0)) {
        struct listed listed;
        const size_t held = backlog.end - backlog.start;
        const uint64_t size =
            held ? sn_list_parse(dict, backlog.bytes + backlog.start, held, &listed) : 0;
        if (size == 0 || size > held) {
            error = refill(&backlog, reader);
        } else {
            error = listed.size > LONGEST_DICT_KEY
                        ? SNUG_ECORRUPT
                        : add_new(dict, listed.key, listed.size, listed.value);
            backlog.start += (size_t)size;
        }
    }
    sn_system_allocator.free(NULL, backlog.bytes, backlog.room);
    return error;
}

/* ---- From either ----------------------------------------------------------------------------- */

static int take_section(struct dict *dict, struct file_reader *reader)
{
    struct engine *engine = NULL;
    int error = sn_need_layer(dict, &dict->first, dict->seed);
    error = error ? error : next_section(reader, dict->memory, &engine);
    const struct section *section = &reader->section;
    const size_t part = (size_t)min_u64(section->role, LONG_PART);
    if (!error && (part == LONG_PART || dict->first->parts[part].engine || section->count == 0 ||
                   section->seed != dict->seed || section->key_bits != head_bits_of(part) ||
                   section->value_bits != 8 * rest_of_size(part) + dict->narrow_bits ||
                   (part == 0 && (section->count > 1 || !engine_get(engine, 0, NULL)))))
        error = SNUG_ECORRUPT;
    if (error) {
        engine_destroy(engine);
        return error;
    }
    dict->first->parts[part].engine = engine;
    sn_dict_count_in(dict, section->count);
    return 0;
}

static int take_list(struct dict *dict, struct file_reader *reader)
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
    if (!sn_list_fits(&list, room) || sn_dict_count(dict) + list.count != reader->header.count)
        return SNUG_ECORRUPT;
    if (reader->stream)
        return read_list(dict, reader, &list);
    sn_dict_count_in(dict, list.count);
    return sn_list_map(dict, &list, bytes + sizeof list) ? 0 : SNUG_ECORRUPT;
}

int sn_dict_assemble(struct dict *dict, struct file_reader *reader)
{
    int error = 0;
    while (!error && reader->sections_left > 0)
        error = take_section(dict, reader);
    error = error ? error : take_list(dict, reader);
    return error || sn_dict_count(dict) == reader->header.count ? error : SNUG_ECORRUPT;
}

/* ---- From a dict ----------------------------------------------------------------------------- */

static bool has_excess(const struct layer *layer)
{
    for (size_t part = 0; part < PARTS; part++)
        if (layer->parts[part].excess)
            return true;
    return false;
}

static int copy_short_parts(struct dict *into, const struct dict *from)
{
    int error = sn_need_layer(into, &into->first, into->seed);
    for (size_t part = 0; !error && part < LONG_PART; part++) {
        struct engine *engine = from->first->parts[part].engine;
        if (!engine || engine_count(engine) == 0 ||
            (error = sn_need_engine(into, into->first, part)))
            continue;
        struct engine *copy = into->first->parts[part].engine;
        error = from->list_index ? sn_file_copy(copy, engine) : sn_engine_copy(copy, engine, false);
        sn_dict_count_in(into, engine_count(copy));
    }
    return error;
}

int sn_dict_copy(struct dict *into, const struct dict *from)
{
    const bool as_they_are =
        from->first && from->narrow_bits == into->narrow_bits && !has_excess(from->first);
    if (from->list_index && !(as_they_are ? sn_list_valid : sn_dict_valid)(from))
        return SNUG_ECORRUPT;
    int error = as_they_are ? copy_short_parts(into, from) : 0;
    struct dict_entry entry;
    for (snug_cursor cursor = cursor_at_part(as_they_are ? LONG_PART : 0);
         !error && sn_dict_next(from, &cursor, &entry); unlock_shard(entry.hold))
        error = add_new(into, entry.key, entry.size, entry.value);
    return error || sn_dict_count(into) == sn_dict_count(from) ? error : SNUG_ECORRUPT;
}
