/* SNUG.*: exact sets, maps and counters. */
#include "families.h"
#include "table.h"

enum { USUAL_SCAN = 10, LONGEST_SCAN = 1 << 16, FIRST_VALUE_BITS = 8 };

/* ---- Commands on members --------------------------------------------------------------------- */

/* A command's members, with room for a value, an old value and a flag each. */
struct request {
    struct context *context;
    struct string **argv;
    struct table *table; /* NULL if the key is missing and stays so */
    size_t n;
    uint64_t *members, *values, *old_values;
    bool *found;
    size_t applied; /* the first members, if they have changed anything */
};

/* Replies, or returns an error of the library's. */
typedef int request_function(struct request *request);

struct action {
    const char *command, *event; /* if it writes */
    request_function *serve;
    bool takes_values;
    bool stores; /* and so makes a missing key */
};

static bool fits(uint64_t number, unsigned bits)
{
    return bits == 64 || number >> bits == 0;
}

static const char *read_members(struct request *request, const struct action *action,
                                struct map_shape shape)
{
    struct string **argument = request->argv + 2;
    for (size_t i = 0; i < request->n; i++) {
        request->values[i] = 0;
        if (!read_number(*argument++, &request->members[i]))
            return "ERR member is not an integer from 0 to 2^64-1";
        if (action->takes_values && !read_number(*argument++, &request->values[i]))
            return "ERR value is not an integer from 0 to 2^64-1";
        if (action->stores && !fits(request->members[i], shape.key_bits))
            return "ERR member is out of range for the table's key bits";
        if (!shape.widens && !fits(request->values[i], shape.value_bits))
            return "ERR value is out of range for the table's value bits";
    }
    return NULL;
}

/* Tells replicas and watchers of what was applied, and makes or deletes the key to match. */
static void conclude(const struct request *request, const struct action *action,
                     struct opened opened)
{
    struct context *context = request->context;
    struct string *name = request->argv[1];
    if (!request->table || request->applied == 0) {
        destroy_table(opened.value ? NULL : request->table);
        return;
    }
    if (!opened.value) {
        redis.ModuleTypeSetValue(opened.key, table_type, request->table);
        replicate_creation(context, name, request->table->shape);
    }
    redis.Replicate(context, action->command, "v", request->argv + 1,
                    1 + request->applied * (action->takes_values ? 2 : 1));
    const bool is_emptied = snug_map_count(request->table->map) == 0;
    if (is_emptied)
        redis.DeleteKey(opened.key);
    announce_change(context, name, action->event);
    if (is_emptied)
        announce_deletion(context, name);
}

static void serve(struct request *request, const struct action *action, struct opened opened)
{
    struct map_shape shape = {64, action->takes_values ? FIRST_VALUE_BITS : 0,
                              .widens = action->takes_values};
    const char *complaint =
        read_members(request, action, request->table ? request->table->shape : shape);
    if (complaint) {
        redis.ReplyWithError(request->context, complaint);
        return;
    }
    if (!request->table && action->stores) {
        shape.seed = draw_seed();
        request->table = create_table(shape);
    }
    const int error = request->table || !action->stores ? action->serve(request) : SNUG_ENOMEM;
    if (error)
        reply_library_error(request->context, error);
    conclude(request, action, opened);
}

static int run(struct context *context, struct string **argv, int argc, const struct action *action)
{
    if (action->takes_values && argc % 2 != 0)
        return redis.WrongArity(context);
    const struct opened opened =
        open_key(context, argv[1], table_type, action->command ? TO_CHANGE : TO_READ);
    if (opened.is_other_type)
        return reply_wrong_type(context);
    const size_t n = (size_t)(argc - 2) / (action->takes_values ? 2 : 1);
    uint64_t *room = redis.TryAlloc(n * (3 * sizeof *room + sizeof(bool)));
    if (!room)
        return reply_library_error(context, SNUG_ENOMEM);
    serve(&(struct request){context, argv, opened.value, n, room, room + n, room + 2 * n,
                            .found = (bool *)(room + 3 * n)},
          action, opened);
    redis.Free(room);
    return SERVER_OK;
}

static size_t look_up(const struct request *request, uint64_t *values)
{
    memset(request->found, 0, request->n * sizeof *request->found);
    return request->table ? snug_map_get_many(request->table->map, request->members, request->n,
                                              values, request->found)
                          : 0;
}

static int serve_has(struct request *request)
{
    look_up(request, NULL);
    redis.ReplyWithArray(request->context, (long)request->n);
    for (size_t i = 0; i < request->n; i++)
        redis.ReplyWithLongLong(request->context, request->found[i]);
    return 0;
}

static int serve_get(struct request *request)
{
    look_up(request, request->values);
    redis.ReplyWithArray(request->context, (long)request->n);
    for (size_t i = 0; i < request->n; i++) {
        if (request->found[i])
            reply_number_as_text(request->context, request->values[i]);
        else
            redis.ReplyWithNull(request->context);
    }
    return 0;
}

static int reply_with_growth(const struct request *request, uint64_t before, int error)
{
    return error ? error
                 : redis.ReplyWithLongLong(
                       request->context, (long long)(snug_map_count(request->table->map) - before));
}

static int serve_add(struct request *request)
{
    snug_map *map = request->table->map;
    const uint64_t before = snug_map_count(map);
    size_t done;
    const int error = snug_map_insert_many(map, request->members, request->n, NULL, NULL, &done);
    request->applied = snug_map_count(map) > before ? done : 0;
    return reply_with_growth(request, before, error);
}

/* Whether every member is there, with its value or with one that the delta leaves as it is. */
static bool would_change_nothing(const struct request *request, bool adding)
{
    bool same = look_up(request, request->old_values) == request->n;
    for (size_t i = 0; same && i < request->n; i++)
        same = request->values[i] == (adding ? 0 : request->old_values[i]);
    return same;
}

static int serve_set(struct request *request)
{
    snug_map *map = request->table->map;
    const uint64_t before = snug_map_count(map);
    return reply_with_growth(request, before,
                             would_change_nothing(request, false)
                                 ? 0
                                 : snug_map_put_many(map, request->members, request->n,
                                                     request->values, &request->applied));
}

static int serve_del(struct request *request)
{
    uint64_t removed = 0;
    if (request->table) {
        snug_map *map = request->table->map;
        removed = snug_map_count(map);
        snug_map_erase_many(map, request->members, request->n, NULL);
        removed -= snug_map_count(map);
    }
    request->applied = removed > 0 ? request->n : 0;
    return redis.ReplyWithLongLong(request->context, (long long)removed);
}

/* All or nothing. Leaves the sums in `values`. */
static int add_deltas(struct request *request)
{
    snug_map *map = request->table->map;
    const bool changes = !would_change_nothing(request, true);
    int result = 0;
    size_t done = 0;
    for (; done < request->n && result >= 0; done++) {
        uint64_t *value = &request->values[done];
        result = snug_map_add(map, request->members[done], *value, value);
        result = result >= 0 && *value > INT64_MAX ? SNUG_ERANGE : result;
    }
    /* A value that falls needs no memory. */
    while (result < 0 && done-- > 0) {
        if (request->found[done])
            snug_map_put(map, request->members[done], request->old_values[done]);
        else
            snug_map_erase(map, request->members[done], NULL);
    }
    request->applied = result >= 0 && changes ? request->n : 0;
    return result < 0 ? result : 0;
}

static int serve_incrby(struct request *request)
{
    const int error = add_deltas(request);
    return error ? error : redis.ReplyWithLongLong(request->context, (long long)request->values[0]);
}

static int serve_mincrby(struct request *request)
{
    const int error = add_deltas(request);
    if (error)
        return error;
    redis.ReplyWithArray(request->context, (long)request->n);
    for (size_t i = 0; i < request->n; i++)
        redis.ReplyWithLongLong(request->context, (long long)request->values[i]);
    return 0;
}

static int has(struct context *context, struct string **argv, int argc)
{
    return run(context, argv, argc, &(struct action){.serve = serve_has});
}

static int get(struct context *context, struct string **argv, int argc)
{
    return run(context, argv, argc, &(struct action){.serve = serve_get});
}

static int add(struct context *context, struct string **argv, int argc)
{
    return run(context, argv, argc,
               &(struct action){"SNUG.ADD", "snug.add", serve_add, .stores = true});
}

static int set(struct context *context, struct string **argv, int argc)
{
    return run(context, argv, argc,
               &(struct action){"SNUG.SET", "snug.set", serve_set, true, true});
}

static int del(struct context *context, struct string **argv, int argc)
{
    return run(context, argv, argc, &(struct action){"SNUG.DEL", "snug.del", .serve = serve_del});
}

static int incrby(struct context *context, struct string **argv, int argc)
{
    return run(context, argv, argc,
               &(struct action){"SNUG.INCRBY", "snug.incrby", serve_incrby, true, true});
}

static int mincrby(struct context *context, struct string **argv, int argc)
{
    return run(context, argv, argc,
               &(struct action){"SNUG.MINCRBY", "snug.incrby", serve_mincrby, true, true});
}

/* ---- Commands on the whole ------------------------------------------------------------------- */

static const char *read_shape(struct string **argv, int argc, struct map_shape *shape)
{
    uint64_t key_bits;
    uint64_t value_bits;
    if (!read_number_in(argv[2], 1, 64, &key_bits) || !read_number_in(argv[3], 0, 64, &value_bits))
        return "ERR key bits must be 1 to 64, and value bits 0 to 64";
    *shape = (struct map_shape){(unsigned)key_bits, (unsigned)value_bits, .seed = draw_seed()};
    for (int at = 4; at < argc; at++) {
        if (is_keyword(argv[at], "WIDEN"))
            shape->widens = true;
        else if (!is_keyword(argv[at], "SEED") || ++at == argc ||
                 !read_number_in(argv[at], 1, UINT64_MAX, &shape->seed))
            return "ERR syntax error";
    }
    return NULL;
}

static int create(struct context *context, struct string **argv, int argc)
{
    struct map_shape shape;
    const char *complaint = read_shape(argv, argc, &shape);
    if (complaint)
        return redis.ReplyWithError(context, complaint);
    const struct opened opened = open_key(context, argv[1], table_type, TO_CHANGE);
    if (opened.is_other_type)
        return reply_wrong_type(context);
    if (opened.value)
        return redis.ReplyWithError(context, "ERR key already exists");
    struct table *table = create_table(shape);
    if (!table)
        return reply_library_error(context, SNUG_ENOMEM);
    redis.ModuleTypeSetValue(opened.key, table_type, table);
    replicate_creation(context, argv[1], shape);
    announce_change(context, argv[1], "snug.create");
    return redis.ReplyWithSimpleString(context, "OK");
}

static int card(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    const struct opened opened = open_key(context, argv[1], table_type, TO_READ);
    const struct table *table = opened.value;
    return opened.is_other_type ? reply_wrong_type(context)
                                : redis.ReplyWithLongLong(
                                      context, table ? (long long)snug_map_count(table->map) : 0);
}

static int scan(struct context *context, struct string **argv, int argc)
{
    uint64_t cursor;
    uint64_t most = USUAL_SCAN;
    if (!read_number(argv[2], &cursor))
        return redis.ReplyWithError(context, "ERR invalid cursor");
    if (argc > 3 && (argc != 5 || !is_keyword(argv[3], "COUNT") ||
                     !read_number_in(argv[4], 1, UINT64_MAX, &most)))
        return redis.ReplyWithError(context, "ERR syntax error");
    const struct opened opened = open_key(context, argv[1], table_type, TO_READ);
    if (opened.is_other_type)
        return reply_wrong_type(context);
    const size_t room = most < LONGEST_SCAN ? (size_t)most : LONGEST_SCAN;
    uint64_t *members = redis.TryAlloc(2 * room * sizeof *members);
    if (!members)
        return reply_library_error(context, SNUG_ENOMEM);
    const struct table *table = opened.value;
    const int n = table ? snug_map_scan(table->map, &cursor, members, members + room, room) : 0;
    const bool with_values = table && has_values(table);
    redis.ReplyWithArray(context, 2);
    reply_number_as_text(context, table ? cursor : 0);
    redis.ReplyWithArray(context, with_values ? 2 * n : n);
    for (int i = 0; i < n; i++) {
        reply_number_as_text(context, members[i]);
        if (with_values)
            reply_number_as_text(context, (members + room)[i]);
    }
    redis.Free(members);
    return SERVER_OK;
}

static int info(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    const struct opened opened = open_key(context, argv[1], table_type, TO_READ);
    const struct table *table = opened.value;
    if (!table)
        return opened.is_other_type ? reply_wrong_type(context)
                                    : redis.ReplyWithError(context, "ERR no such key");
    redis.ReplyWithMap(context, 5);
    reply_fact(context, "count", snug_map_count(table->map));
    reply_fact(context, "bytes", table->account.bytes);
    reply_fact(context, "key_bits", table->shape.key_bits);
    reply_fact(context, "value_bits", table->shape.value_bits);
    reply_fact(context, "widens", table->shape.widens);
    return SERVER_OK;
}

const struct command table_commands[] = {
    {"create", create, -4, INSERTS, "Makes an empty table of the given widths", FAST},
    {"add", add, -3, INSERTS, "Adds members to a set", FAST},
    {"has", has, -3, READS, "Tells whether each member is there", FAST},
    {"del", del, -3, DELETES, "Removes members", FAST},
    {"set", set, -4, UPDATES, "Sets members' values", FAST},
    {"get", get, -3, READS, "Gets members' values", FAST},
    {"incrby", incrby, 4, UPDATES, "Adds to a member's value", FAST},
    {"mincrby", mincrby, -4, UPDATES, "Adds to several members' values", FAST},
    {"card", card, 2, READS, "Counts the members", FAST},
    {"scan", scan, -3, READS, "Walks the members", SLOW},
    {"info", info, 2, READS, "Gives facts about a table", SLOW},
    {0},
};
