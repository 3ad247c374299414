#include "keyed/table.h"

#include "catalog/catalog.h"
#include "keyed/batch.h"
#include "keyed/inspect.h"
#include "keyed/loading.h"
#include "keyed/parts.h"
#include "keyed/saving.h"
#include "keyed/singles.h"
#include "keyed/walk.h"

static snug_engine engine_for(const struct keyed *keyed, snug_engine wanted)
{
    return wanted != SNUG_AUTO ? wanted : sn_best_engine(8U * keyed->key_size + keyed->narrow_bits);
}

static int keyed_create(struct snug_table *table, const struct table_shape *shape,
                        const snug_options *options)
{
    struct keyed *keyed = keyed_of(table);
    if (!sn_engine_can(options->engine, TAKES_LONG_VALUES) ||
        (options->widen && shape->value_bits > 64))
        return SNUG_EINVAL;
    keyed->seed = options->seed;
    keyed->key_size = table->calls->kind == WIDE_TABLE ? (uint8_t)(shape->key_bits / 8) : 0;
    keyed->narrow_bits = keyed->least_bits = (uint16_t)shape->value_bits;
    keyed->widen = options->widen;
    keyed->engine = (uint8_t)engine_for(keyed, options->engine);
    keyed->moves = keyed->key_size ? (uint8_t)min_u64(options->moves, UINT8_MAX) : 0;
    /* Only an engine can tell whether its `moves` make sense. */
    return options->threads > 1 || keyed->moves ? sn_open_first_part(keyed, options->threads) : 0;
}

static int keyed_assemble(struct snug_table *table, struct file_reader *reader)
{
    const struct file_header *header = &reader->header;
    const bool is_wide = table->calls->kind == WIDE_TABLE;
    const bool widths_fit = is_wide ? (header->key_bits | header->value_bits) % 8 == 0 &&
                                          header->key_bits / 8 - 1 < LONGEST_WIDE_KEY &&
                                          header->value_bits / 8 <= LONGEST_WIDE_VALUE
                                    : header->key_bits == 0 && header->value_bits <= 64;
    if (!widths_fit || header->seed == 0)
        return SNUG_ECORRUPT;
    const struct table_shape shape = {.key_bits = (unsigned)header->key_bits,
                                      .value_bits = (unsigned)header->value_bits};
    keyed_create(table, &shape, &(snug_options){.engine = HELPER_ENGINE, .seed = header->seed});
    const int error = (is_wide ? sn_wide_assemble : sn_dict_assemble)(keyed_of(table), reader);
    return error || sn_keyed_count(keyed_of(table)) == header->count ? error : SNUG_ECORRUPT;
}

static int keyed_copy(struct snug_table *table, const struct snug_table *source,
                      const snug_options *options, bool draining)
{
    const struct keyed *from = keyed_of(source);
    const bool narrows = options->widen && !from->widen && holds_numbers(from);
    const struct table_shape shape = {.key_bits = 8U * from->key_size,
                                      .value_bits = narrows ? sn_keyed_best_narrow_bits(from)
                                                            : from->narrow_bits};
    const int error = keyed_create(table, &shape, options);
    keyed_of(table)->least_bits = from->least_bits;
    return error ? error : sn_keyed_copy(keyed_of(table), from, draining);
}

static void keyed_close(struct snug_table *table)
{
    sn_drop_layers(keyed_of(table), &keyed_of(table)->first);
}

static uint64_t keyed_count(const struct snug_table *table)
{
    return sn_keyed_count(keyed_of(table));
}

static void keyed_settings(const struct snug_table *table, snug_options *options)
{
    if (leader_of(table))
        engine_settings(table->engine, options);
    options->seed = keyed_of(table)->seed;
    options->moves = keyed_of(table)->moves;
    options->widen = keyed_of(table)->widen;
}

/* Later layers must be filled afresh: their seeds must be secret, and a key might be in two. */
static bool wide_is_usable(const struct snug_table *table, snug_engine wanted)
{
    return !keyed_of(table)->first->next && engine_for(keyed_of(table), wanted) == HELPER_ENGINE;
}

static struct widths keyed_widths(const struct snug_table *table)
{
    const struct keyed *keyed = keyed_of(table);
    return (struct widths){8U * keyed->key_size, keyed->widen ? 64 : keyed->narrow_bits,
                           keyed->widen};
}

static void keyed_remove(struct snug_table *table, const struct block *block, size_t i)
{
    sn_keyed_remove(keyed_of(table), block->strings[i], block->sizes[i]);
}

static void keyed_settle_fully(struct snug_table *table)
{
    sn_keyed_settle_fully(keyed_of(table));
}

static void keyed_clear(struct snug_table *table)
{
    sn_clear_layers(keyed_of(table));
}

#define KEYED_CALLS                                                                                \
    .handle_size = sizeof(struct keyed), .create = keyed_create, .assemble = keyed_assemble,       \
    .copy = keyed_copy, .close = keyed_close, .count = keyed_count, .get_many = sn_keyed_get_many, \
    .update_many = sn_keyed_update_many, .valid = sn_keyed_valid, .describe = sn_keyed_describe,   \
    .settings = keyed_settings, .widths = keyed_widths, .erase_many = sn_keyed_erase_many,         \
    .next_block = sn_keyed_next_block, .remove = keyed_remove, .settle_fully = keyed_settle_fully, \
    .clear = keyed_clear

const struct table_calls sn_wide_calls = {WIDE_TABLE, .write = sn_wide_write,
                                          .is_usable = wide_is_usable, KEYED_CALLS};
const struct table_calls sn_dict_calls = {DICT_TABLE, .write = sn_dict_write, KEYED_CALLS};
