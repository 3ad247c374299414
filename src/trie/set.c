#include "trie/set.h"

#include "hash/families.h"
#include "hash/mixer.h"

enum {
    /* Proxies are then nearly full, and about 1.6 of each child's keys go to the bins. */
    KEYS_PER_CHILD = 7,
    PROXY_RECORDS = 6,
    CHILDREN_PER_BIN = 7,
    CHECK_BITS = 16,
    LONGEST_WITHOUT_ARRAY =
        44 /* bits of an entry, past which free records cost more than indexes */
};

#define NO_RECORD SIZE_MAX

/* ---- Layout ---------------------------------------------------------------------------------- */

static size_t proxy_records(const struct small_set *set)
{
    return (size_t)set->children * PROXY_RECORDS;
}

static size_t records_in(const struct small_set *set)
{
    return proxy_records(set) + (size_t)set->bins * set->bin_records;
}

static size_t record_bit(const struct small_set *set, size_t record)
{
    const size_t in_bins = record - min_u64(record, proxy_records(set));
    return record * (size_t)(set->label_bits + set->payload_bits) + in_bins * set->child_bits;
}

static size_t entry_bit(const struct small_set *set, size_t index)
{
    return record_bit(set, records_in(set)) + index * (size_t)(set->stored_bits + set->value_bits);
}

static size_t set_size(const struct small_set *set)
{
    return offsetof(struct small_set, bytes) +
           bytes_for_bits(entry_bit(set, set->has_array ? set->capacity : 0)) + FIELD_OVERRUN;
}

/* How many codes each child has. */
static uint64_t width_of(const struct small_set *set)
{
    return low_mask(set->key_bits) / set->children + 1;
}

static void plan_capacity(struct small_set *plan, size_t capacity)
{
    plan->capacity = (uint8_t)capacity;
    plan->children = (uint8_t)max_u64(2, divide_up(capacity, KEYS_PER_CHILD));
    plan->bins = (uint8_t)divide_up(plan->children, CHILDREN_PER_BIN);
    const size_t beyond_proxies = capacity > PROXY_RECORDS ? capacity / 3 + 2 : 0;
    plan->bin_records = (uint8_t)divide_up(beyond_proxies, plan->bins);
    const uint64_t width = width_of(plan);
    plan->has_array = bit_length(width) + plan->value_bits > LONGEST_WITHOUT_ARRAY;
    plan->stored_bits =
        (uint8_t)(plan->has_array ? max_u64(bit_length(width), CHECK_BITS) - CHECK_BITS : 0);
    plan->label_bits = (uint8_t)bit_length(((width - 1) >> plan->stored_bits) + 1);
    plan->payload_bits = (uint8_t)(plan->has_array ? bit_length(capacity - 1) : plan->value_bits);
    plan->child_bits = (uint8_t)bit_length(plan->children - 1U);
}

/* ---- Memory ---------------------------------------------------------------------------------- */

/* Sizes go up in steps of 32 bytes to 1 KiB, and then of 128. */
static size_t pool_for(size_t size)
{
    return size <= 1024 ? (size - 1) / 32 : 24 + (size - 1) / 128;
}

static size_t size_in_pool(size_t pool)
{
    return pool < 32 ? 32 * (pool + 1) : 128 * (pool - 23);
}

_Static_assert(24 + (LARGEST_SET - 1) / 128 < SET_POOLS, "a pool for the largest set");

static void close_if_empty(struct set_store *store, struct pool *pool)
{
    while (pool->count == 0 && sn_pool_retire(pool, store->memory))
        continue;
}

static struct small_set *take_block(struct set_store *store, struct small_set *plan)
{
    plan->pooled = store->pools != NULL;
    if (!plan->pooled)
        return sn_memory_take(store->memory, set_size(plan));
    const size_t number = pool_for(set_size(plan));
    struct pool *pool = &store->pools[number];
    /* Sixteen or thirty-two make whole pages, or nearly. */
    if (!pool->segments)
        *pool =
            (struct pool){.item_size = size_in_pool(number), .segment_bits = number < 32 ? 5 : 4};
    if (pool_reserve(pool, store->memory) == 0)
        return pool_item(pool, pool->count++);
    close_if_empty(store, pool);
    return NULL;
}

struct small_set *sn_set_create(struct set_store *store, unsigned key_bits, unsigned value_bits,
                                size_t capacity, uint64_t multiplier)
{
    struct small_set plan = {
        .multiplier = multiplier, .key_bits = (uint8_t)key_bits, .value_bits = (uint8_t)value_bits};
    plan_capacity(&plan, capacity);
    while (store->pools && plan.capacity < min_u64(MOST_IN_SET, capacity + capacity / 8)) {
        struct small_set larger = plan;
        plan_capacity(&larger, plan.capacity + 1U);
        if (pool_for(set_size(&larger)) > pool_for(set_size(&plan)))
            break;
        plan = larger;
    }
    ASSERT(set_size(&plan) <= LARGEST_SET);
    struct small_set *set = take_block(store, &plan);
    if (set)
        memcpy(memset(set, 0, set_size(&plan)), &plan, offsetof(struct small_set, bytes));
    return set;
}

bool sn_set_destroy(struct set_store *store, struct small_set *set)
{
    if (!set || !set->pooled) {
        sn_memory_release(store->memory, set, set ? set_size(set) : 0);
        return false;
    }
    struct pool *pool = &store->pools[pool_for(set_size(set))];
    const struct small_set *last = pool_item(pool, --pool->count);
    const bool moves = last != set;
    if (moves)
        memcpy(set, last, pool->item_size);
    if (pool_room(pool) - pool->count > UINT64_C(1) << pool->segment_bits)
        sn_pool_retire(pool, store->memory);
    close_if_empty(store, pool);
    return moves;
}

void sn_set_close_pools(struct set_store *store)
{
    for (size_t number = 0; store->pools && number < SET_POOLS; number++) {
        store->pools[number].count = 0;
        close_if_empty(store, &store->pools[number]);
    }
    sn_memory_release(store->memory, store->pools, SET_POOLS * sizeof *store->pools);
    store->pools = NULL;
}

/* ---- The small trie -------------------------------------------------------------------------- */

struct code {
    size_t child;
    uint64_t label, stored;
};

/* A fixed permutation, which leaves the multiplier's bound as it is but breaks up evenly spaced
 * keys. */
static struct mixer mixer_of(const struct small_set *set)
{
    return (struct mixer){.mask = low_mask(set->key_bits), .half = (set->key_bits + 1U) / 2};
}

static struct code code_of(const struct small_set *set, uint64_t key)
{
    const struct mixer mixer = mixer_of(set);
    const uint64_t code = mix(&mixer, key & mixer.mask) * set->multiplier & mixer.mask;
    const uint64_t width = width_of(set);
    return (struct code){(size_t)(code / width), (code % width >> set->stored_bits) + 1,
                         code % width & low_mask(set->stored_bits)};
}

static uint64_t label_at(const struct small_set *set, size_t bit)
{
    return peek_short(set->bytes, bit) & low_mask(set->label_bits);
}

static uint64_t payload_at(const struct small_set *set, size_t bit)
{
    return load_field(set->bytes, bit + set->label_bits, set->payload_bits);
}

static size_t child_at_bit(const struct small_set *set, size_t bit)
{
    return (size_t)load_field(set->bytes, bit + set->label_bits + set->payload_bits,
                              set->child_bits);
}

/* The bits where the record for a short hash starts, and a free one where it could go. */
struct lookup {
    size_t found, free;
};

static struct lookup look_up(const struct small_set *set, struct code code)
{
    struct lookup lookup = {NO_RECORD, NO_RECORD};
    const size_t record_bits = (size_t)set->label_bits + set->payload_bits;
    for (size_t i = 0, bit = code.child * PROXY_RECORDS * record_bits; i < PROXY_RECORDS;
         i++, bit += record_bits) {
        lookup.free = label_at(set, bit) == 0 ? bit : lookup.free;
        lookup.found = label_at(set, bit) == code.label ? bit : lookup.found;
    }
    if (lookup.found != NO_RECORD)
        return lookup;
    const uint64_t rotation = multiply_high((code.child + 1) * set->multiplier, set->bins);
    const size_t bin = (uint32_t)(code.label + rotation) % set->bins;
    size_t free_in_bin = NO_RECORD;
    for (size_t i = 0, bit = record_bit(set, proxy_records(set) + bin * set->bin_records);
         i < set->bin_records; i++, bit += record_bits + set->child_bits) {
        free_in_bin = label_at(set, bit) == 0 ? bit : free_in_bin;
        if (label_at(set, bit) == code.label && child_at_bit(set, bit) == code.child)
            lookup.found = bit;
    }
    lookup.free = lookup.free == NO_RECORD ? free_in_bin : lookup.free;
    return lookup;
}

/* ---- Operations ------------------------------------------------------------------------------ */

size_t sn_set_find(const struct small_set *set, uint64_t key)
{
    const struct code code = code_of(set, key);
    const size_t record = look_up(set, code).found;
    if (record == NO_RECORD || !set->has_array)
        return record == NO_RECORD ? 0 : record + set->label_bits;
    const size_t bit = entry_bit(set, (size_t)payload_at(set, record));
    return load_field(set->bytes, bit, set->stored_bits) == code.stored ? bit + set->stored_bits
                                                                        : 0;
}

bool sn_set_add(struct small_set *set, struct set_entry entry)
{
    const struct code code = code_of(set, entry.key);
    const struct lookup lookup = look_up(set, code);
    if (lookup.found != NO_RECORD || lookup.free == NO_RECORD)
        return false;
    if (set->has_array) {
        const size_t bit = entry_bit(set, set->count);
        store_field(set->bytes, bit, set->stored_bits, code.stored);
        store_field(set->bytes, bit + set->stored_bits, set->value_bits, entry.value);
    }
    const size_t payload = lookup.free + set->label_bits;
    store_field(set->bytes, lookup.free, set->label_bits, code.label);
    store_field(set->bytes, payload, set->payload_bits, set->has_array ? set->count : entry.value);
    if (lookup.free >= record_bit(set, proxy_records(set)))
        store_field(set->bytes, payload + set->payload_bits, set->child_bits, code.child);
    set->count++;
    return true;
}

/* The array's last entry takes the place of the one that goes. */
static void fill_hole(struct small_set *set, size_t index)
{
    uint64_t entry[2];
    const size_t entry_bits = (size_t)set->stored_bits + set->value_bits;
    load_long_field(set->bytes, entry_bit(set, set->count), entry_bits, entry);
    store_long_field(set->bytes, entry_bit(set, index), entry_bits, entry);
    size_t record = 0;
    while (payload_at(set, record_bit(set, record)) != set->count ||
           label_at(set, record_bit(set, record)) == 0)
        record++;
    store_field(set->bytes, record_bit(set, record) + set->label_bits, set->payload_bits, index);
}

void sn_set_remove(struct small_set *set, uint64_t key)
{
    const size_t bit = look_up(set, code_of(set, key)).found;
    set->count--;
    if (set->has_array)
        fill_hole(set, (size_t)payload_at(set, bit));
    store_field(set->bytes, bit, set->label_bits, 0);
}

size_t sn_set_read(const struct small_set *set, uint64_t *record, struct set_entry *entries,
                   size_t n)
{
    const struct mixer mixer = mixer_of(set);
    const uint64_t inverse = inverse_of(set->multiplier);
    const uint64_t width = width_of(set);
    size_t given = 0;
    for (; *record < records_in(set) && given < n; ++*record) {
        const size_t bit = record_bit(set, (size_t)*record);
        if (label_at(set, bit) == 0)
            continue;
        const uint64_t child =
            *record < proxy_records(set) ? *record / PROXY_RECORDS : child_at_bit(set, bit);
        uint64_t code = child * width + ((label_at(set, bit) - 1) << set->stored_bits);
        uint64_t value = payload_at(set, bit);
        if (set->has_array) {
            const size_t entry = entry_bit(set, (size_t)value);
            code += load_field(set->bytes, entry, set->stored_bits);
            value = load_field(set->bytes, entry + set->stored_bits, set->value_bits);
        }
        entries[given++] =
            (struct set_entry){set->prefix | unmix(&mixer, code * inverse & mixer.mask), value};
    }
    return given;
}

bool sn_set_valid(const struct small_set *set)
{
    uint8_t seen[32] = {0};
    size_t records = 0;
    struct set_entry entry;
    for (uint64_t next = 0; sn_set_read(set, &next, &entry, 1); records++) {
        const size_t bit = record_bit(set, (size_t)next - 1);
        const size_t index = set->has_array ? (size_t)payload_at(set, bit) : records;
        if (index >= set->count || test_bit(seen, index) ||
            look_up(set, code_of(set, entry.key)).found != bit)
            return false;
        set_bit(seen, index);
    }
    return records == set->count && set->count <= set->capacity;
}
