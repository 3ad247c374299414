#include "cli/tables/exclusions.h"

#include <stdlib.h>

#include "cli/tables/files.h"

struct exclusions open_exclusions(struct input given)
{
    const struct words paths = given.paths;
    struct exclusions all = {given, .tables = resized(NULL, paths.count * sizeof(struct table))};
    all.files.paths.count = 0;
    for (size_t i = 0; i < paths.count; i++) {
        if (strcmp(paths.items[i], "-") == 0 || !is_table(paths.items[i])) {
            paths.items[all.files.paths.count++] = paths.items[i];
            continue;
        }
        const struct table table = all.tables[all.table_count++] = open_table(paths.items[i]);
        if (table.kind == FILTER_TABLE ||
            (table.kind != DICT_TABLE && table.format.type != &lines_type))
            fail((struct origin){table.name, 0},
                 "--not takes a file of lines, a --state table or a table of text");
    }
    return all;
}

void close_exclusions(struct exclusions *exclusions)
{
    for (size_t i = 0; i < exclusions->table_count; i++)
        close_table(&exclusions->tables[i]);
    free(exclusions->tables);
    free(exclusions->files.paths.items);
}

bool is_in_excluded_table(const struct exclusions *exclusions, struct chunk line)
{
    for (size_t i = 0; i < exclusions->table_count; i++) {
        union key room;
        const struct chunk key = key_of_line(&exclusions->tables[i], line, &room);
        if (sn_any_get(exclusions->tables[i].handle, key.bytes, key.size, NULL))
            return true;
    }
    return false;
}

void refuse_table_as_lines(const struct block *block)
{
    if (block->origin.line == 0 && starts_with(block->text, TABLE_MAGIC_START))
        fail(block->origin, "--not takes a table only as a plain file; save or unpack it first");
}
