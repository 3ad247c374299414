#include "cli/tables/sieve.h"

#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "cli/console/output.h"
#include "cli/parse/row_reader.h"
#include "cli/tables/filling.h"
#include "cli/tables/parts.h"
#include "cli/work/pipeline.h"

enum { SECONDS_FOR_A_LAST_WRITE = 1 };

static struct table another_like(const struct table *set)
{
    return create_table((struct shape){.format = set->format}, 1);
}

void open_sieve(struct sieve *sieve, struct table first, bool is_saved, struct row_rules rows)
{
    *sieve = (struct sieve){is_saved ? 1 : thread_count(), .rows = rows, .is_saved = is_saved,
                            .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    sieve->seen = resized(NULL, sieve->lanes * sizeof *sieve->seen);
    for (unsigned lane = 0; lane < sieve->lanes; lane++)
        sieve->seen[lane] = lane == 0 ? first : another_like(&first);
}

void close_sieve(struct sieve *sieve)
{
    for (unsigned lane = 0; lane < sieve->lanes; lane++)
        close_table(&sieve->seen[lane]);
    free(sieve->seen);
    close_table(&sieve->excluded);
}

/* ---- A block --------------------------------------------------------------------------------- */

struct sifting {
    struct sieve *sieve;
    struct row_reader reader; /* or just its lines */
    bool printing;
    size_t longest_write;
    atomic_size_t bytes; /* of all the sets */
    bool noted[DOUBTS];
};

struct line {
    struct chunk text;
    uint64_t number; /* in its file; once it is gathered, where it ends in the output */
    uint32_t place;  /* its lane, and once they are dealt, its place among the keys */
    uint8_t key[16]; /* a fingerprint, or a chunk of text */
};

/* A worker's block. */
struct sifter {
    struct row_parser parser; /* or just its block */
    size_t line_count;
    struct buffer output;
    size_t n, room;
    struct line *lines;
    struct entries keys; /* lane by lane. Those that are new come to be `found`. */
    size_t ends[MOST_THREADS + 1];
    int error;
};

static void print_now(struct chunk text)
{
    put_bytes(text.bytes, text.size);
    flush_output();
}

static bool take_lines(struct job *job)
{
    struct sifting *sifting = job->context;
    struct row_reader *reader = &sifting->reader;
    struct row_parser *parser = &((struct sifter *)job->own)->parser;
    if (!sifting->sieve->rows.column)
        return read_block(&reader->lines, &parser->block);
    const bool more = read_rows(reader, parser);
    /* Titles come only before the first block, when nothing else can be printing. */
    if (sifting->printing && reader->titles.size > 0)
        print_now(contents_of(&reader->titles));
    reader->titles.size = reader->empty_rows.size = 0;
    return more;
}

static void keep_line(const struct sieve *sieve, struct sifter *own, struct chunk text,
                      struct chunk key_text, uint64_t number)
{
    const struct key_format *format = &sieve->seen->format;
    if (!is_own_text(key_text) ||
        (sieve->exclusions->table_count && is_in_excluded_table(sieve->exclusions, key_text)))
        return;
    struct line *line = &own->lines[own->n++];
    union key key;
    format->type->parse(format, key_text, &key);
    line->text = text;
    line->number = number;
    memcpy(line->key, &key, sizeof line->key);
    /* Equal fingerprints must meet, even if their lines differ. */
    const struct chunk hashed =
        format->type == &text_type ? key_text : (struct chunk){line->key, own->keys.key_size};
    line->place = sieve->lanes > 1 ? lane_of(hash_of(hashed), sieve->lanes) : 0;
}

static void split_block(const struct sieve *sieve, struct sifter *own)
{
    struct block rest = own->parser.block;
    own->line_count = rest.count;
    if (rest.count > own->room) {
        own->room = rest.count;
        own->lines = resized(own->lines, own->room * sizeof *own->lines);
    }
    reset_entries(&own->keys, &sieve->seen->format, 0, own->room);
    own->n = 0;
    while (!sieve->rows.column && rest.count > 0) {
        const struct chunk text = take_line(&rest);
        keep_line(sieve, own, text, text, 0);
    }
    for (struct row row; sieve->rows.column && next_row(&own->parser, &row);)
        if (row.record.size > 0)
            keep_line(sieve, own, row.record, row.text, row.origin.line);
}

static void deal_lines(const struct sieve *sieve, struct sifter *own)
{
    memset(own->ends, 0, (sieve->lanes + 1) * sizeof *own->ends);
    for (const struct line *line = own->lines; line < own->lines + own->n; line++)
        own->ends[line->place + 1]++;
    for (unsigned lane = 1; lane < sieve->lanes; lane++)
        own->ends[lane] += own->ends[lane - 1];
    for (struct line *line = own->lines; line < own->lines + own->n; line++) {
        line->place = (uint32_t)own->ends[line->place]++;
        memcpy(key_at(&own->keys, line->place), line->key, own->keys.key_size);
    }
    own->keys.n = own->n;
}

/* There is one lane, so keys and lines are in the same order. */
static void drop_excluded(const struct sieve *sieve, struct sifter *own)
{
    find_entries(&sieve->excluded, &own->keys, false);
    size_t kept = 0;
    for (size_t i = 0; i < own->n; i++) {
        own->lines[kept] =
            (struct line){own->lines[i].text, own->lines[i].number, .place = (uint32_t)kept};
        kept += !own->keys.found[i];
    }
    keep_entries(&own->keys, false);
    own->n = own->ends[0] = kept;
}

static void insert_lane(struct sifting *sifting, struct sifter *own, unsigned lane)
{
    const struct sieve *sieve = sifting->sieve;
    const struct table *set =
        !sifting->printing && sieve->is_saved ? &sieve->excluded : &sieve->seen[lane];
    const size_t first = lane ? own->ends[lane - 1] : 0;
    const size_t before = bytes_in(set);
    size_t done;
    const int error = store_keys(set, SNUG_KEEP, key_at(&own->keys, first), own->ends[lane] - first,
                                 NULL, own->keys.found + first, &done);
    memset(own->keys.found + first + done, false, own->ends[lane] - first - done);
    own->error = error ? error : own->error;
    sifting->bytes += bytes_in(set) - before;
}

/* Lines move to the start of their block, unless their keys may be needed again. A file's last may
 * lack its terminator. */
static struct chunk gather_new_lines(const struct sifting *sifting, struct sifter *own)
{
    const struct block *block = &own->parser.block;
    const bool is_in_place = !sifting->sieve->rows.column && !sifting->sieve->is_saved;
    size_t size = own->output.size = 0;
    for (struct line *line = own->lines; sifting->printing && line < own->lines + own->n; line++) {
        if (!own->keys.found[line->place])
            continue;
        if (is_in_place) {
            memmove(block->buffer + size, line->text.bytes, line->text.size);
            size += line->text.size;
            block->buffer[size++] = block->terminator;
        } else {
            append_as_read(&own->output, block, line->text, line->number);
            line->number = own->output.size;
        }
    }
    return is_in_place ? (struct chunk){block->buffer, size} : contents_of(&own->output);
}

/* ---- Keeping a saved set to what was printed ------------------------------------------------- */

/* Whole lines, and at least one. */
static struct chunk lines_within(struct chunk text, size_t most, uint8_t terminator)
{
    struct chunk lines = before(text, most);
    while (lines.size > 0 && lines.bytes[lines.size - 1] != terminator)
        lines.size--;
    return lines.size > 0 ? lines : before(text, place_of(terminator, text) + 1);
}

static void store_and_print(struct sifting *sifting, struct sifter *own)
{
    struct sieve *sieve = sifting->sieve;
    pthread_mutex_lock(&sieve->lock);
    insert_lane(sifting, own, 0);
    const struct chunk output = gather_new_lines(sifting, own);
    sieve->printer = sifting->printing ? own : NULL;
    for (sieve->printed = 0; sieve->printed < output.size;) {
        const struct chunk piece = lines_within(
            after(output, sieve->printed), sifting->longest_write, own->parser.block.terminator);
        sieve->is_writing = true;
        pthread_mutex_unlock(&sieve->lock);
        print_now(piece);
        pthread_mutex_lock(&sieve->lock);
        sieve->printed += piece.size;
        sieve->is_writing = false;
        pthread_cond_broadcast(&sieve->changed);
        while (sieve->is_halted)
            pthread_cond_wait(&sieve->changed, &sieve->lock);
    }
    sieve->printer = NULL;
    pthread_mutex_unlock(&sieve->lock);
}

void halt_sieve(struct sieve *sieve)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += SECONDS_FOR_A_LAST_WRITE;
    pthread_mutex_lock(&sieve->lock);
    sieve->is_halted = true;
    while (sieve->is_writing &&
           pthread_cond_timedwait(&sieve->changed, &sieve->lock, &deadline) == 0)
        continue;
    const struct table *set = sieve->seen;
    const struct sifter *own = sieve->printer;
    for (size_t i = 0; own && i < own->n; i++) {
        const struct chunk key = set->kind == DICT_TABLE
                                     ? text_at(&own->keys, i)
                                     : (struct chunk){key_at(&own->keys, i), set->key_size};
        if (own->keys.found[i] && own->lines[i].number > sieve->printed)
            sn_any_erase(set->handle, key.bytes, key.size, NULL);
    }
}

/* ---- The whole ------------------------------------------------------------------------------- */

static void sift_block(struct job *job)
{
    struct sifting *sifting = job->context;
    struct sieve *sieve = sifting->sieve;
    struct sifter *own = job->own;
    if (!sifting->printing)
        refuse_table_as_lines(&own->parser.block);
    split_block(sieve, own);
    deal_lines(sieve, own);
    if (sifting->printing && count_in(&sieve->excluded) > 0)
        drop_excluded(sieve, own);
    for (unsigned lane = 0; !sieve->is_saved && lane < sieve->lanes; lane++) {
        enter_gate(job, lane);
        insert_lane(sifting, own, lane);
        leave_gate(job, lane);
    }
    const struct chunk output =
        sieve->is_saved ? (struct chunk){0} : gather_new_lines(sifting, own);
    enter_gate(job, sieve->lanes);
    if (sieve->is_saved)
        store_and_print(sifting, own);
    else
        print_now(output);
    checked(own->error, NULL);
    check_memory(sifting->bytes);
    note_doubts(&own->parser, sifting->noted);
    sieve->lines += own->line_count;
    show_progress(sieve->lines, "lines", sifting->bytes);
    leave_gate(job, sieve->lanes);
}

static void free_sifter(struct job *job)
{
    struct sifter *own = job->own;
    free_row_parser(&own->parser);
    free(own->output.bytes);
    free(own->lines);
    free_entries(&own->keys);
}

static void run_sieve(struct sieve *sieve, struct input input, bool printing)
{
    /* A pipe takes a write of up to PIPE_BUF whole or not at all. */
    struct stat output;
    const bool is_file = fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode);
    struct sifting sifting = {sieve,
                              {.lines.input = input},
                              printing,
                              is_file ? SIZE_MAX : PIPE_BUF,
                              .bytes = bytes_in(&sieve->excluded)};
    static const struct key_format text = {.type = &text_type};
    if (sieve->rows.column)
        sifting.reader = reader_of_queries(&sieve->rows, &text, input.paths);
    for (unsigned lane = 0; lane < sieve->lanes; lane++)
        sifting.bytes += bytes_in(&sieve->seen[lane]);
    const struct pipeline pipeline = {thread_count(),     sizeof(struct sifter),
                                      sieve->lanes + 1,   .take = take_lines,
                                      .work = sift_block, .leave = free_sifter};
    run_pipeline(&pipeline, &sifting);
    free_row_reader(&sifting.reader);
}

void exclude_lines(struct sieve *sieve, const struct exclusions *exclusions)
{
    sieve->exclusions = exclusions;
    if (exclusions->files.paths.count == 0)
        return;
    if (sieve->is_saved)
        sieve->excluded = another_like(sieve->seen);
    run_sieve(sieve, exclusions->files, false);
}

void sift_lines(struct sieve *sieve, struct input input)
{
    run_sieve(sieve, input, true);
}
