#include "front.h"

enum { MOST_TEXT = 1 << 20 };

void close_front(struct front *front)
{
    free_strings(&front->copies);
}

static inline size_t first_slot(uint64_t word)
{
    return (size_t)((word ^ word >> 32) * UINT64_C(0xbf58476d1ce4e5b9) >> (64 - FRONT_SLOT_BITS));
}

/* The slot that has the key, or else an empty one. No run of slots is longer than MOST_PROBES. */
static inline size_t slot_for(const struct front *front, const struct keys *keys, size_t i)
{
    const uint64_t word = keys->words[i];
    const unsigned family = keys->families[i];
    size_t slot = first_slot(word);
    for (size_t next; (next = front->slots[slot]) != 0; slot++)
        if (front->words[next - 1] == word && front->families[next - 1] == family &&
            (!is_family_of_strings(family) ||
             string_equals(&front->copies, next - 1, keys->strings[i], keys->sizes[i])))
            break;
    return slot;
}

size_t find_in_front(const struct front *front, const struct keys *keys, uint64_t *restrict numbers,
                     bool *restrict found)
{
    size_t total = 0;
    for (size_t i = 0, n = keys->n; i < n; i++) {
        const size_t next = front->slots[slot_for(front, keys, i)];
        numbers[i] = next - 1;
        found[i] = next != 0;
        total += next != 0;
    }
    return total;
}

static size_t run_through(const struct front *front, size_t slot)
{
    size_t first = slot;
    size_t end = slot + 1;
    while (first > 0 && front->slots[first - 1])
        first--;
    while (front->slots[end])
        end++;
    return end - first;
}

/* Whatever fails here is left to the lanes, which report it if it fails there too. */
int64_t add_to_front(struct front *front, const struct keys *keys, size_t i)
{
    const size_t slot = slot_for(front, keys, i);
    if (front->slots[slot])
        return front->slots[slot] - 1;
    const size_t size = is_family_of_strings(keys->families[i]) ? keys->sizes[i] : 0;
    front->is_closed = front->is_closed || front->count == FRONT_KEYS ||
                       run_through(front, slot) >= MOST_PROBES ||
                       front->copies.text.size + size > MOST_TEXT ||
                       !add_string(&front->copies, size ? keys->strings[i] : "", size);
    if (front->is_closed)
        return -1;
    front->words[front->count] = keys->words[i];
    front->families[front->count] = keys->families[i];
    front->slots[slot] = (uint16_t)++front->count;
    return front->slots[slot] - 1;
}
