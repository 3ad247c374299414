#include "cli/tables/sieve.h"

#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "cli/console/output.h"
#include "cli/input/lines.h"
#include "cli/tables/filling.h"
#include "cli/work/pipeline.h"

enum { SECONDS_FOR_A_LAST_WRITE = 1 };

static struct table another_like(const struct table *set)
{
    return create_table((struct shape){.format = set->format}, 1);
}

void open_sieve(struct sieve *sieve, struct table first, bool is_saved, uint8_t terminator)
{
    *sieve = (struct sieve){is_saved ? 1 : thread_count(), .terminator = terminator,
                            .is_saved = is_saved, .lock = PTHREAD_MUTEX_INITIALIZER,
                            .changed = PTHREAD_COND_INITIALIZER};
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
    struct lines lines;
    bool printing;
    size_t longest_write;
    atomic_size_t bytes; /* of all the sets */
};

struct line {
    struct chunk text;
    uint32_t place;  /* its lane, and once they are dealt, its place among the keys */
    uint8_t key[16]; /* a fingerprint, or the text again */
};

/* A worker's block. */
struct sifter {
    struct block block;
    size_t n, room;
    struct line *lines;
    struct entries keys; /* lane by lane. Those that are new come to be `found`. */
    size_t ends[MOST_THREADS + 1];
    int error;
};

static bool take_lines(struct job *job)
{
    return read_block(&((struct sifting *)job->context)->lines,
                      &((struct sifter *)job->own)->block);
}

static void split_block(const struct sieve *sieve, struct sifter *own)
{
    const struct key_format *format = &sieve->seen->format;
    struct block rest = own->block;
    if (rest.count > own->room) {
        own->room = rest.count;
        own->lines = resized(own->lines, own->room * sizeof *own->lines);
    }
    reset_entries(&own->keys, format, 0, own->room);
    for (own->n = 0; rest.count > 0;) {
        struct line *line = &own->lines[own->n];
        union key key;
        line->text = take_line(&rest);
        if (sieve->exclusions->table_count && is_in_excluded_table(sieve->exclusions, line->text))
            continue;
        own->n++;
        format->type->parse(format, line->text, &key);
        memcpy(line->key, &key, sizeof line->key);
        /* Equal fingerprints must meet, even if their lines differ. */
        const struct chunk hashed =
            format->type == &text_type ? line->text : (struct chunk){line->key, own->keys.key_size};
        line->place = sieve->lanes > 1 ? lane_of(hash_of(hashed), sieve->lanes) : 0;
    }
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
        own->lines[kept] = (struct line){own->lines[i].text, .place = (uint32_t)kept};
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

/* Moves the new lines to the start of the block. A file's last may lack its terminator. */
static struct chunk gather_new_lines(const struct sifting *sifting, struct sifter *own)
{
    uint8_t *end = own->block.buffer;
    for (const struct line *line = own->lines; sifting->printing && line < own->lines + own->n;
         line++) {
        if (!own->keys.found[line->place])
            continue;
        memmove(end, line->text.bytes, line->text.size);
        end += line->text.size;
        *end++ = own->block.terminator;
    }
    return (struct chunk){own->block.buffer, (size_t)(end - own->block.buffer)};
}

static void print_now(struct chunk text)
{
    put_bytes(text.bytes, text.size);
    flush_output();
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
    sieve->unprinted = gather_new_lines(sifting, own);
    while (sieve->unprinted.size > 0) {
        const struct chunk piece =
            lines_within(sieve->unprinted, sifting->longest_write, sieve->terminator);
        sieve->is_writing = true;
        pthread_mutex_unlock(&sieve->lock);
        print_now(piece);
        pthread_mutex_lock(&sieve->lock);
        sieve->unprinted = after(sieve->unprinted, piece.size);
        sieve->is_writing = false;
        pthread_cond_broadcast(&sieve->changed);
        while (sieve->is_halted)
            pthread_cond_wait(&sieve->changed, &sieve->lock);
    }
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
    for (struct chunk rest = sieve->unprinted; rest.size > 0;) {
        const struct chunk line = before(rest, place_of(sieve->terminator, rest));
        union key room;
        const struct chunk bytes = key_of_line(set, line, &room);
        sn_any_erase(set->handle, bytes.bytes, bytes.size, NULL);
        rest = after(rest, line.size + 1);
    }
}

/* ---- The whole ------------------------------------------------------------------------------- */

static void sift_block(struct job *job)
{
    struct sifting *sifting = job->context;
    struct sieve *sieve = sifting->sieve;
    struct sifter *own = job->own;
    if (!sifting->printing)
        refuse_table_as_lines(&own->block);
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
    sieve->lines += own->block.count;
    show_progress(sieve->lines, "lines", sifting->bytes);
    leave_gate(job, sieve->lanes);
}

static void free_sifter(struct job *job)
{
    struct sifter *own = job->own;
    free_block(&own->block);
    free(own->lines);
    free_entries(&own->keys);
}

static void run_sieve(struct sieve *sieve, struct input input, bool printing)
{
    /* A pipe takes a write of up to PIPE_BUF whole or not at all. */
    struct stat output;
    const bool is_file = fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode);
    struct sifting sifting = {sieve,
                              {.input = input},
                              printing,
                              is_file ? SIZE_MAX : PIPE_BUF,
                              bytes_in(&sieve->excluded)};
    for (unsigned lane = 0; lane < sieve->lanes; lane++)
        sifting.bytes += bytes_in(&sieve->seen[lane]);
    const struct pipeline pipeline = {thread_count(),     sizeof(struct sifter),
                                      sieve->lanes + 1,   .take = take_lines,
                                      .work = sift_block, .leave = free_sifter};
    run_pipeline(&pipeline, &sifting);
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
