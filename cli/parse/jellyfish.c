#include "cli/parse/jellyfish.h"

enum { LONGEST_COUNT = 20 };

static bool is_count(struct chunk line)
{
    return starts_with(line, ">") && line.size <= 1 + LONGEST_COUNT &&
           is_made_of(after(line, 1), DIGITS);
}

static bool is_sequence(struct chunk line)
{
    return is_made_of(line, "ACGTNacgtn");
}

bool starts_as_jellyfish_dump(struct lines *lines, struct block *block)
{
    if (!is_count(before(block->text, place_of('\n', block->text))) ||
        (block->count < 2 && !extend_block(lines, block)))
        return false;
    struct block rest = *block;
    take_line(&rest);
    return rest.count > 0 && is_sequence(take_line(&rest));
}

static bool ends_with_count(const struct block *block)
{
    struct chunk text = before(block->text, block->text.size - ends_with(block->text, "\n"));
    size_t start = text.size;
    while (start > 0 && text.bytes[start - 1] != '\n')
        start--;
    return is_count(after(text, start));
}

void make_rows_of_dump(struct lines *lines, struct block *block)
{
    while (ends_with_count(block) && extend_block(lines, block))
        continue;
    struct chunk previous = {0};
    for (struct block rest = *block; rest.count > 0;) {
        const struct chunk line = take_line(&rest);
        if (is_count(previous) && is_sequence(line)) {
            uint8_t count[LONGEST_COUNT];
            uint8_t *to = block->buffer + (previous.bytes - block->buffer);
            memcpy(count, to + 1, previous.size - 1);
            *to = '\n';
            memmove(to + 1, line.bytes, line.size);
            to[1 + line.size] = ' ';
            memcpy(to + 2 + line.size, count, previous.size - 1);
            previous.size = 0;
        } else {
            previous = line;
        }
    }
}
