/* Counts the words of standard input exactly, and prints those that come more than once. */
#include <inttypes.h>
#include <snug.h>
#include <stdio.h>

enum { LONGEST_WORD = 1023 };

static bool is_single(void *context, const void *word, size_t size, uint64_t count)
{
    (void)context, (void)word, (void)size;
    return count == 1;
}

int main(void)
{
    /* Most counts are small, so they start at three bits, and only the large ones take more. */
    snug_options options = snug_options_default();
    options.widen = true;
    snug_dict *counts;
    int result = snug_dict_create(&counts, 3, &options);

    char word[LONGEST_WORD + 1];
    while (result >= 0 && scanf("%1023s", word) == 1)
        result = snug_dict_add(counts, word, strlen(word), 1, NULL);
    if (result >= 0)
        result = snug_dict_erase_if(counts, is_single, NULL);

    snug_cursor cursor = {0};
    size_t size;
    uint64_t count;
    while (result >= 0 &&
           (result = snug_dict_next(counts, &cursor, word, sizeof word, &size, &count)) == 1)
        printf("%" PRIu64 " %.*s\n", count, (int)size, word);
    if (result < 0)
        (void)fprintf(stderr, "word_counts: %s\n", snug_strerror(result));
    snug_dict_destroy(counts);
    return result < 0;
}
