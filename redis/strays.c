#include "strays.h"

#include <string.h>

#include "agenda.h"
#include "command.h"

/* The first lets a set that was deleted be freed, and the second follows a search in vain. */
enum { SHORT_WAIT = 100, LONG_WAIT = 10000 };

static struct {
    struct scan_cursor *cursor;
    int database;
    bool has_found;
    long long start; /* in milliseconds, or 0 */
} search;

static void look_at_key(struct context *context, struct string *name, struct key *key, void *unused)
{
    (void)unused;
    struct collection *set =
        value_in(key ? key : open_key(context, name, NULL, TO_READ).key, collection_types[SET]);
    if (extras_of(set).appointment == STRAY) {
        make_appointment(set, redis.GetSelectedDb(context), name,
                         (uint64_t)redis.Milliseconds() / 1000);
        search.has_found = true;
    }
}

static int notice_new_name(struct context *context, int kind, const char *event,
                           struct string *name)
{
    (void)kind;
    if (count_strays() > 0 && (strcmp(event, "rename_to") == 0 || strcmp(event, "move_to") == 0 ||
                               strcmp(event, "copy_to") == 0))
        look_at_key(context, name, NULL, NULL);
    return SERVER_OK;
}

bool watch_for_strays(struct context *context)
{
    search.cursor = redis.ScanCursorCreate();
    return redis.is_valkey ||
           redis.SubscribeToKeyspaceEvents(context, NOTIFY_GENERIC, notice_new_name) == SERVER_OK;
}

static void start_search_at(long long start)
{
    redis.ScanCursorRestart(search.cursor);
    search.database = 0;
    search.has_found = false;
    search.start = start;
}

bool look_for_strays(struct context *context, uint64_t microsecond)
{
    const long long now = redis.Milliseconds();
    if (search.start == 0 && count_strays() > 0)
        start_search_at(now + SHORT_WAIT);
    while (count_strays() > 0 && now >= search.start) {
        if (redis.MonotonicMicroseconds() >= microsecond)
            return false;
        if (redis.SelectDb(context, search.database) != SERVER_OK) {
            start_search_at(now + (search.has_found ? SHORT_WAIT : LONG_WAIT));
        } else if (!redis.Scan(context, search.cursor, look_at_key, NULL)) {
            redis.ScanCursorRestart(search.cursor);
            search.database++;
        }
    }
    search.start = count_strays() > 0 ? search.start : 0;
    return true;
}
