#include "cli/parse/reads.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct read_file {
    struct read_file *next;
    const char *path;
    struct input input; /* with no source until it is first read */
    struct sequence_parser parser;
    size_t overlap;
    uint8_t last_bases[LONGEST_KMER];
};

struct reads open_reads(struct words files, unsigned k)
{
    return (struct reads){files, k, .lock = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER};
}

static bool is_stream(const char *path)
{
    struct stat status;
    return strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode);
}

/* NULL once all have ended. */
static struct read_file *claim_file(struct reads *reads)
{
    pthread_mutex_lock(&reads->lock);
    while (!reads->idle && reads->busy > 0 &&
           (reads->files.count == 0 || reads->in_stream || is_stream(*reads->files.items)))
        pthread_cond_wait(&reads->changed, &reads->lock);
    struct read_file *file = reads->idle;
    if (file) {
        reads->idle = file->next;
    } else if (reads->files.count > 0) {
        file = resized(NULL, sizeof *file);
        *file = (struct read_file){.path = *reads->files.items++};
        reads->files.count--;
        reads->in_stream = is_stream(file->path);
    }
    reads->busy += file != NULL;
    pthread_mutex_unlock(&reads->lock);
    return file;
}

/* NULL if it has ended. */
static void give_back(struct reads *reads, struct read_file *file)
{
    pthread_mutex_lock(&reads->lock);
    reads->busy--;
    if (file) {
        file->next = reads->idle;
        reads->idle = file;
    }
    (file ? pthread_cond_signal : pthread_cond_broadcast)(&reads->changed);
    pthread_mutex_unlock(&reads->lock);
}

/* 0 at its end. */
static size_t read_stretch(struct read_file *file, unsigned k, uint8_t *bases)
{
    if (!file->input.source) {
        file->input = open_input(file->path, true);
        file->parser.origin = (struct origin){source_name(file->input.source), 1};
    }
    size_t size = 0;
    for (struct chunk chunk; size == 0 && (chunk = read_input(file->input)).size > 0;)
        size = parse_sequences(&file->parser, chunk, bases + file->overlap);
    if (size == 0)
        return 0;
    memcpy(bases, file->last_bases, file->overlap);
    size += file->overlap;
    file->overlap = size < k ? size : k - 1;
    memcpy(file->last_bases, bases + size - file->overlap, file->overlap);
    return size;
}

size_t next_stretch(struct reads *reads, uint8_t *bases)
{
    size_t size = 0;
    for (struct read_file *file; size == 0 && (file = claim_file(reads));) {
        size = read_stretch(file, reads->k, bases);
        if (size == 0) {
            finish_sequences(&file->parser);
            close_input(file->input);
            free(file);
        }
        give_back(reads, size ? file : NULL);
    }
    return size;
}
