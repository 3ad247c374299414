#include "tables.h"

#include "rdb.h"

enum { DROPPED_BITS = 64 - SCAN_POSITION_BITS, COUNT_BITS = 8, DEADLINE_BITS = 32 };

struct tables *create_tables(enum flavour flavour, uint64_t seed)
{
    struct tables *tables = create_value(sizeof *tables);
    if (tables) {
        tables->flavour = flavour;
        tables->seed = seed;
    }
    return tables;
}

void destroy_tables(struct tables *tables)
{
    if (!tables)
        return;
    for (size_t i = 0; i < TABLES; i++)
        sn_any_destroy(tables->each[i]);
    snug_map_destroy(tables->deadlines);
    redis.Free(tables);
}

/* ---- One table ------------------------------------------------------------------------------- */

static bool expires(const struct tables *tables, uint64_t value)
{
    return tables->flavour == SET && value != 0;
}

static size_t place_of(const struct tables *tables, enum form form, uint64_t value)
{
    return form + (expires(tables, value) ? FIRST_EXPIRING : 0);
}

static enum form form_at(size_t place)
{
    return (enum form)(place % FORMS);
}

static struct table_shape shape_at(const struct tables *tables, size_t place)
{
    const bool is_number = is_number_form(form_at(place));
    const unsigned value_bits = tables->flavour == HASH  ? (is_number ? 1 : COUNT_BITS)
                                : place < FIRST_EXPIRING ? 0
                                                         : DEADLINE_BITS;
    return (struct table_shape){is_number ? MAP_TABLE : DICT_TABLE, 64, value_bits, 0};
}

static snug_options options_for(const struct tables *tables, struct table_shape shape)
{
    snug_options options = options_of(&tables->account, tables->seed);
    options.engine = shape.kind == MAP_TABLE ? SNUG_SORTED : SNUG_PACKED;
    options.widen = shape.value_bits > 0;
    return options;
}

static int need_table(struct tables *tables, size_t place)
{
    if (tables->each[place])
        return 0;
    const snug_options options = options_for(tables, shape_at(tables, place));
    return sn_any_create(&tables->each[place], shape_at(tables, place), &options);
}

static void drop_if_empty(struct tables *tables, size_t place)
{
    if (tables->each[place] && sn_any_count(tables->each[place]) == 0) {
        sn_any_destroy(tables->each[place]);
        tables->each[place] = NULL;
    }
}

static const void *key_of(const struct member *member)
{
    return is_number_form(member->form) ? (const void *)&member->number : member->bytes;
}

/* ---- Deadlines ------------------------------------------------------------------------------- */

static int count_deadline(struct tables *tables, uint64_t deadline)
{
    const snug_options options = options_for(tables, (struct table_shape){MAP_TABLE, 64, 1, 0});
    int result = tables->deadlines ? 0 : snug_map_create(&tables->deadlines, 64, 1, &options);
    result = result ? result : snug_map_add(tables->deadlines, deadline, 1, NULL);
    if (result < 0)
        return result;
    tables->expiring++;
    tables->expired += deadline <= tables->counted_to;
    return 0;
}

/* A count that falls needs no memory. */
static void uncount_deadline(struct tables *tables, uint64_t deadline)
{
    uint64_t count = 1;
    snug_map_get(tables->deadlines, deadline, &count);
    if (count > 1)
        snug_map_put(tables->deadlines, deadline, count - 1);
    else
        snug_map_erase(tables->deadlines, deadline, NULL);
    tables->expiring--;
    tables->expired -= deadline <= tables->counted_to;
}

/* Of so many deadlines after *counted_to, which moves on, and not after `now`. */
static uint64_t count_some(const struct tables *tables, uint64_t *counted_to, uint64_t now)
{
    uint64_t deadlines[MEMBERS_AT_ONCE];
    uint64_t counts[MEMBERS_AT_ONCE];
    uint64_t position = *counted_to + 1;
    const uint64_t most = now - *counted_to < MEMBERS_AT_ONCE ? now - *counted_to : MEMBERS_AT_ONCE;
    const int n = tables->deadlines
                      ? snug_map_scan(tables->deadlines, &position, deadlines, counts, (size_t)most)
                      : 0;
    uint64_t sum = 0;
    for (int i = 0; i < n; i++)
        sum += deadlines[i] <= now ? counts[i] : 0;
    *counted_to = n == MEMBERS_AT_ONCE && deadlines[n - 1] < now ? deadlines[n - 1] : now;
    return sum;
}

uint64_t count_expired(const struct tables *tables, uint64_t now)
{
    uint64_t expired = tables->expired;
    for (uint64_t counted_to = tables->counted_to; counted_to < now;)
        expired += count_some(tables, &counted_to, now);
    return expired;
}

void catch_up_count(struct tables *tables, uint64_t now)
{
    for (int step = 0; step < 16 && tables->counted_to < now; step++)
        tables->expired += count_some(tables, &tables->counted_to, now);
}

uint64_t first_deadline(const struct tables *tables)
{
    uint64_t deadline = 0;
    if (tables->deadlines)
        snug_map_scan(tables->deadlines, &(uint64_t){0}, &deadline, NULL, 1);
    return deadline;
}

/* ---- Members --------------------------------------------------------------------------------- */

static void find_in_table(const struct tables *tables, size_t place, const struct member *members,
                          size_t n, bool *found, uint64_t *values)
{
    uint64_t numbers[MEMBERS_AT_ONCE];
    const void *keys[MEMBERS_AT_ONCE];
    size_t sizes[MEMBERS_AT_ONCE];
    uint8_t askers[MEMBERS_AT_ONCE];
    size_t asked = 0;
    for (size_t i = 0; i < n; i++) {
        numbers[asked] = members[i].number;
        keys[asked] = members[i].bytes;
        sizes[asked] = members[i].size;
        askers[asked] = (uint8_t)i;
        asked += members[i].form == form_at(place) && !found[i];
    }
    const bool is_number = is_number_form(form_at(place));
    bool flags[MEMBERS_AT_ONCE];
    uint64_t results[MEMBERS_AT_ONCE];
    if (asked == 1)
        flags[0] = sn_any_get(tables->each[place], key_of(&members[askers[0]]), sizes[0], results);
    else if (asked > 1)
        sn_any_get_many(tables->each[place],
                        &(struct table_batch){is_number ? (const void *)numbers : keys,
                                              is_number ? NULL : sizes, asked, .results = results,
                                              .flags = flags});
    for (size_t i = 0; i < asked; i++) {
        found[askers[i]] = flags[i];
        values[askers[i]] = flags[i] ? results[i] : 0;
    }
}

void find_in_tables(const struct tables *tables, const struct member *members, size_t n,
                    bool *found, uint64_t *values)
{
    memset(found, false, n);
    memset(values, 0, n * sizeof *values);
    for (size_t place = 0; place < TABLES; place++)
        if (tables->each[place])
            find_in_table(tables, place, members, n, found, values);
}

static int store(struct tables *tables, const struct member *member, uint64_t value, snug_merge how)
{
    const size_t place = place_of(tables, member->form, value);
    int result = expires(tables, value) ? count_deadline(tables, value) : 0;
    if (result < 0)
        return result;
    result = need_table(tables, place);
    if (result == 0)
        result = sn_any_update(tables->each[place], key_of(member), member->size,
                               &(uint64_t){value}, how);
    if (expires(tables, value) && (result < 0 || (result == 0 && how == SNUG_KEEP)))
        uncount_deadline(tables, value);
    if (result < 0)
        drop_if_empty(tables, place);
    tables->count += result > 0;
    return result;
}

int insert_in_tables(struct tables *tables, const struct member *member, uint64_t value)
{
    return store(tables, member, value, SNUG_KEEP);
}

int remove_from_tables(struct tables *tables, const struct member *member, uint64_t value)
{
    const size_t place = place_of(tables, member->form, value);
    const int result = tables->each[place]
                           ? sn_any_erase(tables->each[place], key_of(member), member->size, NULL)
                           : 0;
    if (result > 0) {
        tables->count--;
        drop_if_empty(tables, place);
        if (expires(tables, value))
            uncount_deadline(tables, value);
    }
    return result;
}

int replace_in_tables(struct tables *tables, const struct member *member, uint64_t old,
                      uint64_t value)
{
    int result = store(tables, member, value, SNUG_REPLACE);
    if (result == 0 && expires(tables, old))
        uncount_deadline(tables, old);
    if (result <= 0)
        return result;
    /* It has moved. Only a set of numbers can fail to erase, and then the new table is no set. */
    result = remove_from_tables(tables, member, old);
    if (result < 0)
        remove_from_tables(tables, member, value);
    return result < 0 ? result : 0;
}

/* ---- Scanning -------------------------------------------------------------------------------- */

struct scan {
    enum form form;
    size_t left;
    member_visitor *visit;
    void *context;
};

static void show(struct scan *scan, struct member member, uint64_t value)
{
    scan->left -= scan->left > 0;
    scan->visit(scan->context, &member, value);
}

static bool show_entry(void *context, const void *key, size_t size, const void *value)
{
    struct scan *scan = context;
    show(scan, (struct member){scan->form, 0, key, size}, *(const uint64_t *)value);
    return false;
}

/* It stops only where a position can say so. */
static uint64_t scan_numbers(const snug_map *map, uint64_t position, struct scan *scan)
{
    enum { SHARING_A_POSITION = 1 << DROPPED_BITS };
    uint64_t next = position << DROPPED_BITS;
    do {
        uint64_t numbers[MEMBERS_AT_ONCE];
        uint64_t values[MEMBERS_AT_ONCE];
        const size_t wanted = scan->left + SHARING_A_POSITION;
        const int n = snug_map_scan(map, &next, numbers, values,
                                    wanted < MEMBERS_AT_ONCE ? wanted : MEMBERS_AT_ONCE);
        for (int i = 0; i < n; i++) {
            if (scan->left == 0 && numbers[i] >> DROPPED_BITS != position)
                return position + 1;
            position = numbers[i] >> DROPPED_BITS;
            show(scan, (struct member){scan->form, .number = numbers[i]}, values[i]);
        }
    } while (next != 0);
    return 0;
}

uint64_t scan_tables(const struct tables *tables, uint64_t cursor, size_t n, member_visitor *visit,
                     void *context)
{
    struct scan scan = {
        .left = n < SIZE_MAX / 2 ? n : SIZE_MAX / 2, .visit = visit, .context = context};
    uint64_t position = cursor & ((UINT64_C(1) << SCAN_POSITION_BITS) - 1);
    for (uint64_t place = cursor >> SCAN_POSITION_BITS; place < TABLES; place++, position = 0) {
        const struct snug_table *table = tables->each[place];
        if (!table)
            continue;
        scan.form = form_at((size_t)place);
        if (scan.left == 0)
            return place << SCAN_POSITION_BITS;
        if (is_number_form(scan.form))
            position = scan_numbers((const snug_map *)table, position, &scan);
        else
            sn_any_scan(table, &position, scan.left, show_entry, &scan);
        if (position != 0)
            return place << SCAN_POSITION_BITS | position;
    }
    return 0;
}

/* ---- The whole ------------------------------------------------------------------------------- */

struct recount {
    struct tables *tables;
    int error;
};

static void recount_member(void *context, const struct member *member, uint64_t deadline)
{
    (void)member;
    struct recount *recount = context;
    if (!recount->error)
        recount->error = deadline ? count_deadline(recount->tables, deadline) : SNUG_ECORRUPT;
}

/* For tables that were filled whole. Gives them up if there was an error. */
static struct tables *counted(struct tables *tables, int error)
{
    struct recount recount = {tables, error};
    for (size_t place = 0; !error && place < TABLES; place++) {
        drop_if_empty(tables, place);
        if (tables->each[place] &&
            __builtin_add_overflow(tables->count, sn_any_count(tables->each[place]),
                                   &tables->count))
            recount.error = SNUG_ECORRUPT;
    }
    if (!recount.error)
        scan_tables(tables, FIRST_EXPIRING_CURSOR, SIZE_MAX, recount_member, &recount);
    if (!recount.error && tables->count > 0)
        return tables;
    destroy_tables(tables);
    return NULL;
}

/* A clone would allocate on the original's account. */
struct tables *copy_tables(const struct tables *tables)
{
    struct tables *twin = create_tables(tables->flavour, tables->seed);
    int error = twin ? 0 : SNUG_ENOMEM;
    for (size_t place = 0; !error && place < TABLES; place++) {
        error = tables->each[place] ? need_table(twin, place) : 0;
        if (!error && tables->each[place])
            error = sn_any_merge(twin->each[place], tables->each[place], SNUG_REPLACE);
    }
    return counted(twin, error);
}

void save_tables(struct io *io, const struct tables *tables)
{
    uint64_t present = 0;
    for (size_t place = 0; place < TABLES; place++)
        present |= (uint64_t)(tables->each[place] != NULL) << place;
    redis.SaveUnsigned(io, present);
    for (size_t place = 0; place < TABLES; place++)
        if (tables->each[place])
            save_to_rdb(io, tables->each[place]);
}

static bool load_table(struct io *io, struct tables *tables, size_t place)
{
    const struct table_shape shape = shape_at(tables, place);
    const snug_options options = options_for(tables, shape);
    if (!load_from_rdb(io, &tables->each[place], shape.kind, &options))
        return false;
    snug_stats stats;
    sn_any_stats(tables->each[place], &stats, sizeof stats);
    return stats.tag == 0 && (shape.kind == DICT_TABLE || stats.key_bits == 64) &&
           (stats.value_bits > 0) == (shape.value_bits > 0);
}

struct tables *load_tables(struct io *io, enum flavour flavour, uint64_t seed)
{
    const uint64_t present = redis.LoadUnsigned(io);
    const bool makes_sense =
        !redis.IsIOError(io) && present >> (flavour == SET ? TABLES : FORMS) == 0;
    struct tables *tables = makes_sense ? create_tables(flavour, seed) : NULL;
    bool loaded = tables != NULL;
    for (size_t place = 0; loaded && place < TABLES; place++)
        loaded = (present >> place & 1) == 0 || load_table(io, tables, place);
    return counted(tables, loaded ? 0 : SNUG_ECORRUPT);
}
