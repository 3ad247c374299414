#include "cli/tables/sieve.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "cli/console/output.h"
#include "cli/input/lines.h"
#include "cli/tables/building.h"
#include "cli/work/pipeline.h"

struct sifting {
    struct sieve *sieve;
    struct lines lines;
    bool printing;
    atomic_size_t bytes; /* of all the sets */
};

struct line {
    struct chunk text;
    uint32_t place; /* its lane, and once they are dealt, its place among the keys */
    uint8_t key[MOST_LINE_BITS / 8];
};

/* A worker's block. */
struct sifter {
    struct block block;
    size_t n, room;
    struct line *lines;
    uint8_t *keys; /* lane by lane */
    bool *is_new;  /* for each of those */
    size_t ends[MOST_THREADS + 1];
    size_t first_lf, first_crlf; /* line numbers in the block; SIZE_MAX if there is none */
    enum encoding encoding;
    int error;
};

static bool take_lines(struct job *job)
{
    return read_block(&((struct sifting *)job->context)->lines,
                      &((struct sifter *)job->own)->block);
}

static void split_block(struct sifter *own)
{
    struct block rest = own->block;
    if (rest.count > own->room) {
        own->room = rest.count;
        own->lines = resized(own->lines, own->room * sizeof *own->lines);
        own->keys = resized(own->keys, own->room * sizeof own->lines->key);
        own->is_new = resized(own->is_new, own->room);
    }
    own->first_lf = own->first_crlf = SIZE_MAX;
    for (own->n = 0; rest.count > 0; own->n++) {
        const struct chunk text = own->lines[own->n].text = take_line(&rest);
        size_t *first =
            text.size > 0 && text.bytes[text.size - 1] == '\r' ? &own->first_crlf : &own->first_lf;
        if (*first == SIZE_MAX && text.bytes + text.size < rest.text.bytes)
            *first = own->n;
    }
    own->encoding = own->block.origin.line == 0 ? guess_encoding(own->lines[0].text, true) : PLAIN;
}

static void deal_lines(const struct sieve *sieve, struct sifter *own)
{
    const size_t key_size = sieve->seen->key_size;
    memset(own->ends, 0, (sieve->lanes + 1) * sizeof *own->ends);
    for (struct line *line = own->lines; line < own->lines + own->n; line++) {
        memset(line->key, 0, sizeof(uint32_t));
        fingerprint_line(sieve->seen, line->text, line->key);
        uint32_t start;
        memcpy(&start, line->key, sizeof start);
        line->place = lane_of(start, sieve->lanes);
        own->ends[line->place + 1]++;
    }
    for (unsigned lane = 1; lane < sieve->lanes; lane++)
        own->ends[lane] += own->ends[lane - 1];
    for (struct line *line = own->lines; line < own->lines + own->n; line++) {
        line->place = (uint32_t)own->ends[line->place]++;
        memcpy(own->keys + line->place * key_size, line->key, key_size);
    }
}

/* There is one lane, so keys and lines are in the same order. */
static void drop_excluded(const struct sieve *sieve, struct sifter *own)
{
    const size_t key_size = sieve->seen->key_size;
    snug_wide_get_many(sieve->excluded.wide, own->keys, own->n, NULL, own->is_new);
    size_t kept = 0;
    for (size_t i = 0; i < own->n; i++) {
        own->lines[kept] = (struct line){own->lines[i].text, .place = (uint32_t)kept};
        memmove(own->keys + kept * key_size, own->keys + i * key_size, key_size);
        kept += !own->is_new[i];
    }
    own->n = own->ends[0] = kept;
}

static void insert_lane(struct sifting *sifting, struct sifter *own, unsigned lane)
{
    const struct sieve *sieve = sifting->sieve;
    snug_wide *set =
        !sifting->printing && sieve->excluded.wide ? sieve->excluded.wide : sieve->seen[lane].wide;
    const size_t first = lane ? own->ends[lane - 1] : 0;
    const size_t before = snug_wide_bytes(set);
    size_t done;
    const int error =
        snug_wide_insert_many(set, own->keys + first * sieve->seen->key_size,
                              own->ends[lane] - first, NULL, own->is_new + first, &done);
    memset(own->is_new + first + done, false, own->ends[lane] - first - done);
    own->error = error ? error : own->error;
    sifting->bytes += snug_wide_bytes(set) - before;
}

/* Moves the new lines to the start of the block. A file's last may lack its terminator. */
static struct chunk gather_new_lines(struct sifter *own)
{
    uint8_t *end = own->block.buffer;
    for (const struct line *line = own->lines; line < own->lines + own->n; line++) {
        if (!own->is_new[line->place])
            continue;
        memmove(end, line->text.bytes, line->text.size);
        end += line->text.size;
        *end++ = own->block.terminator;
    }
    return (struct chunk){own->block.buffer, (size_t)(end - own->block.buffer)};
}

/* Lines that look alike but differ in bytes are rarely meant to. */
static void warn_of_hidden_bytes(struct sieve *sieve, const struct sifter *own)
{
    const size_t lf = sieve->has_lf ? 0 : own->first_lf;
    const size_t crlf = sieve->has_crlf ? 0 : own->first_crlf;
    sieve->has_lf = lf != SIZE_MAX;
    sieve->has_crlf = crlf != SIZE_MAX;
    const char *trouble = own->encoding == UTF8_MARKED       ? "starts with a byte-order mark"
                          : own->encoding >= UTF16_LITTLE    ? "is UTF-16"
                          : sieve->has_crlf && sieve->has_lf ? "mixes CRLF and LF line ends"
                                                             : NULL;
    struct origin origin = own->block.origin;
    origin.line += 1 + (own->encoding != PLAIN ? 0 : lf > crlf ? lf : crlf);
    if (trouble)
        note(origin, "the input %s; lines are compared byte for byte unless --text is given",
             trouble);
    sieve->warned = trouble != NULL;
}

static void sift_block(struct job *job)
{
    struct sifting *sifting = job->context;
    struct sieve *sieve = sifting->sieve;
    struct sifter *own = job->own;
    split_block(own);
    deal_lines(sieve, own);
    if (sifting->printing && sieve->excluded.wide)
        drop_excluded(sieve, own);
    for (unsigned lane = 0; lane < sieve->lanes; lane++) {
        enter_gate(job, lane);
        insert_lane(sifting, own, lane);
        leave_gate(job, lane);
    }
    const struct chunk output =
        sifting->printing ? gather_new_lines(own) : (struct chunk){own->block.buffer, 0};
    enter_gate(job, sieve->lanes);
    if (!sieve->warned && !sieve->text && !sieve->zero)
        warn_of_hidden_bytes(sieve, own);
    put_bytes(output.bytes, output.size);
    flush_output();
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
    free(own->keys);
    free(own->is_new);
}

void sift_lines(struct sieve *sieve, struct words files, bool printing)
{
    struct sifting sifting = {sieve,
                              {files, sieve->text, .terminator = sieve->zero ? '\0' : '\n'},
                              printing,
                              sieve->excluded.wide ? snug_wide_bytes(sieve->excluded.wide) : 0};
    for (unsigned lane = 0; lane < sieve->lanes; lane++)
        sifting.bytes += snug_wide_bytes(sieve->seen[lane].wide);
    const struct pipeline pipeline = {files.count > 0 ? thread_count() : 1,
                                      sizeof(struct sifter),
                                      sieve->lanes + 1,
                                      .take = take_lines,
                                      .work = sift_block,
                                      .leave = free_sifter};
    run_pipeline(&pipeline, &sifting);
}
