#include "agenda.h"

enum { LONGEST_WAIT = 60, LEAST_ROOM = 16 };

static struct appointment *heap;
static size_t count, room;

static bool resize_heap(size_t new_room)
{
    struct appointment *moved = take_block(new_room * sizeof *heap);
    if (!moved)
        return false;
    if (count > 0)
        memcpy(moved, heap, count * sizeof *heap);
    redis.Free(heap);
    heap = moved;
    room = new_room;
    return true;
}

void make_appointment(struct collection *set, int database, const struct string *name,
                      uint64_t second)
{
    const uint64_t latest = (uint64_t)redis.Milliseconds() / 1000 + LONGEST_WAIT;
    const bool has_room = count < room || resize_heap(room + room / 2 + LEAST_ROOM);
    second = second > latest ? latest : second > STRAY ? second : STRAY + 1;
    set_appointment(set, has_room ? second : 0);
    if (!has_room)
        return;
    size_t size;
    const char *text = redis.StringPtrLen(name, &size);
    size_t place = count++;
    for (; place > 0 && heap[(place - 1) / 2].second > second; place = (place - 1) / 2)
        heap[place] = heap[(place - 1) / 2];
    heap[place] = (struct appointment){second, redis.CreateString(NULL, text, size), database};
}

bool take_appointment(uint64_t now, struct appointment *appointment)
{
    if (count == 0 || heap[0].second > now)
        return false;
    *appointment = heap[0];
    const struct appointment last = heap[--count];
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        child += child + 1 < count && heap[child + 1].second < heap[child].second;
        if (heap[child].second >= last.second)
            break;
        heap[place] = heap[child];
    }
    heap[place] = last;
    /* Late, so that there is little to copy. */
    if (room > LEAST_ROOM && count < room / 64)
        resize_heap(2 * count + LEAST_ROOM);
    return true;
}

void swap_appointments(int first_database, int second_database)
{
    for (struct appointment *each = heap; each != heap + count; each++)
        each->database = each->database == first_database    ? second_database
                         : each->database == second_database ? first_database
                                                             : each->database;
}
