#include "cli/tables/parts.h"

#include "cli/input/hashing.h"
#include "cli/keys/numbers.h"

/* Not that of the hashes which choose a lane. */
#define PART_SEED UINT64_C(0x70617274)

static const char *given;
static uint64_t own, parts = 1; /* own counts from 0 */

const struct flag part_flags[] = {
    {"--part", "I/N", "take only part I of the keys, from 1 to N", .text = &given},
    {0},
};

void choose_part(const struct command *command)
{
    advice_at_limit = "; raise --max-memory, or split the work with --part I/N";
    if (!given)
        return;
    const struct chunk text = chunk_of(given);
    const struct chunk first = before(text, place_of('/', text));
    const struct chunk second = after(text, first.size + 1);
    if (!is_made_of(first, DIGITS) || !is_made_of(second, DIGITS) || !parse_number(first, &own) ||
        !parse_number(second, &parts) || own-- == 0 || own >= parts || parts > UINT32_MAX)
        misuse(command, "--part takes I/N, such as 1/4, where I is from 1 to N");
}

static inline bool is_own(const uint8_t *key, size_t size)
{
    return (XXH3_64bits_withSeed(key, size, PART_SEED) >> 32) * parts >> 32 == own;
}

bool is_own_text(struct chunk key)
{
    return parts == 1 || is_own(key.bytes, key.size);
}

static size_t keep_own_words(uint64_t *words, size_t n)
{
    size_t kept = 0;
    for (size_t i = 0; i < n; i++) {
        const uint64_t word = words[kept] = words[i];
        const uint64_t lowest_first =
            __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(word) : word;
        kept += is_own((const uint8_t *)&lowest_first, sizeof word);
    }
    return kept;
}

size_t keep_own_keys(const struct table *table, void *keys, size_t n)
{
    if (parts == 1 || table->kind == MAP_TABLE)
        return parts == 1 ? n : keep_own_words(keys, n);
    const size_t size = table->key_size;
    uint8_t *bytes = keys;
    size_t kept = 0;
    for (size_t i = 0; i < n; i++)
        if (is_own(bytes + i * size, size))
            memmove(bytes + kept++ * size, bytes + i * size, size);
    return kept;
}
