/* Any text is read as rows. A key that is accepted must be what the C library makes of it. */
#include "cli/parse/rows.h"

#include <errno.h>

#include "text.h"

static void check_key(const struct row *row)
{
    char text[2 * LONGEST_INPUT + 1] = "";
    memcpy(text, row->key_text.bytes, row->key_text.size);
    if (row->kmer_length || strchr(text, '.'))
        return;
    char *end;
    errno = 0;
    require(strtoull(text, &end, strpbrk(text, "xX") ? 16 : 10) == row->key);
    require(errno == 0 && end == text + row->key_text.size && !strchr(text, '-'));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t *line; /* of exactly its size, so that any overrun shows */
    if (setjmp(escape) != 0)
        return 0;
    const struct chunk text = cleaned(data, size, 1 + size % 19);
    struct row_parser parser = {0};
    for (size_t start = 0, end = 0; start < text.size; start = ++end) {
        while (end < text.size && text.bytes[end] != '\n')
            end++;
        line = memcpy(resized(line, end - start), text.bytes + start, end - start);
        struct row row;
        if (parse_row(&parser, (struct chunk){line, end - start}, NOWHERE, &row))
            check_key(&row);
    }
    finish_rows(&parser, NULL);
    return 0;
}
