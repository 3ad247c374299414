#include "filter/tally.h"

static uint64_t largest_extra(const struct tally *tally, size_t tier)
{
    return tier == 0 && tally->check_bits ? 0 : low_mask(tally->tiers[tier]->value_bits);
}

/* An engine that weighs its entries takes counts of up to 128 in the room of single ones. */
static size_t fixed_tiers(const struct catalog_row *row)
{
    return row->weighed ? 2 : TIERS;
}

/* Every tier is sized for the worst case. These widths make the sum least. */
static struct engine_config fixed_tier(const struct catalog_row *row, struct engine_config config,
                                       size_t tier)
{
    const unsigned widths[TIERS - 1] = {row->weighed ? 7 : 3, 5};
    uint64_t least_count = 1;
    for (size_t earlier = 0; earlier < tier; earlier++)
        least_count += UINT64_C(1) << widths[earlier];
    config.value_bits = tier + 1 < fixed_tiers(row) ? widths[tier] : bit_length(config.capacity);
    config.capacity = max_u64(1, config.capacity / least_count);
    return config;
}

static const struct catalog_row *row_of_tier(const struct catalog_row *row, size_t tier)
{
    return row->weighed && tier == 0 ? row->weighed : row;
}

size_t sn_tally_footprint(const struct catalog_row *row, struct engine_config config)
{
    size_t total = 0;
    for (size_t tier = 0; tier < fixed_tiers(row); tier++) {
        const struct engine_config own = fixed_tier(row, config, tier);
        const size_t size = row_of_tier(row, tier)->footprint(&own);
        if (size == 0)
            return 0;
        total += aligned_size(size);
    }
    return total;
}

int sn_tally_open(struct tally *tally, const struct catalog_row *row, struct engine_config config,
                  struct sharing *sharing)
{
    config.value_bits = tally->check_bits;
    tally->is_sharded = sharing->is_shared;
    int error = 0;
    for (size_t tier = 0; !error && tier < (row->footprint ? fixed_tiers(row) : 1); tier++) {
        const struct recipe recipe = {row_of_tier(row, tier)->create,
                                      .config =
                                          row->footprint ? fixed_tier(row, config, tier) : config};
        error = sn_create_engine(&tally->tiers[tier], &recipe, sharing);
    }
    return error;
}

int sn_tally_add_tier(struct tally *tally, size_t tier)
{
    const struct engine *first = tally->tiers[0];
    const struct recipe recipe = {sn_create_helper,
                                  .config = {first->memory, first->key_bits,
                                             growing_tier_bits(tally, tier), .seed = first->seed}};
    struct sharing sharing =
        sharing_with(tally->is_sharded ? ((const struct sharded *)first)->leader : NULL, false);
    return sn_create_engine(&tally->tiers[tier], &recipe, &sharing);
}

void sn_tally_close(struct tally *tally)
{
    for (size_t tier = 0; tier < TIERS; tier++)
        engine_destroy(tally->tiers[tier]);
}

/* The tier's part of the count. */
static uint64_t held_in(const struct tally *tally, size_t tier, struct fingerprint print)
{
    const struct engine *engine = tally->tiers[tier];
    uint64_t value;
    if (!engine || !engine_get(engine, print.key, &value))
        return 0;
    return tier == 0 && tally->check_bits ? value == print.check : 1 + value;
}

uint64_t sn_tally_count(const struct tally *tally, struct fingerprint print)
{
    uint64_t count = 0;
    for (size_t tier = 0; tier < TIERS; tier++) {
        const uint64_t held = held_in(tally, tier, print);
        count += held;
        if (held == 0 || held - 1 < largest_extra(tally, tier))
            break;
    }
    return count;
}

/* Takes from *amount as much as the tier has room for. */
static int add_to_tier(struct tally *tally, size_t tier, struct fingerprint print, uint64_t *amount)
{
    int result = tier == 0 || tally->tiers[tier] ? 0 : sn_tally_add_tier(tally, tier);
    struct engine *engine = tally->tiers[tier];
    if (!engine)
        return result;
    const bool checked = tier == 0 && tally->check_bits;
    const uint64_t extra = min_u64(*amount - 1, largest_extra(tally, tier));
    uint64_t value;
    result = engine->calls->update(engine, print.key, checked ? &print.check : &extra, SNUG_KEEP,
                                   &value, tier == 0 ? print.plan : NULL);
    if (result != 0) {
        *amount -= result == 1 ? 1 + extra : 0;
        return result == 1 ? 0 : result;
    }
    if (checked)
        return value == print.check ? 0 : OTHER_CHECK;
    const uint64_t added = min_u64(*amount, largest_extra(tally, tier) - value);
    result = added ? engine_update(engine, print.key, &added, SNUG_ADD, NULL) : 0;
    *amount -= result == 0 ? added : 0;
    return result;
}

int sn_tally_add(struct tally *tally, struct fingerprint print, uint64_t amount)
{
    uint64_t left = amount;
    int result = 0;
    for (size_t tier = 0; left > 0 && result == 0; tier++)
        result = tier < TIERS ? add_to_tier(tally, tier, print, &left) : SNUG_EFULL;
    if (result < 0)
        sn_tally_take(tally, print, amount - left);
    return result;
}

void sn_tally_take(struct tally *tally, struct fingerprint print, uint64_t amount)
{
    for (size_t tier = TIERS; amount > 0 && tier-- > 0;) {
        struct engine *engine = tally->tiers[tier];
        const uint64_t held = held_in(tally, tier, print);
        if (held > amount) {
            const uint64_t value = held - amount - 1;
            engine_update(engine, print.key, &value, SNUG_REPLACE, NULL);
        } else if (held > 0) {
            engine_erase(engine, print.key, NULL);
        }
        amount -= min_u64(amount, held);
    }
}

uint64_t sn_tally_next(const struct tally *tally, snug_cursor *cursor, struct fingerprint *print)
{
    const struct engine *first = tally->tiers[0];
    if (!first || !engine_next(first, cursor, &print->key, &print->check))
        return 0;
    print->check &= low_mask(tally->check_bits);
    print->plan = NULL;
    return sn_tally_count(tally, *print);
}

bool sn_tally_valid(const struct tally *tally, uint64_t *total)
{
    uint64_t by_tier = 0;
    for (size_t tier = 0; tier < TIERS; tier++) {
        const struct engine *engine = tally->tiers[tier];
        if (engine && !engine_valid(engine))
            return false;
        snug_cursor cursor = {0};
        for (uint64_t value; engine && engine_next(engine, &cursor, NULL, &value);)
            by_tier += 1 + (value & largest_extra(tally, tier));
    }
    *total += by_tier;
    snug_cursor cursor = {0};
    struct fingerprint print;
    for (uint64_t count; (count = sn_tally_next(tally, &cursor, &print)) > 0;)
        by_tier -= count;
    return by_tier == 0;
}
