#include "lane.h"

enum { FIRST_NUMBER_BITS = 12 };

int open_lane(struct lane *lane, struct lane_plan plan)
{
    lane->is_open = true;
    lane->is_brief = plan.is_brief;
    lane->has_strings = is_family_of_strings(plan.family);
    lane->is_numbered = plan.is_numbered || (plan.is_brief && lane->has_strings);
    const unsigned number_bits = !lane->is_numbered ? 0
                                 : plan.is_brief    ? 64 - (unsigned)__builtin_clzll(plan.rows | 1)
                                                    : FIRST_NUMBER_BITS;
    const snug_options lasting = {.widen = lane->is_numbered};
    const snug_options brief = {.engine = SNUG_FAST, .capacity = plan.likely_keys};
    const int error = lane->has_strings ? snug_dict_create(&lane->dict, number_bits, &lasting) : 0;
    if (error || (lane->has_strings && !plan.is_brief))
        return error;
    return snug_map_create(&lane->map, key_bits_of(plan.family), number_bits,
                           plan.is_brief ? &brief : &lasting);
}

void close_lane(struct lane *lane)
{
    snug_map_destroy(lane->map);
    snug_dict_destroy(lane->dict);
    free_strings(&lane->copies);
    *lane = (struct lane){.count = lane->count};
}

static bool is_copy_of(const struct lane *lane, uint64_t number, const struct keys *keys, size_t i)
{
    return string_equals(&lane->copies, (size_t)number, keys->strings[i], keys->sizes[i]);
}

/* Of strings whose hashes the map was asked for. */
static void confirm_strings(const struct lane *lane, const struct keys *keys, uint64_t *numbers,
                            bool *found)
{
    const size_t *edges = edges_of(&lane->copies);
    for (size_t i = 0; i < keys->n; i++)
        __builtin_prefetch(edges + numbers[i] * found[i]);
    for (size_t i = 0; i < keys->n; i++)
        __builtin_prefetch(lane->copies.text.bytes + edges[numbers[i] * found[i]]);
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
    if (added > 0 && lane->map && !add_string(&lane->copies, keys->strings[i], keys->sizes[i]))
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
