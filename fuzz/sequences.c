/* Any text is read as FASTA or FASTQ. Where it is cut into chunks must make no difference. */
#include "cli/parse/sequences.h"

#include "text.h"

/* SIZE_MAX if the text is refused. */
static size_t bases_of(struct chunk text, size_t step, uint8_t *bases)
{
    if (setjmp(escape) != 0)
        return SIZE_MAX;
    struct sequence_parser parser = {.origin.line = 1};
    size_t n = 0;
    for (size_t at = 0; at < text.size; at += step)
        n += parse_sequences(
            &parser, (struct chunk){text.bytes + at, min_u64(step, text.size - at)}, bases + n);
    finish_sequences(&parser);
    return n;
}

/* The rolling k-mers must be those that are read afresh at each place. */
static void check_kmers(struct chunk bases, unsigned k)
{
    static uint64_t kmers[2 * LONGEST_INPUT];
    const size_t n = kmers_of(bases, k, true, kmers);
    size_t found = 0;
    for (size_t at = 0; at + k <= bases.size; at++) {
        uint64_t kmer;
        if (read_kmer((struct chunk){bases.bytes + at, k}, &kmer))
            require(found < n && kmers[found++] == canonical_kmer(kmer, k));
    }
    require(found == n);
}

static void compare_chunkings(struct chunk text)
{
    static uint8_t whole[2 * LONGEST_INPUT], pieces[2 * LONGEST_INPUT];
    const size_t n = bases_of(text, text.size, whole);
    require(bases_of(text, 1 + text.size % 7, pieces) == n);
    if (n == SIZE_MAX)
        return;
    require(n <= text.size && memcmp(whole, pieces, n) == 0);
    check_kmers((struct chunk){whole, n}, 1 + (unsigned)(text.size % LONGEST_KMER));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (setjmp(escape) == 0)
        compare_chunkings(cleaned(data, size, 1 + size % 19));
    return 0;
}
