/* The bytes go out in order, so a section takes a pass over its engine for each of its three parts.
 */
#include <stdlib.h>

#include "base/system.h"
#include "bulk/scan.h"
#include "engine/ordered.h"
#include "file/file.h"
#include "hash/bytes.h"

enum { BUFFER_SIZE = 32 << 10, AT_ONCE = 256 };

struct output {
    XXH3_state_t checksum;
    snug_sink sink;
    void *context;
    uint8_t *buffer;
    struct bit_writer bits;
    int error;
};

/* ---- Planning -------------------------------------------------------------------------------- */

static uint64_t best_remainder_bits(struct section section)
{
    uint64_t best = 0;
    uint64_t least = UINT64_MAX;
    for (section.remainder_bits = 0; section.remainder_bits <= min_u64(section.key_bits, 63);
         section.remainder_bits++) {
        /* Far too many buckets could overflow the size. */
        if (section.last_hash >> section.remainder_bits <= 16 * section.count + 1 &&
            layout_of(&section).end < least) {
            least = layout_of(&section).end;
            best = section.remainder_bits;
        }
    }
    return best;
}

/* Whether some step of the index would have so many entries that lookups would be slow. */
static bool is_crowded(const struct engine *engine, const struct section *section)
{
    enum { MOST_IN_STEP = 64 * INDEX_STEP };
    uint64_t hashes[AT_ONCE];
    uint64_t step = 0;
    uint64_t in_step = 0;
    for (uint64_t first = 0, given = 0; given < section->count; first = hashes[AT_ONCE - 1] + 1) {
        if (sn_read_with_spill(engine, first, section->last_hash, hashes, NULL, AT_ONCE) < AT_ONCE)
            break;
        given += AT_ONCE;
        const uint64_t reached = (*hashes >> section->remainder_bits) / INDEX_STEP;
        in_step = AT_ONCE + (reached == step ? in_step : 0);
        step = reached;
        if (in_step > MOST_IN_STEP)
            return true;
    }
    return false;
}

void sn_file_add(struct file_plan *plan, const struct engine *engine, const snug_stats *stats,
                 uint64_t role, uint64_t universe)
{
    if (plan->header.sections++ >= MOST_SECTIONS)
        return;
    struct section section = {.role = role,
                              .key_bits = engine->key_bits,
                              .value_bits = stats->value_bits,
                              .count = stats->count,
                              .seed = engine->seed,
                              .permutation_seed = engine->seed,
                              .last_hash = (universe - 1) & low_mask(engine->key_bits)};
    section.remainder_bits = best_remainder_bits(section);
    const bool has_spill = engine->calls->ordered && stats->overflow > 0;
    const bool reads_spill =
        has_spill && plan->header.kind == MAP_TABLE && !is_crowded(engine, &section);
    /* Keys that were aimed with the seed get another. But a filter must keep its hashes, since they
     * are its fingerprints. */
    if (has_spill && !reads_spill && plan->header.kind != FILTER_TABLE)
        section.permutation_seed = sn_system_seed();
    const bool in_order = engine->calls->ordered && (!has_spill || reads_spill) &&
                          same_mixer(engine->mixer, make_mixer(engine->key_bits, engine->seed));
    plan->sections[plan->header.sections - 1] =
        (struct planned_section){engine, section, in_order, reads_spill};
}

/* ---- Bits ------------------------------------------------------------------------------------ */

static void flush(struct output *output)
{
    const size_t size = (size_t)(output->bits.next - output->buffer);
    XXH3_64bits_update(&output->checksum, output->buffer, size);
    if (!output->error && size > 0)
        output->error = output->sink(output->context, output->buffer, size);
    output->bits.next = output->buffer;
}

ALWAYS_INLINE void put_bits(struct output *output, size_t width, uint64_t value)
{
    write_field(&output->bits, width, value);
    if (UNLIKELY(output->bits.next == output->buffer + BUFFER_SIZE))
        flush(output);
}

/* Of ones or of zeros. */
ALWAYS_INLINE void put_run(struct output *output, uint64_t length, bool ones)
{
    for (; UNLIKELY(length >= 64); length -= 64)
        put_bits(output, 64, ones ? UINT64_MAX : 0);
    put_bits(output, length, ones ? (UINT64_C(1) << length) - 1 : 0);
}

static void put_words(struct output *output, const void *fields, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, (const uint8_t *)fields + at, sizeof word);
        put_bits(output, 64, word);
    }
}

/* A snug_sink, for use between whole words. */
static int put_bytes(void *context, const void *bytes, size_t size)
{
    struct output *output = context;
    for (size_t done = 0, part; done < size && !output->error; done += part) {
        part = min_u64(size - done, (size_t)(output->buffer + BUFFER_SIZE - output->bits.next));
        memcpy(output->bits.next, (const uint8_t *)bytes + done, part);
        output->bits.next += part;
        if (output->bits.next == output->buffer + BUFFER_SIZE)
            flush(output);
    }
    return output->error;
}

/* ---- Sections -------------------------------------------------------------------------------- */

/* A pass over a section's entries, in order of hash. */
struct pass {
    const struct planned_section *plan;
    const uint64_t *sorted; /* every hash, if the engine cannot give them in order */
    uint64_t given;         /* entries before these */
    size_t n;
    uint64_t hashes[AT_ONCE];
    uint64_t values[LONGEST_VALUE];
};

static bool next_entries(struct output *output, struct pass *pass, bool with_values)
{
    const struct engine *engine = pass->plan->engine;
    const struct section *section = &pass->plan->section;
    const uint64_t first = pass->n ? pass->hashes[pass->n - 1] + 1 : 0;
    pass->given += pass->n;
    pass->n = min_u64(section->count - pass->given,
                      min_u64(AT_ONCE, LONGEST_VALUE / value_words(engine)));
    if (output->error || pass->n == 0)
        return false;
    if (!pass->sorted) {
        if ((pass->plan->with_spill ? sn_read_with_spill : engine->calls->ordered->read)(
                engine, first, section->last_hash, pass->hashes, with_values ? pass->values : NULL,
                pass->n) < pass->n)
            output->error = SNUG_ECORRUPT;
        return !output->error;
    }
    const struct mixer mixer = make_mixer(engine->key_bits, section->permutation_seed);
    memcpy(pass->hashes, pass->sorted + pass->given, pass->n * sizeof *pass->hashes);
    for (size_t i = 0; i < pass->n && with_values; i++)
        engine_get(engine, unmix(&mixer, pass->hashes[i]), pass->values + i * value_words(engine));
    return true;
}

static void put_index(struct output *output, struct pass pass)
{
    const struct section *section = &pass.plan->section;
    uint64_t step = 0;
    while (next_entries(output, &pass, false))
        for (size_t i = 0; i < pass.n; i++)
            for (; step <= (pass.hashes[i] >> section->remainder_bits) / INDEX_STEP; step++)
                put_bits(output, 64, pass.given + i);
    for (; step < divide_up(bucket_count(section), INDEX_STEP) && !output->error; step++)
        put_bits(output, 64, section->count);
}

static void put_code(struct output *output, struct pass pass)
{
    const struct section *section = &pass.plan->section;
    const bool dense = section->remainder_bits == 0;
    uint64_t buckets = 0; /* that the code has come to */
    while (next_entries(output, &pass, false)) {
        for (size_t i = 0; i < pass.n; i++) {
            const uint64_t reached = (pass.hashes[i] >> section->remainder_bits) + 1;
            if (UNLIKELY(reached < buckets + dense)) { /* a forged file is being saved again */
                output->error = SNUG_ECORRUPT;
                return;
            }
            put_run(output, reached - buckets - dense, !dense);
            put_bits(output, 1, dense);
            buckets = reached;
        }
    }
    if (!output->error)
        put_run(output, bucket_count(section) - buckets + !dense, !dense);
}

static void put_entries(struct output *output, struct pass pass)
{
    const size_t remainder_bits = pass.plan->section.remainder_bits;
    const size_t value_bits = pass.plan->section.value_bits;
    const size_t words = value_words(pass.plan->engine);
    while (next_entries(output, &pass, value_bits > 0)) {
        for (size_t i = 0; i < pass.n; i++) {
            put_bits(output, remainder_bits, pass.hashes[i] & low_mask(remainder_bits));
            for (size_t done = 0; done < value_bits; done += 64)
                put_bits(output, min_u64(64, value_bits - done),
                         pass.values[i * words + done / 64]);
        }
    }
}

static int compare_words(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* NULL if there is no memory. */
static uint64_t *sorted_hashes(const struct planned_section *plan)
{
    const struct mixer mixer = make_mixer(plan->engine->key_bits, plan->section.permutation_seed);
    uint64_t *hashes = calloc((size_t)plan->section.count + 1, sizeof *hashes);
    if (!hashes)
        return NULL;
    snug_cursor cursor = {0};
    size_t n = 0;
    for (uint64_t key; n < plan->section.count && engine_next(plan->engine, &cursor, &key, NULL);)
        hashes[n++] = mix(&mixer, key);
    qsort(hashes, n, sizeof *hashes, compare_words);
    return hashes;
}

static void put_section(struct output *output, const struct planned_section *plan)
{
    static void (*const parts[])(struct output *, struct pass) = {put_index, put_code, put_entries};
    uint64_t *sorted = plan->in_order ? NULL : sorted_hashes(plan);
    if (!plan->in_order && !sorted)
        output->error = SNUG_ENOMEM;
    put_words(output, &plan->section, sizeof plan->section);
    for (size_t part = 0; part < sizeof parts / sizeof *parts; part++) {
        parts[part](output, (struct pass){plan, .sorted = sorted});
        put_bits(output, -output->bits.pending_bits % 64, 0);
    }
    free(sorted);
}

int sn_file_write(const struct file_plan *plan, snug_sink sink, void *context)
{
    struct file_header header = plan->header;
    if (header.sections > MOST_SECTIONS)
        return SNUG_EFULL;
    header.magic = FILE_MAGIC;
    header.version = max_u64(header.version, version_of_kind(header.kind));
    header.size = sizeof header + plan->tail.size + TRAILER_SIZE;
    for (size_t i = 0; i < header.sections; i++)
        header.size += layout_of(&plan->sections[i].section).end;
    uint8_t bytes[sizeof header];
    copy_words(bytes, &header, sizeof header);
    header.checksum = XXH3_64bits(bytes, offsetof(struct file_header, checksum));

    struct output output = {.sink = sink, .context = context, .buffer = malloc(BUFFER_SIZE)};
    if (!output.buffer)
        return SNUG_ENOMEM;
    output.bits.next = output.buffer;
    XXH3_64bits_reset(&output.checksum);
    put_words(&output, &header, sizeof header);
    for (size_t i = 0; i < header.sections && !output.error; i++)
        put_section(&output, &plan->sections[i]);
    if (plan->tail.size > 0 && !output.error)
        output.error = plan->tail.write(plan->tail.tail, put_bytes, &output);
    put_run(&output, 8 * (TRAILER_SIZE - sizeof(uint64_t)), false);
    flush(&output);
    put_bits(&output, 64, XXH3_64bits_digest(&output.checksum));
    flush(&output);
    free(output.buffer);
    return output.error;
}
