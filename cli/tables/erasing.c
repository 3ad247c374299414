#include "cli/tables/erasing.h"

#include "cli/tables/entries.h"

struct erasing {
    const struct table *table;
    entry_test *doomed;
    void *context;
};

static bool test_word(void *context, uint64_t word, uint64_t value)
{
    const struct erasing *erasing = context;
    union key key;
    key.word = word;
    return erasing->doomed(erasing->context, &key, value);
}

static bool test_bytes(void *context, const void *bytes, const void *value)
{
    const struct erasing *erasing = context;
    union key key;
    memcpy(&key, bytes, erasing->table->key_size);
    return erasing->doomed(erasing->context, &key, wide_value(erasing->table, bytes, value));
}

static bool test_text(void *context, const void *bytes, size_t size, uint64_t value)
{
    const struct erasing *erasing = context;
    return erasing->doomed(erasing->context, &(union key){.text = {bytes, size}}, value);
}

void erase_entries_if(const struct table *table, entry_test *doomed, void *context)
{
    struct erasing erasing = {table, doomed, context};
    checked(table->map    ? snug_map_erase_if(table->map, test_word, &erasing)
            : table->wide ? snug_wide_erase_if(table->wide, test_bytes, &erasing)
                          : snug_dict_erase_if(table->dict, test_text, &erasing),
            NULL);
}
