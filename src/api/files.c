/* Saving, opening and loading. To load is to open, create a table like it, and copy. */
#include "api/map.h"
#include "file/file.h"
#include "filter/shared.h"

static struct file_header header_for(const struct handle *handle, enum file_kind kind,
                                     const struct engine *first)
{
    return (struct file_header){.kind = kind, .seed = first->seed, .tag = handle->tag};
}

/* Allocates a handle that owns the mapping, or sets *error. */
static void *open_handle(size_t size, struct file_reader *reader, const char *path,
                         enum file_kind kind, int *error)
{
    *error = sn_file_open(reader, path, kind);
    const snug_options options = {.tag = reader->header.tag};
    struct handle *handle = *error ? NULL : sn_handle_create(size, &options, error);
    if (handle)
        handle->file = reader->mapping;
    else
        sn_unmap_file(reader->mapping);
    return handle;
}

/* The next section, which must have this role and these widths. */
static int open_section(struct file_reader *reader, struct handle *handle, struct engine **engine,
                        uint64_t role, uint64_t key_bits, uint64_t value_bits)
{
    uint64_t found;
    const int error = sn_file_next(reader, &handle->memory, engine, &found);
    if (error)
        return error;
    return found == role && (*engine)->key_bits == key_bits &&
                   (*engine)->value_bits == value_bits &&
                   (role > 0 || (*engine)->seed == reader->header.seed) && (*engine)->seed != 0
               ? 0
               : SNUG_ECORRUPT;
}

/* A loaded table has the file's seed, and its tag and capacity unless others are given. */
static int options_for_loading(snug_options *options, const snug_options *given,
                               const struct handle *file, const struct engine *first)
{
    const int error = sn_read_options(options, given);
    options->seed = first->seed;
    options->tag = options->tag ? options->tag : file->tag;
    options->capacity = options->capacity ? options->capacity : max_u64(1, first->count);
    return error;
}

/* ---- Maps ------------------------------------------------------------------------------------ */

static int save_map(const snug_map *map, const char *path)
{
    const snug_stats stats = engine_stats(map->engine);
    struct file_header header = header_for(&map->handle, FILE_MAP, map->engine);
    header.key_bits = map->engine->key_bits;
    header.value_bits = stats.value_bits;
    header.count = stats.count;
    struct file_writer *writer;
    const int error = sn_file_begin(&writer, path, &header);
    if (error)
        return error;
    sn_file_add(writer, map->engine, &stats, 0, 0);
    return sn_file_end(writer);
}

int snug_map_save(const snug_map *map, const char *path)
{
    const enum whole_hold hold = sn_hold_whole(shards_of(map->engine), TO_READ);
    const int error = save_map(map, path);
    sn_release_whole(shards_of(map->engine), hold);
    return error;
}

int snug_map_open(snug_map **map, const char *path)
{
    if (!map)
        return SNUG_EINVAL;
    struct file_reader reader;
    const struct file_header *header = &reader.header;
    int error;
    *map = open_handle(sizeof **map, &reader, path, FILE_MAP, &error);
    if (!*map)
        return error;
    error = open_section(&reader, &(*map)->handle, &(*map)->engine, 0, header->key_bits,
                         header->value_bits);
    if (!error &&
        (header->value_bits > 64 || reader.sections_left || header->count != (*map)->engine->count))
        error = SNUG_ECORRUPT;
    if (error) {
        snug_map_destroy(*map);
        *map = NULL;
    }
    return error;
}

int snug_map_load(snug_map **map, const char *path, const snug_options *options)
{
    if (!map)
        return SNUG_EINVAL;
    *map = NULL;
    snug_map *file;
    int error = snug_map_open(&file, path);
    if (!file)
        return error;
    snug_options chosen;
    error = options_for_loading(&chosen, options, &file->handle, file->engine);
    error = error ? error
                  : sn_map_create(map, file->engine->key_bits, file->engine->value_bits,
                                  chosen.widen ? sn_best_narrow_bits(file->engine) : 0, &chosen);
    error = error ? error : sn_file_copy(file->engine, (*map)->engine);
    snug_map_destroy(file);
    if (error) {
        snug_map_destroy(*map);
        *map = NULL;
    }
    return error;
}

/* ---- Wide tables ----------------------------------------------------------------------------- */

static int save_wide(const snug_wide *table, const char *path)
{
    struct file_header header = header_for(&table->handle, FILE_WIDE, table->wide.engine);
    header.key_bits = 8 * table->wide.key_size;
    header.value_bits = 8 * table->wide.value_size;
    header.count = sn_wide_count(&table->wide);
    struct file_writer *writer;
    const int error = sn_file_begin(&writer, path, &header);
    if (error)
        return error;
    uint64_t role = 0;
    for (const struct wide *layer = &table->wide; layer; layer = layer->next) {
        const snug_stats stats = engine_stats(layer->engine);
        sn_file_add(writer, layer->engine, &stats, role++, 0);
    }
    return sn_file_end(writer);
}

int snug_wide_save(const snug_wide *table, const char *path)
{
    const enum whole_hold hold = sn_hold_whole(shards_of(table->wide.engine), TO_READ);
    const int error = save_wide(table, path);
    sn_release_whole(shards_of(table->wide.engine), hold);
    return error;
}

static int open_layers(struct file_reader *reader, snug_wide *table)
{
    enum { MOST_LAYERS = 64 };
    const struct file_header *header = &reader->header;
    if (header->key_bits % 8 || header->key_bits / 8 - 1 >= LONGEST_WIDE_KEY ||
        header->value_bits % 8 || header->value_bits / 8 > LONGEST_WIDE_VALUE ||
        header->sections > MOST_LAYERS)
        return SNUG_ECORRUPT;
    struct wide *layer = &table->wide;
    *layer = (struct wide){.key_size = header->key_bits / 8, .value_size = header->value_bits / 8};
    const uint64_t head_bits = 8 * head_size_of(layer->key_size);
    const uint64_t other_bits = header->key_bits - head_bits + header->value_bits;
    int error = open_section(reader, &table->handle, &layer->engine, 0, head_bits, other_bits);
    for (uint64_t role = 1; !error && reader->sections_left; role++, layer = layer->next) {
        struct engine *engine = NULL;
        error = open_section(reader, &table->handle, &engine, role, head_bits, other_bits);
        if (error)
            engine_destroy(engine);
        else
            error = sn_wide_add_layer(layer, engine);
    }
    return error || header->count == sn_wide_count(&table->wide) ? error : SNUG_ECORRUPT;
}

int snug_wide_open(snug_wide **table, const char *path)
{
    if (!table)
        return SNUG_EINVAL;
    struct file_reader reader;
    int error;
    *table = open_handle(sizeof **table, &reader, path, FILE_WIDE, &error);
    error = *table ? open_layers(&reader, *table) : error;
    if (error) {
        snug_wide_destroy(*table);
        *table = NULL;
    }
    return error;
}

static int copy_layers(const struct wide *from, struct wide *into)
{
    int result = sn_file_copy(from->engine, into->engine);
    uint8_t key[LONGEST_WIDE_KEY];
    uint8_t value[LONGEST_WIDE_VALUE];
    for (snug_cursor cursor = {0}; result >= 0 && sn_wide_next(from->next, &cursor, key, value);)
        result = sn_wide_update(into, sn_wide_head(into, key), NULL,
                                &(struct wide_update){key, value, SNUG_KEEP, NULL});
    return result < 0 ? result : sn_wide_count(into) == sn_wide_count(from) ? 0 : SNUG_ECORRUPT;
}

int snug_wide_load(snug_wide **table, const char *path, const snug_options *options)
{
    if (!table)
        return SNUG_EINVAL;
    *table = NULL;
    snug_wide *file;
    int error = snug_wide_open(&file, path);
    if (!file)
        return error;
    snug_options chosen;
    error = options_for_loading(&chosen, options, &file->handle, file->wide.engine);
    error = error ? error
                  : snug_wide_create(table, file->wide.key_size, file->wide.value_size, &chosen);
    error = error ? error : copy_layers(&file->wide, &(*table)->wide);
    snug_wide_destroy(file);
    if (error) {
        snug_wide_destroy(*table);
        *table = NULL;
    }
    return error;
}

/* ---- Filters --------------------------------------------------------------------------------- */

/* A section's role numbers the tiers of all the stages in turn. */
enum { ROLES = MOST_STAGES * TIERS };

static const struct engine *tier_in_role(const struct filter *filter, size_t role)
{
    return filter->stages[role / TIERS].tiers[role % TIERS];
}

static int save_filter(const snug_filter *filter, const char *path)
{
    const struct filter *own = &filter->filter;
    struct file_header header = header_for(&filter->handle, FILE_FILTER, own->stages[0].tiers[0]);
    header.count = own->count;
    header.capacity = own->config.capacity;
    memcpy(&header.rate, &own->rate, sizeof header.rate);
    struct file_writer *writer;
    const int error = sn_file_begin(&writer, path, &header);
    if (error)
        return error;
    for (size_t role = 0; role < ROLES; role++) {
        const struct engine *tier = tier_in_role(own, role);
        /* A filter with threads has later tiers before it needs them. */
        if (!tier || (role % TIERS > 0 && engine_count(tier) == 0))
            continue;
        const snug_stats stats = engine_stats(tier);
        sn_file_add(writer, tier, &stats, role, own->config.universe);
    }
    return sn_file_end(writer);
}

int snug_filter_save(const snug_filter *filter, const char *path)
{
    const enum whole_hold hold = sn_hold_whole(filter->filter.shards, TO_READ);
    const int error = save_filter(filter, path);
    sn_release_whole(filter->filter.shards, hold);
    return error;
}

static bool tier_belongs(const struct filter *filter, const struct engine *engine, uint64_t role)
{
    const size_t stage = role / TIERS;
    if (stage >= stage_count(filter))
        return false;
    const struct tally *tally = &filter->stages[stage];
    const unsigned key_bits = sn_filter_key_bits(filter, stage);
    return !tier_in_role(filter, role) && (role % TIERS == 0 || tier_in_role(filter, role - 1)) &&
           engine->key_bits == key_bits && engine->value_bits <= 64 &&
           engine->seed == filter->config.seed &&
           same_mixer(engine->mixer, make_mixer(key_bits, engine->seed)) &&
           sn_file_last_hash(engine) == ((filter->config.universe - 1) & low_mask(key_bits)) &&
           (role % TIERS > 0 || tally->check_bits == 0 || engine->value_bits == tally->check_bits);
}

static int open_tiers(struct file_reader *reader, snug_filter *filter)
{
    struct filter *own = &filter->filter;
    const struct engine_config config = {&filter->handle.memory, .seed = reader->header.seed,
                                         .capacity = reader->header.capacity};
    double rate;
    memcpy(&rate, &reader->header.rate, sizeof rate);
    if (sn_filter_plan(own, rate, (struct engine_kind){0}, &config) != 0 || config.seed == 0)
        return SNUG_ECORRUPT;
    own->count = reader->header.count;
    while (reader->sections_left) {
        struct engine *engine;
        uint64_t role;
        const int error = sn_file_next(reader, config.memory, &engine, &role);
        if (error)
            return error;
        if (!tier_belongs(own, engine, role)) {
            engine_destroy(engine);
            return SNUG_ECORRUPT;
        }
        own->stages[role / TIERS].tiers[role % TIERS] = engine;
    }
    return own->stages[0].tiers[0] && (!config.capacity || own->count <= config.capacity)
               ? 0
               : SNUG_ECORRUPT;
}

int snug_filter_open(snug_filter **filter, const char *path)
{
    if (!filter)
        return SNUG_EINVAL;
    struct file_reader reader;
    int error;
    *filter = open_handle(sizeof **filter, &reader, path, FILE_FILTER, &error);
    error = *filter ? open_tiers(&reader, *filter) : error;
    if (error) {
        snug_filter_destroy(*filter);
        *filter = NULL;
    }
    return error;
}

/* Tier by tier, if the two count alike. Otherwise fingerprint by fingerprint. */
static int copy_tiers(const struct filter *from, struct filter *into)
{
    sn_filter_expect(into, from->count);
    bool alike = !into->kind.footprint;
    for (size_t role = 0; role < ROLES; role++) {
        const struct engine *tier = tier_in_role(from, role);
        alike &= !tier ||
                 tier->value_bits == growing_tier_bits(&from->stages[role / TIERS], role % TIERS);
    }
    if (!alike)
        return sn_filter_valid(from) ? sn_filter_merge(into, from) : SNUG_ECORRUPT;
    int error = 0;
    for (size_t role = 0; role < ROLES && !error; role++) {
        const struct engine *tier = tier_in_role(from, role);
        struct tally *tally = &into->stages[role / TIERS];
        if (!tier)
            continue;
        error = role % TIERS ? sn_tally_add_tier(tally, role % TIERS)
                             : sn_filter_open_stage(into, role / TIERS);
        error = error ? error : sn_file_copy(tier, tally->tiers[role % TIERS]);
    }
    into->count = from->count;
    return error;
}

int snug_filter_load(snug_filter **filter, const char *path, const snug_options *options)
{
    if (!filter)
        return SNUG_EINVAL;
    *filter = NULL;
    snug_filter *file;
    int error = snug_filter_open(&file, path);
    if (!file)
        return error;
    snug_options chosen;
    error = options_for_loading(&chosen, options, &file->handle, file->filter.stages[0].tiers[0]);
    chosen.capacity = file->filter.config.capacity;
    error = error ? error : snug_filter_create(filter, file->filter.rate, &chosen);
    error = error ? error : copy_tiers(&file->filter, &(*filter)->filter);
    snug_filter_destroy(file);
    if (error) {
        snug_filter_destroy(*filter);
        *filter = NULL;
    }
    return error;
}
