#include "sweep.h"

#include "agenda.h"
#include "strays.h"

enum {
    SHARE_TO_START = 16,
    SCANNED_FOR_SECOND_OF_WAIT = 500000,
    SCANNED_FOR_ADDITION = 8,
    STEP_MICROSECONDS = 400,
    IDLE_MILLISECONDS = 100,
    SCANNED_AT_ONCE = 128,
    MOST_GATHERED = 2 * SCANNED_AT_ONCE /* a scan may go a little further than it is asked to */
};

static bool may_erase(struct context *context)
{
    const int flags = redis.GetContextFlags(context);
    return !(flags & (IS_REPLICA | IS_REPLICATED | IS_LOADING)) && !redis.AvoidReplicaTraffic();
}

/* As far as a bounded step can count them. */
static struct expiry look_at(const struct change *change)
{
    struct tables *tables = extras_of(change->collection).tables;
    if (tables && tables->expiring > 0)
        catch_up_count(tables, change->now);
    return expiry_of(change->collection, tables ? tables->counted_to : change->now);
}

static bool is_due(const struct change *change, struct expiry expiry)
{
    const struct tables *tables = extras_of(change->collection).tables;
    return expiry.expired > 0 &&
           (!tables || tables->sweep_cursor != 0 ||
            expiry.expired >= expiry.expiring / SHARE_TO_START ||
            change->now - expiry.first > expiry.expiring / SCANNED_FOR_SECOND_OF_WAIT);
}

/* ---- Erasing --------------------------------------------------------------------------------- */

struct gathering {
    uint64_t now;
    size_t n;
    struct string *members[MOST_GATHERED];
};

static void gather_member(void *context, const struct member *member, uint64_t deadline)
{
    struct gathering *gathering = context;
    if (has_expired(deadline, gathering->now) && gathering->n < MOST_GATHERED)
        gathering->members[gathering->n++] = string_of_member(member);
}

static void erase_some(struct change *change)
{
    struct tables *tables = extras_of(change->collection).tables;
    struct gathering gathering;
    gathering.now = change->now;
    gathering.n = 0;
    const uint64_t cursor =
        scan_members(change->collection,
                     tables && tables->sweep_cursor ? tables->sweep_cursor : FIRST_EXPIRING_CURSOR,
                     SCANNED_AT_ONCE, gather_member, &gathering);
    remove_members(change, gathering.members, gathering.n);
    if (tables)
        tables->sweep_cursor = tables->expired > 0 ? cursor : 0;
    while (gathering.n > 0)
        redis.FreeString(NULL, gathering.members[--gathering.n]);
}

/* The server may free it on another thread. */
static void erase_all(struct change *change)
{
    set_appointment(change->collection, 0);
    redis.UnlinkKey(change->key);
    redis.Replicate(change->context, "UNLINK", "s", change->name);
    change->collection = change->as_opened = NULL;
    change->has_changed = true;
}

/* Stops after so many scans, or at that time. Returns whether more is due. */
static bool sweep(struct change *change, size_t scans, uint64_t microsecond)
{
    struct expiry expiry = look_at(change);
    if (expiry.expired == 0 || !may_erase(change->context))
        return false;
    if (expiry.expired == count_members(change->collection))
        erase_all(change);
    for (; scans > 0 && change->collection && is_due(change, expiry); expiry = look_at(change)) {
        erase_some(change);
        scans = redis.MonotonicMicroseconds() < microsecond ? scans - 1 : 0;
    }
    finish_change(change, "snug.expired");
    return is_due(change, look_at(change));
}

void sweep_before_adding(struct change *change, size_t count)
{
    static size_t owed; /* by commands too short for a scan of their own */
    if (extras_of(change->collection).appointment == 0)
        return;
    owed += count * SCANNED_FOR_ADDITION;
    sweep(change, owed / SCANNED_AT_ONCE, UINT64_MAX);
    owed %= SCANNED_AT_ONCE;
}

/* ---- Appointments ---------------------------------------------------------------------------- */

/* One that is long overdue has been lost, as while its slot was moving. */
void see_to_deadline(const struct change *change, uint64_t deadline)
{
    enum { LONG_OVERDUE = 10 };
    const uint64_t appointment = extras_of(change->collection).appointment;
    if (deadline != 0 && change->collection &&
        (deadline < appointment || appointment + LONG_OVERDUE < change->now))
        make_appointment(change->collection, redis.GetSelectedDb(change->context), change->name,
                         deadline > change->now ? deadline : change->now);
}

static void keep_appointment(struct context *context, const struct appointment *appointment,
                             uint64_t microsecond)
{
    struct change change;
    if (redis.SelectDb(context, appointment->database) != SERVER_OK)
        return;
    if (open_collection(&change, context, appointment->name, SET, TO_CHANGE_UNTOUCHED) &&
        extras_of(change.collection).appointment == appointment->second) {
        const bool is_urgent = sweep(&change, SIZE_MAX, microsecond);
        const uint64_t first = look_at(&change).first;
        if (first != 0)
            make_appointment(change.collection, appointment->database, appointment->name,
                             is_urgent            ? change.milliseconds / 1000
                             : first > change.now ? first
                                                  : change.now + 1);
        else if (change.collection)
            set_appointment(change.collection, 0);
    }
    redis.CloseKey(change.key);
}

/* Deadlines are whole seconds, so it wakes at each. */
static void take_step(struct context *context, void *unused)
{
    const uint64_t milliseconds = (uint64_t)redis.Milliseconds();
    const uint64_t end = redis.MonotonicMicroseconds() + STEP_MICROSECONDS;
    const bool is_busy = redis.GetContextFlags(context) & IS_LOADING || redis.AvoidReplicaTraffic();
    bool has_time = true;
    for (struct appointment appointment;
         !is_busy && has_time && take_appointment(milliseconds / 1000, &appointment);) {
        keep_appointment(context, &appointment, end);
        redis.FreeString(NULL, appointment.name);
        has_time = redis.MonotonicMicroseconds() < end;
    }
    has_time = has_time && (is_busy || look_for_strays(context, end));
    const uint64_t wait = has_time ? IDLE_MILLISECONDS - milliseconds % IDLE_MILLISECONDS : 1;
    redis.CreateTimer(context, (long long)wait, take_step, unused);
}

static void notice_swap(struct context *context, struct server_event event, uint64_t part,
                        void *data)
{
    (void)context, (void)event, (void)part;
    const struct swapped_databases *swapped = data;
    swap_appointments(swapped->first, swapped->second);
}

bool start_sweeping(struct context *context)
{
    redis.CreateTimer(context, IDLE_MILLISECONDS, take_step, NULL);
    return watch_for_strays(context) &&
           redis.SubscribeToServerEvent(context, SWAPPING_DATABASES, notice_swap) == SERVER_OK;
}
