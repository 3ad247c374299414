#include "front.h"

enum { MOST_TEXT = 1 << 20, NUMBER_BITS = 16 };

int open_front(struct front *front)
{
    /* Half empty, so that few keys are away from home. */
    const snug_options options = {.engine = SNUG_FAST, .capacity = FRONT_KEYS / 4};
    return snug_map_create(&front->numbers, 64, NUMBER_BITS, &options);
}

void close_front(struct front *front)
{
    snug_map_destroy(front->numbers);
    free_strings(&front->copies);
}

/* Two keys of one family differ here if their words do. */
static uint64_t word_with_family(const struct keys *keys, size_t i)
{
    return keys->words[i] + keys->families[i] * UINT64_C(0x9e3779b97f4a7c15);
}

static inline bool is_key(const struct front *front, uint64_t number, const struct keys *keys,
                          size_t i)
{
    return front->families[number] == keys->families[i] &&
           (!is_family_of_strings(keys->families[i]) ||
            string_equals(&front->copies, (size_t)number, keys->strings[i], keys->sizes[i]));
}

size_t find_in_front(const struct front *front, const struct keys *keys, uint64_t *numbers,
                     bool *found)
{
    const size_t n = keys->n;
    uint64_t words[KEYS_AT_ONCE];
    words[0] = 0; /* or gcc fears that none is set */
    for (size_t i = 0; i < n; i++)
        words[i] = word_with_family(keys, i);
    size_t total = snug_map_get_many(front->numbers, words, n, numbers, found);
    for (size_t i = 0; total > 0 && i < n; i++) {
        if (found[i] && !is_key(front, numbers[i], keys, i)) {
            found[i] = false;
            total--;
        }
    }
    return total;
}

/* Whatever fails here is left to the lanes, which report it if it fails there too. */
int64_t add_to_front(struct front *front, const struct keys *keys, size_t i)
{
    const uint64_t word = word_with_family(keys, i);
    const size_t size = is_family_of_strings(keys->families[i]) ? keys->sizes[i] : 0;
    uint64_t number;
    const bool is_taken = snug_map_get(front->numbers, word, &number);
    if (is_taken && is_key(front, number, keys, i))
        return (int64_t)number;
    front->is_closed = front->is_closed || is_taken || front->count == FRONT_KEYS ||
                       front->copies.text.size + size > MOST_TEXT ||
                       !add_string(&front->copies, size ? keys->strings[i] : "", size) ||
                       snug_map_put(front->numbers, word, front->count) < 0;
    if (front->is_closed)
        return -1;
    front->families[front->count] = keys->families[i];
    return (int64_t)front->count++;
}
