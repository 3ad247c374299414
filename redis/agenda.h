/* The sweep's agenda: a heap of the names of sets, by the second at which to look at each.
 *
 * A value may be freed on any thread, and knows neither its name nor its database. So an entry is
 * never taken back. It is stale if the set of that name has another appointment, or there is none.
 */
#ifndef SNUG_REDIS_AGENDA_H
#define SNUG_REDIS_AGENDA_H

#include "collection.h"

struct appointment {
    uint64_t second;
    struct string *name;
    int database;
};

/* Makes the set's one appointment, or with no memory leaves it none. It is soon enough that the
 * entries of keys that have gone do not pile up. */
void make_appointment(struct collection *set, int database, const struct string *name,
                      uint64_t second);

/* False if none is due. The caller frees the name. */
bool take_appointment(uint64_t now, struct appointment *appointment);

void swap_appointments(int first_database, int second_database);

#endif
