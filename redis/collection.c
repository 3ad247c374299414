#include "collection.h"

#include <stdatomic.h>

enum { MOST_FLAT = 128, FLAT_AGAIN_AT = 32, LONGEST_FLAT = UINT16_MAX };
enum { IS_HASH = 1, HAS_VALUES = 2, HAS_EXTRAS = 4 };
enum { SHORT_NUMBERS = 1 << 15, IS_LONG = 0x80, SIZE_FOLLOWS = 15, LONGEST_VALUE = 10 };

struct collection {
    uint8_t flags, count;
    uint16_t size; /* of the records */
    uint8_t rest[];
};

struct type *collection_types[FLAVOURS];

static atomic_size_t strays;

size_t count_strays(void)
{
    return strays;
}

static void count_if_stray(struct extras extras, int change)
{
    if (extras.appointment == STRAY)
        strays += (size_t)change;
}

static enum flavour flavour_of(const struct collection *collection)
{
    return collection->flags & IS_HASH ? HASH : SET;
}

static size_t extras_size(unsigned flags)
{
    return flags & HAS_EXTRAS ? sizeof(struct extras) : 0;
}

static size_t block_size(const struct collection *collection)
{
    return sizeof *collection + extras_size(collection->flags) + collection->size;
}

static struct extras extras_in(const struct collection *collection)
{
    struct extras extras = {0};
    if (collection->flags & HAS_EXTRAS)
        memcpy(&extras, collection->rest, sizeof extras);
    return extras;
}

struct extras extras_of(const struct collection *collection)
{
    return collection ? extras_in(collection) : (struct extras){0};
}

/* For a block that has none yet, or has given its own up. */
static void set_extras(struct collection *collection, struct extras extras)
{
    count_if_stray(extras, 1);
    memcpy(collection->rest, &extras, extras_size(collection->flags));
}

void set_appointment(struct collection *collection, uint64_t second)
{
    struct extras extras = extras_of(collection);
    count_if_stray(extras, -1);
    extras.appointment = second;
    set_extras(collection, extras);
}

/* With no records, and room for so many bytes of them. */
static struct collection *create_block(unsigned flags, struct extras extras, size_t room)
{
    struct collection *collection = take_block(sizeof *collection + extras_size(flags) + room);
    if (collection) {
        *collection = (struct collection){.flags = (uint8_t)flags};
        set_extras(collection, extras);
    }
    return collection;
}

struct collection *create_collection(enum flavour flavour)
{
    return create_block(flavour == HASH ? IS_HASH | HAS_VALUES : 0, (struct extras){0}, 0);
}

void destroy_collection(void *collection)
{
    count_if_stray(extras_of(collection), -1);
    destroy_tables(extras_of(collection).tables);
    redis.Free(collection);
}

size_t bytes_of_collection(const void *collection)
{
    const struct tables *tables = extras_of(collection).tables;
    return redis.MallocSize((void *)collection) + (tables ? bytes_of_value(tables) : 0);
}

uint64_t count_members(const struct collection *collection)
{
    const struct tables *tables = extras_of(collection).tables;
    return tables ? tables->count : collection ? collection->count : 0;
}

/* ---- Records --------------------------------------------------------------------------------- */

struct record {
    size_t start, end; /* in the collection's `rest` */
    struct member member;
    uint64_t value;
};

static struct record before_first(const struct collection *collection)
{
    return (struct record){.end = extras_size(collection->flags)};
}

static inline bool next_record(const struct collection *collection, struct record *record)
{
    if (record->end == extras_size(collection->flags) + collection->size)
        return false;
    const uint8_t *next = collection->rest + record->end;
    const unsigned head = *next++;
    struct member member = {head & IS_LONG ? (enum form)(head >> 4 & 7) : NUMBER,
                            .size = head & 15};
    if (!(head & IS_LONG)) {
        member = (struct member){NUMBER, .number = head << 8 | *next++};
    } else if (is_number_form(member.form)) {
        for (size_t i = 0; i < member.size; i++)
            member.number |= (uint64_t)*next++ << 8 * i;
        member.size = 0;
    } else {
        if (member.size == SIZE_FOLLOWS) {
            member.size = (size_t)(next[0] | next[1] << 8);
            next += 2;
        }
        member.bytes = (const char *)next;
        next += member.size;
    }
    uint64_t value = 0;
    for (unsigned shift = 0, goes_on = collection->flags & HAS_VALUES; goes_on; shift += 7) {
        value |= (uint64_t)(*next & 127) << shift;
        goes_on = *next++ & 128;
    }
    *record = (struct record){record->end, (size_t)(next - collection->rest), member, value};
    return true;
}

/* If it is not there, the record is an empty one at the end. */
static bool find_record(const struct collection *collection, const struct member *member,
                        struct record *record)
{
    for (*record = before_first(collection); next_record(collection, record);)
        if (record->member.form == member->form && record->member.number == member->number &&
            record->member.size == member->size &&
            (member->size == 0 || memcmp(record->member.bytes, member->bytes, member->size) == 0))
            return true;
    record->start = record->end;
    return false;
}

/* A record, but for a string's bytes, which go between the two. */
struct draft {
    uint8_t head[1 + sizeof(uint64_t)], value[LONGEST_VALUE];
    size_t head_size, value_size, size;
};

static struct draft draft_of(unsigned flags, const struct member *member, uint64_t value)
{
    struct draft draft = {.head_size = 1};
    size_t size = member->size < SIZE_FOLLOWS ? member->size : SIZE_FOLLOWS;
    for (uint64_t rest = member->number; rest > 0; rest >>= 8, size++)
        draft.head[draft.head_size++] = (uint8_t)rest;
    if (member->size >= SIZE_FOLLOWS) {
        draft.head[draft.head_size++] = (uint8_t)member->size;
        draft.head[draft.head_size++] = (uint8_t)(member->size >> 8);
    }
    draft.head[0] = (uint8_t)(IS_LONG | (size_t)member->form << 4 | size);
    if (member->form == NUMBER && member->number < SHORT_NUMBERS)
        draft = (struct draft){{(uint8_t)(member->number >> 8), (uint8_t)member->number},
                               .head_size = 2};
    for (bool goes_on = flags & HAS_VALUES; goes_on; value >>= 7) {
        goes_on = value > 127;
        draft.value[draft.value_size++] = (uint8_t)((value & 127) | (goes_on ? 128 : 0));
    }
    draft.size = draft.head_size + member->size + draft.value_size;
    return draft;
}

static bool move_to_block(struct collection **collection, size_t size)
{
    struct collection *moved = take_block(size);
    if (!moved)
        return false;
    memcpy(moved, *collection, block_size(*collection));
    redis.Free(*collection);
    *collection = moved;
    return true;
}

/* Puts a member in a record's place, or with NULL nothing. SNUG_EFULL if it would not be small. */
static int rewrite_record(struct collection **collection, const struct record *record,
                          const struct member *member, uint64_t value)
{
    const struct draft draft =
        member ? draft_of((*collection)->flags, member, value) : (struct draft){0};
    const size_t old_size = record->end - record->start;
    const size_t count = (*collection)->count + (size_t)(member != NULL) - (old_size > 0);
    const size_t size = (*collection)->size - old_size + draft.size;
    const size_t needed = block_size(*collection) - old_size + draft.size;
    if (count > MOST_FLAT || size > LONGEST_FLAT)
        return SNUG_EFULL;
    if (needed > redis.MallocSize(*collection) && !move_to_block(collection, needed))
        return SNUG_ENOMEM;
    struct collection *flat = *collection;
    uint8_t *start = flat->rest + record->start;
    memmove(start + draft.size, start + old_size,
            extras_size(flat->flags) + flat->size - record->end);
    memcpy(start, draft.head, draft.head_size);
    if (member && member->size > 0)
        memcpy(start + draft.head_size, member->bytes, member->size);
    memcpy(start + draft.size - draft.value_size, draft.value, draft.value_size);
    flat->count = (uint8_t)count;
    flat->size = (uint16_t)size;
    return 0;
}

/* ---- Changing shape -------------------------------------------------------------------------- */

struct moving {
    struct collection *into;
    int error;
};

static void move_member(void *context, const struct member *member, uint64_t value)
{
    struct moving *moving = context;
    struct tables *tables = extras_of(moving->into).tables;
    if (moving->error < 0)
        return;
    const size_t end = block_size(moving->into) - sizeof *moving->into;
    moving->error =
        tables ? insert_in_tables(tables, member, value)
               : rewrite_record(&moving->into, &(struct record){end, .end = end}, member, value);
}

/* Into a block with values and extras, and into tables if it is to be large. */
static int reshape(struct collection **collection, bool is_large)
{
    const struct collection *old = *collection;
    struct extras extras = extras_of(old);
    extras.seed = extras.seed ? extras.seed : draw_seed();
    extras.tables = is_large ? create_tables(flavour_of(old), extras.seed) : NULL;
    struct moving moving = {create_block(old->flags | HAS_VALUES | HAS_EXTRAS, extras, 0), 0};
    if (!moving.into || (is_large && !extras.tables)) {
        destroy_tables(extras.tables); /* one of the two is NULL */
        destroy_collection(moving.into);
        return SNUG_ENOMEM;
    }
    scan_members(old, 0, SIZE_MAX, move_member, &moving);
    destroy_collection(moving.error < 0 ? moving.into : *collection);
    *collection = moving.error < 0 ? *collection : moving.into;
    return moving.error < 0 ? moving.error : 0;
}

void tidy_collection(struct collection **collection)
{
    const struct tables *tables = extras_in(*collection).tables;
    if (tables && tables->count <= FLAT_AGAIN_AT && bytes_of_value(tables) <= LONGEST_FLAT)
        reshape(collection, false);
    else if (block_size(*collection) < redis.MallocSize(*collection) * 3 / 4 - sizeof(uint64_t) &&
             redis.MallocSize(*collection) > 4 * sizeof(uint64_t))
        move_to_block(collection, block_size(*collection));
}

/* ---- Members --------------------------------------------------------------------------------- */

void find_members(const struct collection *collection, const struct member *members, size_t n,
                  bool *found, uint64_t *values)
{
    const struct tables *tables = extras_of(collection).tables;
    if (tables)
        find_in_tables(tables, members, n, found, values);
    for (size_t i = 0; !tables && i < n; i++) {
        struct record record;
        found[i] = collection && find_record(collection, &members[i], &record);
        values[i] = found[i] ? record.value : 0;
    }
}

uint64_t scan_members(const struct collection *collection, uint64_t cursor, size_t n,
                      member_visitor *visit, void *context)
{
    const struct tables *tables = extras_of(collection).tables;
    if (tables || !collection)
        return tables ? scan_tables(tables, cursor, n, visit, context) : 0;
    for (struct record record = before_first(collection); next_record(collection, &record);)
        visit(context, &record.member, record.value);
    return 0;
}

/* As insert_member or replace_member. SNUG_EFULL if the collection must first become large. */
static int store_flat(struct collection **collection, const struct member *member, uint64_t value)
{
    const int error =
        value != 0 && !((*collection)->flags & HAS_VALUES) ? reshape(collection, false) : 0;
    if (error)
        return error;
    struct record record;
    const bool is_there = find_record(*collection, member, &record);
    const int result = rewrite_record(collection, &record, member, value);
    return result < 0 ? result : !is_there;
}

/* Returns its tables, if the member is to go there. Otherwise *result is the call's. */
static struct tables *tables_for(struct collection **collection, const struct member *member,
                                 uint64_t value, int *result)
{
    if (!extras_in(*collection).tables) {
        *result = store_flat(collection, member, value);
        *result = *result == SNUG_EFULL ? reshape(collection, true) : *result;
    }
    return extras_in(*collection).tables;
}

int insert_member(struct collection **collection, const struct member *member, uint64_t value)
{
    int result = 0;
    struct tables *tables = tables_for(collection, member, value, &result);
    return tables ? insert_in_tables(tables, member, value) : result;
}

int replace_member(struct collection **collection, const struct member *member, uint64_t old,
                   uint64_t value)
{
    int result = 0;
    struct tables *tables = tables_for(collection, member, value, &result);
    return tables ? replace_in_tables(tables, member, old, value) : result;
}

int remove_member(struct collection **collection, const struct member *member, uint64_t value)
{
    struct tables *tables = extras_in(*collection).tables;
    struct record record;
    if (tables)
        return remove_from_tables(tables, member, value);
    return find_record(*collection, member, &record) &&
           rewrite_record(collection, &record, NULL, 0) == 0;
}

/* ---- Expiry ---------------------------------------------------------------------------------- */

uint64_t second_for(const struct collection *set, uint64_t milliseconds)
{
    const struct tables *tables = extras_of(set).tables;
    return tables && tables->counted_to > milliseconds / 1000 ? tables->counted_to
                                                              : milliseconds / 1000;
}

struct expiry expiry_of(const struct collection *set, uint64_t now)
{
    const struct tables *tables = extras_of(set).tables;
    struct expiry expiry = {0};
    if (tables && tables->expiring > 0)
        return (struct expiry){tables->expiring, count_expired(tables, now),
                               first_deadline(tables)};
    if (!set || !(set->flags & HAS_VALUES))
        return expiry;
    for (struct record record = before_first(set); next_record(set, &record);) {
        expiry.expiring += record.value != 0;
        expiry.expired += has_expired(record.value, now);
        expiry.first = record.value - 1 < expiry.first - 1 ? record.value : expiry.first;
    }
    return expiry;
}

/* ---- The whole ------------------------------------------------------------------------------- */

void *copy_collection(struct string *from, struct string *to, const void *collection)
{
    (void)from;
    struct extras extras = extras_of(collection);
    extras.appointment = to && extras.appointment ? STRAY : extras.appointment;
    struct collection *twin = take_block(block_size(collection));
    if (!twin || (extras.tables && !(extras.tables = copy_tables(extras.tables)))) {
        redis.Free(twin);
        return NULL;
    }
    memcpy(twin, collection, block_size(collection));
    set_extras(twin, extras);
    return twin;
}

static void save_member(void *io, const struct member *member, uint64_t value)
{
    char room[LONGEST_SPELLING];
    size_t size;
    const char *text = spell_member(member, room, &size);
    redis.SaveStringBuffer(io, text, size);
    redis.SaveUnsigned(io, value);
}

void save_collection(struct io *io, void *collection)
{
    const struct extras extras = extras_of(collection);
    redis.SaveUnsigned(io, extras.tables ? 0 : count_members(collection));
    if (extras.tables) {
        redis.SaveUnsigned(io, extras.seed);
        save_tables(io, extras.tables);
    } else {
        scan_members(collection, 0, SIZE_MAX, save_member, io);
    }
}

static bool load_member(struct io *io, struct collection **collection)
{
    size_t size = 0;
    char *text = redis.LoadStringBuffer(io, &size);
    const uint64_t value = text ? redis.LoadUnsigned(io) : 0;
    bool loaded = text && !redis.IsIOError(io);
    if (loaded) {
        char room[LONGEST_DIGEST];
        const struct member member = read_member(text, size, room);
        uint64_t old;
        find_members(*collection, &member, 1, &loaded, &old);
        loaded = !loaded && insert_member(collection, &member, value) > 0;
    }
    redis.Free(text);
    return loaded;
}

static struct collection *load_large(struct io *io, enum flavour flavour)
{
    const uint64_t seed = redis.LoadUnsigned(io);
    const struct extras extras = {
        redis.IsIOError(io) || !seed ? NULL : load_tables(io, flavour, seed), seed, 0};
    const unsigned flags = HAS_VALUES | HAS_EXTRAS | (flavour == HASH ? IS_HASH : 0);
    struct collection *collection = extras.tables ? create_block(flags, extras, 0) : NULL;
    if (!collection)
        destroy_tables(extras.tables);
    return collection;
}

struct collection *load_collection(struct io *io, enum flavour flavour)
{
    const uint64_t count = redis.LoadUnsigned(io);
    if (redis.IsIOError(io) || count == 0)
        return redis.IsIOError(io) ? NULL : load_large(io, flavour);
    struct collection *collection = create_collection(flavour);
    for (uint64_t i = 0; collection && i < count; i++) {
        if (!load_member(io, &collection)) {
            destroy_collection(collection);
            return NULL;
        }
    }
    return collection;
}
