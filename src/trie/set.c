#include "trie/set.h"

#include "hash/chop.h"

enum { PROXY_RECORDS = 8, BIN_RECORDS = 4, KEYS_PER_CHILD = 7, FAN_OUT_BITS = 1 };

/* A record is known by its link, the byte that it ends with. These are its fields' distances before
 * that. */
enum { CHECK_BEFORE = 2, CHILD_BEFORE = 3, PROXY_RECORD_SIZE = 3, BIN_RECORD_SIZE = 4 };

uint64_t sn_set_group_draw(struct set_group *group, uint64_t *random)
{
    struct budget_seeds seeds;
    const uint64_t bits = sn_draw_node_seeds(&seeds, random);
    group->multiplier = draw_multiplier(random);
    group->inverse = inverse_of(group->multiplier);
    for (uint64_t child = 0; child < sizeof group->offsets; child++) {
        group->group_shifts[child] = (uint8_t)group_shift_of(&seeds, child, 1 << FAN_OUT_BITS);
        const uint32_t offset =
            sn_offset_piece(&seeds, child, 0) | sn_offset_piece(&seeds, child, 1);
        group->offsets[child] = (uint8_t)(offset >> (OFFSET_BITS - 8));
    }
    return bits + 63;
}

/* ---- Layout ---------------------------------------------------------------------------------- */

static size_t bins_at(const struct small_set *set)
{
    return (size_t)set->children * PROXY_RECORDS * PROXY_RECORD_SIZE;
}

static size_t entries_at(const struct small_set *set)
{
    return bins_at(set) + (size_t)set->bins * BIN_RECORDS * BIN_RECORD_SIZE;
}

static size_t entry_bit(const struct small_set *set, size_t index)
{
    return 8 * entries_at(set) + index * (set->stored_bits + set->value_bits);
}

static size_t set_size(const struct small_set *set)
{
    return offsetof(struct small_set, bytes) + bytes_for_bits(entry_bit(set, set->capacity)) +
           FIELD_OVERRUN;
}

/* Zeros after a short code, so that it spreads over all the children. */
static unsigned padding_of(const struct small_set *set)
{
    return set->key_bits < 28 ? 28U - set->key_bits : 0;
}

/* A fixed permutation, which leaves the multiplier's bound as it is but breaks up evenly spaced
 * keys. */
static struct mixer mixer_of(const struct small_set *set)
{
    return (struct mixer){.mask = low_mask(set->key_bits), .half = (set->key_bits + 1U) / 2};
}

/* Short hashes are the parts, and what is stored is the rest. */
static struct chop chop_of(const struct small_set *set)
{
    const uint64_t hashes = (uint64_t)set->children << 16;
    const uint64_t width = low_mask(set->key_bits + padding_of(set)) / hashes + 1;
    return (struct chop){width, UINT64_MAX / width, hashes, bit_length(width - 1)};
}

static void close_if_empty(struct set_store *store, struct pool *pool)
{
    while (pool->count == 0 && sn_pool_retire(pool, store->memory))
        continue;
}

static struct small_set *take_block(struct set_store *store, struct small_set *plan)
{
    plan->pooled = store->pooling;
    if (!plan->pooled)
        return sn_memory_take(store->memory, set_size(plan));
    struct pool *pool = &store->pools[set_size(plan) / SIZE_STEP];
    /* Sixteen make whole pages. */
    if (!pool->segments)
        *pool = (struct pool){.item_size = (set_size(plan) / SIZE_STEP + 1) * SIZE_STEP,
                              .segment_bits = 4};
    if (pool_reserve(pool, store->memory) == 0)
        return pool_item(pool, pool->count++);
    close_if_empty(store, pool);
    return NULL;
}

static void plan_capacity(struct small_set *plan, size_t capacity)
{
    plan->capacity = (uint8_t)capacity;
    plan->children = (uint8_t)divide_up(capacity, KEYS_PER_CHILD);
    plan->bins = (uint8_t)(divide_up(plan->children / 2U, 1 << FAN_OUT_BITS) << FAN_OUT_BITS);
    plan->stored_bits = (uint8_t)chop_of(plan).rest_bits;
}

struct small_set *sn_set_create(struct set_store *store, unsigned key_bits, unsigned value_bits,
                                size_t capacity, size_t group)
{
    struct small_set plan = {
        .key_bits = (uint8_t)key_bits, .value_bits = (uint8_t)value_bits, .group = (uint8_t)group};
    plan_capacity(&plan, capacity);
    while (store->pooling && plan.capacity < min_u64(MOST_IN_SET, capacity + capacity / 8)) {
        struct small_set larger = plan;
        plan_capacity(&larger, plan.capacity + 1U);
        if (set_size(&larger) / SIZE_STEP > set_size(&plan) / SIZE_STEP)
            break;
        plan = larger;
    }
    struct small_set *set = take_block(store, &plan);
    if (set)
        memcpy(memset(set, 0, set_size(&plan)), &plan, offsetof(struct small_set, bytes));
    return set;
}

void sn_set_destroy(struct set_store *store, struct small_set *set)
{
    if (!set || !set->pooled) {
        sn_memory_release(store->memory, set, set ? set_size(set) : 0);
        return;
    }
    struct pool *pool = &store->pools[set_size(set) / SIZE_STEP];
    const struct small_set *last = pool_item(pool, --pool->count);
    if (last != set) {
        memcpy(set, last, pool->item_size);
        *set->owner = set;
    }
    if (pool_room(pool) - pool->count > UINT64_C(1) << pool->segment_bits)
        sn_pool_retire(pool, store->memory);
    close_if_empty(store, pool);
}

/* ---- The small trie -------------------------------------------------------------------------- */

/* The links, as bytes of the set, of the record for a short hash and of a free record where it
 * could go; or 0. */
struct lookup {
    size_t found, free;
};

static uint64_t check_at(const struct small_set *set, size_t link)
{
    return load_field(set->bytes + link - CHECK_BEFORE, 0, 16);
}

static struct lookup look_up(const struct small_set *set, const struct set_group *group,
                             uint32_t short_hash)
{
    const size_t child = short_hash >> 16;
    const size_t check = short_hash & UINT16_MAX;
    struct lookup lookup = {0};
    const size_t group_size = set->bins >> FAN_OUT_BITS;
    const size_t bin = ((check >> (16 - FAN_OUT_BITS)) + group->group_shifts[child]) %
                           (1U << FAN_OUT_BITS) * group_size +
                       (group->offsets[child] * group_size >> 8);
    for (size_t i = 0; i < BIN_RECORDS && set->bins > 0; i++) {
        const size_t link = bins_at(set) + (bin * BIN_RECORDS + i) * BIN_RECORD_SIZE + CHILD_BEFORE;
        if (set->bytes[link] == 0)
            lookup.free = link;
        else if (set->bytes[link - CHILD_BEFORE] == child && check_at(set, link) == check)
            lookup.found = link;
    }
    for (size_t i = 0; i < PROXY_RECORDS; i++) {
        const size_t link = (child * PROXY_RECORDS + i) * PROXY_RECORD_SIZE + CHECK_BEFORE;
        lookup.free = set->bytes[link] == 0 ? link : lookup.free;
        lookup.found = set->bytes[link] != 0 && check_at(set, link) == check ? link : lookup.found;
    }
    return lookup;
}

/* Steps through the links of all records, from CHECK_BEFORE. */
static size_t link_after(const struct small_set *set, size_t link)
{
    return link + (link + 1 < bins_at(set) ? PROXY_RECORD_SIZE : BIN_RECORD_SIZE);
}

static size_t link_to(const struct small_set *set, size_t index)
{
    size_t link = CHECK_BEFORE;
    while (set->bytes[link] != 1 + index)
        link = link_after(set, link);
    return link;
}

static struct set_entry entry_of_link(const struct small_set *set, const struct set_group *groups,
                                      const struct chop *chop, size_t link)
{
    const uint64_t child = link < bins_at(set) ? link / PROXY_RECORD_SIZE / PROXY_RECORDS
                                               : set->bytes[link - CHILD_BEFORE];
    const size_t bit = entry_bit(set, set->bytes[link] - 1U);
    const uint64_t code = rejoin(chop, child << 16 | check_at(set, link),
                                 load_field(set->bytes, bit, set->stored_bits));
    const struct mixer mixer = mixer_of(set);
    return (struct set_entry){
        unmix(&mixer, (code >> padding_of(set)) * groups[set->group].inverse & mixer.mask),
        load_field(set->bytes, bit + set->stored_bits, set->value_bits)};
}

/* ---- Operations ------------------------------------------------------------------------------ */

static struct chopped code_of(const struct small_set *set, const struct set_group *groups,
                              uint64_t key)
{
    const struct chop chop = chop_of(set);
    const struct mixer mixer = mixer_of(set);
    return chop_hash(&chop,
                     (mix(&mixer, key & mixer.mask) * groups[set->group].multiplier & mixer.mask)
                         << padding_of(set));
}

size_t sn_set_find(const struct small_set *set, const struct set_group *groups, uint64_t key)
{
    const struct chopped code = code_of(set, groups, key);
    const size_t link = look_up(set, &groups[set->group], (uint32_t)code.part).found;
    if (link == 0)
        return 0;
    const size_t bit = entry_bit(set, set->bytes[link] - 1U);
    return load_field(set->bytes, bit, set->stored_bits) == code.rest ? bit + set->stored_bits : 0;
}

bool sn_set_add(struct small_set *set, const struct set_group *groups, struct set_entry entry)
{
    const struct chopped code = code_of(set, groups, entry.key);
    const struct lookup lookup = look_up(set, &groups[set->group], (uint32_t)code.part);
    if (lookup.found || !lookup.free)
        return false;
    const size_t bit = entry_bit(set, set->count);
    store_field(set->bytes, bit, set->stored_bits, code.rest);
    store_field(set->bytes, bit + set->stored_bits, set->value_bits, entry.value);
    if (lookup.free > bins_at(set))
        set->bytes[lookup.free - CHILD_BEFORE] = (uint8_t)(code.part >> 16);
    store_field(set->bytes + lookup.free - CHECK_BEFORE, 0, 16, code.part & UINT16_MAX);
    set->bytes[lookup.free] = ++set->count;
    return true;
}

void sn_set_remove(struct small_set *set, const struct set_group *groups, uint64_t key)
{
    const size_t link =
        look_up(set, &groups[set->group], (uint32_t)code_of(set, groups, key).part).found;
    const size_t last = --set->count;
    uint64_t entry[2];
    load_long_field(set->bytes, entry_bit(set, last), set->stored_bits + set->value_bits, entry);
    store_long_field(set->bytes, entry_bit(set, set->bytes[link] - 1U),
                     set->stored_bits + set->value_bits, entry);
    set->bytes[link_to(set, last)] = set->bytes[link];
    set->bytes[link] = 0;
}

struct set_entry sn_set_entry(const struct small_set *set, const struct set_group *groups,
                              size_t index)
{
    const struct chop chop = chop_of(set);
    return entry_of_link(set, groups, &chop, link_to(set, index));
}

void sn_set_entries(const struct small_set *set, const struct set_group *groups,
                    struct set_entry *entries)
{
    const struct chop chop = chop_of(set);
    for (size_t link = CHECK_BEFORE; link < entries_at(set); link = link_after(set, link))
        if (set->bytes[link])
            entries[set->bytes[link] - 1] = entry_of_link(set, groups, &chop, link);
}

bool sn_set_valid(const struct small_set *set, const struct set_group *groups)
{
    const struct chop chop = chop_of(set);
    uint8_t seen[32] = {0};
    size_t records = 0;
    for (size_t link = CHECK_BEFORE; link < entries_at(set); link = link_after(set, link)) {
        if (set->bytes[link] == 0)
            continue;
        if (set->bytes[link] > set->count || test_bit(seen, set->bytes[link]) ||
            sn_set_find(set, groups, entry_of_link(set, groups, &chop, link).key) !=
                entry_bit(set, set->bytes[link] - 1U) + set->stored_bits)
            return false;
        set_bit(seen, set->bytes[link]);
        records++;
    }
    return records == set->count && set->count <= set->capacity;
}
