#include "keyed/list.h"

#include "keyed/entries.h"

bool sn_list_fits(const struct key_list *list, uint64_t room)
{
    return list->seed != 0 && list->bucket_bits < 56 && list->size <= room &&
           list->count <= list->size && list_size(list) <= room;
}

static uint64_t end_of_bucket(const struct keyed *keyed, uint64_t bucket)
{
    return load_word(keyed->list + sizeof(struct key_list) + 8 * bucket);
}

bool sn_list_has_index(const struct keyed *keyed)
{
    const uint64_t buckets = UINT64_C(1) << list_of(keyed).bucket_bits;
    uint64_t end = 0;
    for (uint64_t bucket = 0; bucket < buckets; bucket++) {
        if (end_of_bucket(keyed, bucket) < end)
            return false;
        end = end_of_bucket(keyed, bucket);
    }
    return end == list_of(keyed).size;
}

uint64_t sn_list_parse(const struct keyed *keyed, const uint8_t *bytes, uint64_t available,
                       struct listed *listed)
{
    if (available == 0 || available < size_of_size(*bytes))
        return 0;
    const uint8_t *value = bytes + size_of_size(*bytes);
    const uint64_t size = size_of_size(*bytes) + narrow_size(keyed) + (uint64_t)size_in(bytes);
    if (size <= available)
        *listed =
            (struct listed){value + narrow_size(keyed), size_in(bytes),
                            load_few_bytes(value, narrow_size(keyed)) & largest_narrow(keyed)};
    return size;
}

/* Reads the record at *offset and moves past it, unless it goes beyond `end`. */
static bool take_record(const struct keyed *keyed, uint64_t *offset, uint64_t end,
                        struct listed *listed)
{
    if (*offset >= end)
        return false;
    const uint8_t *records =
        keyed->list + sizeof(struct key_list) + (UINT64_C(8) << list_of(keyed).bucket_bits);
    const uint64_t size = sn_list_parse(keyed, records + *offset, end - *offset, listed);
    if (size == 0 || size > end - *offset || listed->size > LONGEST_DICT_KEY)
        return false;
    *offset += size;
    return true;
}

static uint64_t bucket_of(const struct keyed *keyed, const struct probe *probe)
{
    const struct key_list list = list_of(keyed);
    const struct mixer mixer = make_mixer(64, list.seed);
    const uint64_t stem =
        list.seed == keyed->seed ? probe->stem : stem_of(list.seed, probe->key, probe->size);
    return reverse_top(mix(&mixer, stem), list.bucket_bits);
}

/* The first record that has the key. */
static bool find(const struct keyed *keyed, const struct probe *probe, struct listed *listed)
{
    if (list_of(keyed).count == 0 || probe->size < list_of(keyed).shortest)
        return false;
    const uint64_t bucket = bucket_of(keyed, probe);
    for (uint64_t offset = bucket ? end_of_bucket(keyed, bucket - 1) : 0;
         take_record(keyed, &offset, end_of_bucket(keyed, bucket), listed);)
        if (listed->size == probe->size &&
            (probe->size == 0 || memcmp(listed->key, probe->key, probe->size) == 0))
            return true;
    return false;
}

bool sn_list_get(const struct keyed *keyed, const struct probe *probe, uint64_t *value)
{
    struct listed listed;
    const bool found = find(keyed, probe, &listed);
    if (found && value)
        *value = listed.value;
    return found;
}

bool sn_list_next(const struct keyed *keyed, uint64_t *offset, struct listed *listed)
{
    return take_record(keyed, offset, list_of(keyed).size, listed);
}

bool sn_list_valid(const struct keyed *keyed)
{
    if (!keyed->list)
        return true;
    uint64_t offset = 0;
    uint64_t count = 0;
    for (struct listed listed, found; sn_list_next(keyed, &offset, &listed); count++) {
        const struct probe probe = {listed.key, listed.size,
                                    .stem = stem_of(keyed->seed, listed.key, listed.size)};
        if (!find(keyed, &probe, &found) || found.key != listed.key)
            return false;
    }
    return offset == list_of(keyed).size && count == list_of(keyed).count;
}
