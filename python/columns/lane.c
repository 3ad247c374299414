#include "lane.h"

#include <sys/mman.h>

#include "api/any.h"

enum { FIRST_NUMBER_BITS = 12, SLACK_BITS = 24, LINE = 64, HUGE_PAGE = 2 << 20 };

static void *take_from_room(void *context, size_t size, size_t alignment)
{
    (void)alignment;
    struct lane_room *room = context;
    size += -size % LINE;
    if (size > room->size - room->used)
        return malloc(size);
    room->used += size;
    return room->bytes + room->used - size;
}

static void give_to_room(void *context, void *block, size_t size)
{
    (void)size;
    const struct lane_room *room = context;
    if ((uintptr_t)block - (uintptr_t)room->bytes >= room->size)
        free(block);
}

void free_room(struct lane_room *room)
{
    free(room->bytes);
    free_strings(&room->copies);
    *room = (struct lane_room){0};
}

/* With no memory for it, the blocks come one by one. */
static void clear_room(struct lane_room *room, size_t size)
{
    room->used = room->copies.count = room->copies.text.size = room->copies.edges.size = 0;
    if (size <= room->size || size < HUGE_PAGE / 4)
        return;
    free(room->bytes);
    size += -size % HUGE_PAGE;
    room->bytes = aligned_alloc(HUGE_PAGE, size);
    room->size = room->bytes ? size : 0;
#ifdef MADV_HUGEPAGE
    (void)madvise(room->bytes, room->size, MADV_HUGEPAGE);
#endif
}

int open_lane(struct lane *lane, struct lane_plan plan)
{
    lane->is_open = true;
    lane->has_strings = is_family_of_strings(plan.family);
    lane->is_numbered = plan.is_numbered || (plan.room && lane->has_strings);
    const unsigned number_bits = !lane->is_numbered ? 0
                                 : plan.room        ? 64 - (unsigned)__builtin_clzll(plan.rows | 1)
                                                    : FIRST_NUMBER_BITS;
    const snug_options lasting = {.widen = lane->is_numbered};
    int error = lane->has_strings ? snug_dict_create(&lane->dict, number_bits, &lasting) : 0;
    const unsigned key_bits = key_bits_of(plan.family);
    if (error || (lane->has_strings && !plan.room))
        return error;
    if (!plan.room)
        return snug_map_create(&lane->map, key_bits, number_bits, &lasting);
    const snug_allocator allocator = {take_from_room, give_to_room, plan.room};
    clear_room(plan.room, (size_t)plan.likely_keys * (key_bits + number_bits + SLACK_BITS) / 8);
    lane->copies = &plan.room->copies;
    error = snug_map_create(&lane->map, key_bits, number_bits,
                            &(snug_options){.engine = SNUG_FAST, .allocator = &allocator});
    return error ? error : sn_any_reserve((struct snug_table *)lane->map, plan.likely_keys);
}

void close_lane(struct lane *lane)
{
    snug_map_destroy(lane->map);
    snug_dict_destroy(lane->dict);
    *lane = (struct lane){.count = lane->count};
}

static bool is_copy_of(const struct lane *lane, uint64_t number, const struct keys *keys, size_t i)
{
    return string_equals(lane->copies, (size_t)number, keys->strings[i], keys->sizes[i]);
}

/* Of strings whose hashes the map was asked for. */
static void confirm_strings(const struct lane *lane, const struct keys *keys, uint64_t *numbers,
                            bool *found)
{
    const size_t *edges = edges_of(lane->copies);
    for (size_t i = 0; i < keys->n; i++)
        __builtin_prefetch(edges + numbers[i] * found[i]);
    for (size_t i = 0; i < keys->n; i++)
        __builtin_prefetch(lane->copies->text.bytes + edges[numbers[i] * found[i]]);
    for (size_t i = 0; i < keys->n; i++)
        if (found[i] && !is_copy_of(lane, numbers[i], keys, i))
            found[i] = snug_dict_get(lane->dict, keys->strings[i], keys->sizes[i], &numbers[i]);
}

void find_in_lane(const struct lane *lane, const struct keys *keys, uint64_t *numbers, bool *found)
{
    uint64_t *wanted = lane->is_numbered ? numbers : NULL;
    if (!lane->map)
        snug_dict_get_many(lane->dict, keys->strings, keys->sizes, keys->n, wanted, found);
    else if (snug_map_get_many(lane->map, keys->words, keys->n, wanted, found) && lane->has_strings)
        confirm_strings(lane, keys, numbers, found);
}

/* As snug_map_insert. */
static int insert_one(struct lane *lane, const struct keys *keys, size_t i, uint64_t *number)
{
    int added = lane->map ? snug_map_insert(lane->map, keys->words[i], lane->count, number) : 0;
    if (!lane->has_strings)
        return added;
    if (added == 0 && !(lane->map && is_copy_of(lane, *number, keys, i)))
        added = snug_dict_insert(lane->dict, keys->strings[i], keys->sizes[i], lane->count, number);
    if (added > 0 && lane->map && !add_string(lane->copies, keys->strings[i], keys->sizes[i]))
        return SNUG_ENOMEM;
    return added;
}

int add_to_lane(struct lane *lane, const struct keys *keys, uint64_t *numbers, bool *added)
{
    if (!lane->is_numbered) {
        const int error =
            lane->map ? snug_map_insert_many(lane->map, keys->words, keys->n, NULL, added, NULL)
                      : snug_dict_insert_many(lane->dict, keys->strings, keys->sizes, keys->n, NULL,
                                              added, NULL);
        lane->count = lane->map ? snug_map_count(lane->map) : snug_dict_count(lane->dict);
        return error;
    }
    /* A new key's number depends on those before it. The lookups have cached what inserts need. */
    bool found[KEYS_AT_ONCE];
    uint16_t absent[KEYS_AT_ONCE];
    size_t absent_count = 0;
    memset(added, 0, keys->n);
    find_in_lane(lane, keys, numbers, found);
    for (size_t i = 0; i < keys->n; i++) {
        absent[absent_count] = (uint16_t)i;
        absent_count += !found[i];
    }
    for (size_t next = 0; next < absent_count; next++) {
        const size_t i = absent[next];
        const int result = insert_one(lane, keys, i, &numbers[i]);
        if (result < 0)
            return result;
        added[i] = result;
        lane->count += (uint64_t)result;
    }
    return 0;
}
