#include "dict/list.h"

#include "dict/entries.h"

bool sn_list_fits(const struct key_list *list, uint64_t room)
{
    return list->seed != 0 && list->bucket_bits < 56 && list->size <= room &&
           list->count <= list->size && list_size(list) <= room;
}

static uint64_t end_of_bucket(const struct dict *dict, uint64_t bucket)
{
    return load_word(dict->list_index + 8 * bucket);
}

bool sn_list_map(struct dict *dict, const struct key_list *list, const uint8_t *index)
{
    const uint64_t buckets = UINT64_C(1) << list->bucket_bits;
    dict->list = *list;
    dict->list_index = index;
    uint64_t end = 0;
    for (uint64_t bucket = 0; bucket < buckets; bucket++) {
        if (end_of_bucket(dict, bucket) < end)
            return false;
        end = end_of_bucket(dict, bucket);
    }
    return end == list->size;
}

uint64_t sn_list_parse(const struct dict *dict, const uint8_t *bytes, uint64_t available,
                       struct listed *listed)
{
    if (available == 0 || available < size_of_size(*bytes))
        return 0;
    const uint8_t *value = bytes + size_of_size(*bytes);
    const uint64_t size = size_of_size(*bytes) + narrow_size(dict) + (uint64_t)size_in(bytes);
    if (size <= available)
        *listed = (struct listed){value + narrow_size(dict), size_in(bytes),
                                  load_few_bytes(value, narrow_size(dict)) & largest_narrow(dict)};
    return size;
}

/* Reads the record at *offset and moves past it, unless it goes beyond `end`. */
static bool take_record(const struct dict *dict, uint64_t *offset, uint64_t end,
                        struct listed *listed)
{
    if (*offset >= end)
        return false;
    const uint8_t *records = dict->list_index + (UINT64_C(8) << dict->list.bucket_bits);
    const uint64_t size = sn_list_parse(dict, records + *offset, end - *offset, listed);
    if (size == 0 || size > end - *offset || listed->size > LONGEST_DICT_KEY)
        return false;
    *offset += size;
    return true;
}

static uint64_t bucket_of(const struct dict *dict, const struct probe *probe)
{
    const struct key_list *list = &dict->list;
    const struct mixer mixer = make_mixer(64, list->seed);
    const uint64_t head = list->seed == dict->seed
                              ? probe->head
                              : probe_for(list->seed, probe->key, probe->size).head;
    return reverse_top(mix(&mixer, head), list->bucket_bits);
}

/* The first record that has the key. */
static bool find(const struct dict *dict, const struct probe *probe, struct listed *listed)
{
    const struct key_list *list = &dict->list;
    if (probe->size < list->shortest)
        return false;
    const uint64_t bucket = bucket_of(dict, probe);
    for (uint64_t offset = bucket ? end_of_bucket(dict, bucket - 1) : 0;
         take_record(dict, &offset, end_of_bucket(dict, bucket), listed);)
        if (listed->size == probe->size &&
            (probe->size == 0 || memcmp(listed->key, probe->key, probe->size) == 0))
            return true;
    return false;
}

bool sn_list_get(const struct dict *dict, const struct probe *probe, uint64_t *value)
{
    struct listed listed;
    const bool found = find(dict, probe, &listed);
    if (found && value)
        *value = listed.value;
    return found;
}

bool sn_list_next(const struct dict *dict, uint64_t *offset, struct listed *listed)
{
    return take_record(dict, offset, dict->list.size, listed);
}

bool sn_list_valid(const struct dict *dict)
{
    uint64_t offset = 0;
    uint64_t count = 0;
    for (struct listed listed, found; sn_list_next(dict, &offset, &listed); count++) {
        const struct probe probe = probe_for(dict->seed, listed.key, listed.size);
        if (!find(dict, &probe, &found) || found.key != listed.key)
            return false;
    }
    return offset == dict->list.size && count == dict->list.count;
}
