#include "cli/parse/reads.h"

#include <stdlib.h>
#include <sys/stat.h>

struct read_file {
    struct read_file *next;
    const char *path;
    struct input input;
    bool in_file; /* of those that an archive has */
    struct sequence_parser parser;
    size_t overlap;
    uint8_t last_bases[LONGEST_KMER];
};

struct reads open_reads(struct words files, unsigned k, struct base_rules rules)
{
    return (struct reads){files, k, rules, .lock = PTHREAD_MUTEX_INITIALIZER,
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
        file->input = (struct input){{&file->path, 1}, true, .terminator = '\n'};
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

/* Parses the next chunk, or goes on to the next file. False if there is none. */
static bool read_bases(struct reads *reads, struct read_file *file, uint8_t *bases, size_t *size)
{
    if (!file->in_file) {
        if (!next_input(&file->input))
            return false;
        file->parser =
            (struct sequence_parser){reads->rules, .origin = {source_name(&file->input.source), 1}};
    }
    const struct chunk chunk = read_input(&file->input);
    *size = parse_sequences(&file->parser, chunk, bases);
    file->in_file = chunk.size > 0;
    if (!file->in_file) {
        finish_sequences(&file->parser);
        free_sequence_parser(&file->parser);
        reads->has_fasta |= file->parser.has_fasta;
    }
    return true;
}

/* 0 at its end. A record starts with NO_BASE, so no k-mer spans two files. */
static size_t read_stretch(struct reads *reads, struct read_file *file, uint8_t *bases)
{
    size_t size = 0;
    while (size == 0)
        if (!read_bases(reads, file, bases + file->overlap, &size))
            return 0;
    memcpy(bases, file->last_bases, file->overlap);
    size += file->overlap;
    file->overlap = lesser(size, reads->k - 1);
    memcpy(file->last_bases, bases + size - file->overlap, file->overlap);
    return size;
}

/* A stray letter is no sign. */
static bool are_many(size_t letters, size_t size)
{
    return letters >= 8 || 50 * letters > size;
}

static void look_for_other_letters(struct reads *reads, struct chunk bases)
{
    size_t rna = 0;
    size_t protein = 0;
    /* In stretches that a byte can count, which compilers do sixteen at a time. */
    for (size_t at = 0; at < bases.size;) {
        uint8_t rna_here = 0;
        uint8_t protein_here = 0;
        for (const size_t end = lesser(bases.size, at + 240); at < end; at++) {
            const uint8_t letter = bases.bytes[at] | 0x20;
            rna_here = (uint8_t)(rna_here + (letter == 'u'));
            /* E, F, I, L, P and Q: the amino acids that are no IUPAC code for a base */
            protein_here =
                (uint8_t)(protein_here + ((uint8_t)(letter - 'e') < 2) + (letter == 'i') +
                          (letter == 'l') + ((uint8_t)(letter - 'p') < 2));
        }
        rna += rna_here;
        protein += protein_here;
    }
    if (are_many(protein, bases.size))
        reads->has_protein = true;
    else if (are_many(rna, bases.size))
        reads->has_rna = true;
}

size_t next_stretch(struct reads *reads, uint8_t *bases)
{
    size_t size = 0;
    for (struct read_file *file; size == 0 && (file = claim_file(reads));) {
        size = read_stretch(reads, file, bases);
        if (size == 0)
            free(file);
        give_back(reads, size ? file : NULL);
    }
    look_for_other_letters(reads, (struct chunk){bases, size});
    return size;
}

struct chunk take_bases_from(struct chunk *stretch, unsigned k)
{
    const struct chunk piece = before(*stretch, stretch->size < k ? 0 : MOST_BASES);
    *stretch = after(*stretch, MOST_BASES - (k - 1));
    return piece;
}

void note_odd_reads(const struct reads *reads)
{
    if (reads->has_protein)
        note(NOWHERE, "the input seems to be protein; only k-mers of A, C, G and T are taken");
    if (reads->has_rna)
        note(NOWHERE, "the input seems to be RNA; k-mers with U are skipped unless --rna is given");
    if (reads->has_fasta && reads->rules.min_quality > 0)
        note(NOWHERE, "FASTA has no qualities, so --min-quality has kept all of its bases");
}
