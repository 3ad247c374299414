/* Any text is read as FASTA or FASTQ. Where it is cut into chunks must make no difference. */
#include "cli/parse/sequences.h"

#include "text.h"

/* SIZE_MAX if the text is refused. */
static size_t kmers_of(struct chunk text, unsigned k, size_t step, uint64_t *kmers)
{
    if (setjmp(escape) != 0)
        return SIZE_MAX;
    struct sequence_parser parser = {.origin.line = 1, .k = k, .canonical = true};
    size_t n = 0;
    for (size_t at = 0; at < text.size; at += step)
        n += parse_sequences(
            &parser, (struct chunk){text.bytes + at, min_u64(step, text.size - at)}, kmers + n);
    finish_sequences(&parser);
    return n;
}

static void compare_chunkings(struct chunk text)
{
    static uint64_t whole[2 * LONGEST_INPUT], pieces[2 * LONGEST_INPUT];
    const unsigned k = 1 + (unsigned)(text.size % LONGEST_KMER);
    const size_t n = kmers_of(text, k, text.size, whole);
    require(kmers_of(text, k, 1 + text.size % 7, pieces) == n);
    for (size_t i = 0; n != SIZE_MAX && i < n; i++)
        require(whole[i] == pieces[i] && whole[i] == canonical_kmer(whole[i], k));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (setjmp(escape) == 0)
        compare_chunkings(cleaned(data, size, 1 + size % 19));
    return 0;
}
