/* Figure 2 of the paper: lookups, and the phases. */
#include "engine/batch.h"
#include "perfect/state.h"

/* A function that needs this many times the cells that random keys do is drawn again, a few times,
 * even though it meets (2.3). */
enum { CHOOSY_DRAWS = 6, CHOOSY_FACTOR = 2 };

/* What a new phase takes: headers for 9/4 of the keys, and the cells that random keys need. */
enum { PHASE_BYTES_PER_KEY = 56, LEAST_PHASE_BYTES = 1024 };

static struct cell *find(const struct perfect *perfect, uint64_t key)
{
    if (!perfect->phase)
        return NULL;
    const struct chopped chopped = top_level(perfect->phase, key);
    struct cell *cell = probe(perfect->phase, chopped);
    return cell->label == make_label(LIVE, chopped.rest) ? cell : NULL;
}

static bool perfect_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct cell *cell = find((const struct perfect *)engine, key);
    if (cell && value)
        *value = cell->value;
    return cell != NULL;
}

static bool perfect_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                         uint64_t *value)
{
    const struct phase *phase = ((const struct perfect *)engine)->phase;
    uint64_t *block = &cursor->state[0];
    uint64_t *place = &cursor->state[1];
    for (; phase && *block < phase->chop.parts; ++*block, *place = 0) {
        const struct cell *cells = &phase->headers[*block];
        const size_t size =
            state_of(cells) == SUBTABLE ? cells_for(subtable_of(cells).capacity) : 1;
        cells = size > 1 ? cells_at(phase, subtable_of(cells).where) : cells;
        while (*place < size) {
            const struct cell *cell = &cells[(*place)++];
            if (state_of(cell) != LIVE)
                continue;
            if (key)
                *key = key_at(phase, *block, rest_of(cell));
            copy_value(engine, value, &cell->value);
            return true;
        }
    }
    *block = UINT64_MAX;
    return false;
}

/* 0, BAD_FUNCTION or an error. */
static int fill_phase(const struct engine *engine, struct phase *phase, bool choosy)
{
    uint64_t key;
    uint64_t value = 0;
    for (snug_cursor cursor = {0}; perfect_next(engine, &cursor, &key, NULL);)
        sn_phase_announce(phase, key);
    if (sn_phase_cells_needed(phase) >
        (choosy ? CHOOSY_FACTOR * engine->count + 32 : phase->most_cells))
        return BAD_FUNCTION;
    int result = sn_phase_allocate(phase);
    for (snug_cursor cursor = {0}; result == 0 && perfect_next(engine, &cursor, &key, &value);)
        result = sn_phase_insert(phase, key, value);
    return result;
}

/* With c = 1/2. The old phase stays if there is no memory for the new. */
static int draw_phase(struct perfect *perfect)
{
    struct engine *engine = &perfect->engine;
    const uint64_t most_keys = max_u64(engine->count, 4) * 3 / 2;
    perfect->updates_left = most_keys - engine->count;
    for (unsigned draws = 0;; draws++) {
        struct phase *phase =
            sn_phase_create(engine->memory, most_keys, next_random(&perfect->random));
        const int result =
            phase ? fill_phase(engine, phase, draws < CHOOSY_DRAWS) : refusal_of(engine->memory);
        sn_phase_destroy(result == 0 ? perfect->phase : phase);
        if (result == 0)
            perfect->phase = phase;
        if (result != BAD_FUNCTION)
            return result;
    }
}

static bool has_much_to_win_back(const struct perfect *perfect)
{
    return perfect->removals > perfect->engine.count / 32;
}

/* At the memory limit it is not tried again until something has changed. */
static int rehash_all(struct perfect *perfect)
{
    const size_t room = room_in(perfect->engine.memory);
    if (room <= perfect->refused_room && !has_much_to_win_back(perfect))
        return SNUG_ELIMIT;
    const int result = draw_phase(perfect);
    perfect->removals = 0;
    perfect->refused_room = result == SNUG_ELIMIT ? room + room / 32 : 0;
    return result;
}

/* And to do so again: this phase may have been luckier than the next will be. */
static bool has_room_to_rehash(const struct engine *engine)
{
    const uint64_t needed = engine->count * PHASE_BYTES_PER_KEY + LEAST_PHASE_BYTES;
    return needed <= min_u64(room_in(engine->memory), engine->memory->limit / 2);
}

/* Only a new phase frees what is deleted, so under a memory limit there must always be room for
 * one. */
static int keep_room_to_rehash(struct perfect *perfect)
{
    if (!has_room_to_rehash(&perfect->engine) && has_much_to_win_back(perfect))
        (void)rehash_all(perfect);
    return has_room_to_rehash(&perfect->engine) ? 0 : SNUG_ELIMIT;
}

static int perfect_update(struct engine *engine, uint64_t key, const uint64_t *value,
                          snug_merge how, uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct perfect *perfect = (struct perfect *)engine;
    struct cell *cell = find(perfect, key);
    if (cell)
        return update_word(engine, &cell->value, *value, how, stored);
    if (keep_room_to_rehash(perfect) != 0)
        return SNUG_ELIMIT;
    const bool full = !perfect->phase || engine->count >= perfect->phase->most_keys;
    int result = full || perfect->updates_left == 0 ? rehash_all(perfect) : 0;
    if (result < 0 && full)
        return result;
    while ((result = sn_phase_insert(perfect->phase, key, *value)) == BAD_FUNCTION &&
           (result = rehash_all(perfect)) == 0)
        continue;
    if (result < 0)
        return result;
    perfect->updates_left -= perfect->updates_left > 0;
    engine->count++;
    copy_value(engine, stored, value);
    return 1;
}

static bool perfect_remove(struct engine *engine, uint64_t key, uint64_t *value,
                           const struct edit_plan *plan UNUSED)
{
    struct perfect *perfect = (struct perfect *)engine;
    if (!perfect_get(engine, key, value))
        return false;
    sn_phase_delete(perfect->phase, key);
    perfect->updates_left -= perfect->updates_left > 0;
    perfect->removals++;
    engine->count--;
    return true;
}

static bool perfect_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct perfect *perfect = (struct perfect *)engine;
    if (engine->count == 0) {
        sn_phase_destroy(perfect->phase);
        perfect->phase = NULL;
        perfect->refused_room = 0;
    } else if (perfect->updates_left == 0) {
        (void)rehash_all(perfect);
    }
    return false;
}

static void perfect_prefetch(const struct engine *engine, const uint64_t *keys, size_t n)
{
    const struct phase *phase = ((const struct perfect *)engine)->phase;
    for (size_t i = 0; phase && i < n; i++)
        prefetch(&phase->headers[top_level(phase, keys[i]).part]);
    for (size_t i = 0; phase && i < n; i++)
        prefetch(probe(phase, top_level(phase, keys[i])));
}

static void perfect_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                              uint64_t *values, bool *found)
{
    perfect_prefetch(engine, keys, n);
    get_each(engine, keys, n, values, found);
}

static void perfect_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                               enum intent intent UNUSED, struct edit_plan *plans UNUSED)
{
    perfect_prefetch(engine, keys, n);
}

static bool subtable_valid(const struct phase *phase, struct subtable subtable)
{
    size_t tagged[SUBTABLE + 1] = {0};
    const struct cell *cells = cells_at(phase, subtable.where);
    for (const struct cell *cell = cells; cell < cells + cells_for(subtable.capacity); cell++) {
        tagged[state_of(cell)]++;
        if (state_of(cell) != EMPTY && cell_in(phase, subtable, rest_of(cell)) != cell)
            return false;
    }
    return tagged[LIVE] == subtable.live && tagged[LIVE] + tagged[DELETED] == subtable.keys &&
           subtable.keys <= subtable.capacity && tagged[SUBTABLE] == 0;
}

static bool perfect_valid(const struct engine *engine)
{
    const struct phase *phase = ((const struct perfect *)engine)->phase;
    uint64_t live = 0;
    uint64_t cells = 0;
    for (uint64_t j = 0; phase && j < phase->chop.parts; j++) {
        const struct cell *header = &phase->headers[j];
        live += state_of(header) == LIVE;
        if (state_of(header) != SUBTABLE)
            continue;
        if (!subtable_valid(phase, subtable_of(header)))
            return false;
        live += subtable_of(header).live;
        cells += cells_for(subtable_of(header).capacity);
    }
    return live == engine->count &&
           (!phase || (cells == phase->cells_in_use && cells <= phase->most_cells));
}

static void perfect_describe(const struct engine *engine, snug_stats *stats)
{
    const struct phase *phase = ((const struct perfect *)engine)->phase;
    stats->engine = SNUG_PERFECT;
    stats->bins = phase ? phase->chop.parts : 0;
    for (uint64_t j = 0; phase && j < stats->bins; j++) {
        const struct cell *header = &phase->headers[j];
        stats->fullest_bin =
            max_u64(stats->fullest_bin, state_of(header) == SUBTABLE ? subtable_of(header).live
                                                                     : state_of(header) == LIVE);
    }
}

static void perfect_destroy(struct engine *engine)
{
    sn_phase_destroy(((struct perfect *)engine)->phase);
    sn_memory_release(engine->memory, engine, sizeof(struct perfect));
}

int sn_perfect_create(struct engine **engine, const struct engine_config *config)
{
    static const struct batch_calls batches = {.get_block = perfect_get_block,
                                               .plan_edits = perfect_plan_edits};
    static const struct engine_calls calls = {
        .get = perfect_get,
        .update = perfect_update,
        .remove = perfect_remove,
        .settle = perfect_settle,
        .next = perfect_next,

        .valid = perfect_valid,
        .describe = perfect_describe,
        .destroy = perfect_destroy,
        .batches = &batches,
    };
    struct perfect *perfect = sn_memory_take(config->memory, sizeof *perfect);
    if (!perfect)
        return refusal_of(config->memory);
    *perfect = (struct perfect){make_engine(&calls, config), .random = config->seed};
    *engine = &perfect->engine;
    return 0;
}
