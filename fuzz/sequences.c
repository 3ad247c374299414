/* Any text is read as FASTA or FASTQ. Where it is cut into chunks must make no difference. */
#include "cli/parse/sequences.h"

#include "cli/keys/keys.h"
#include "cli/keys/kmers.h"
#include "text.h"

/* SIZE_MAX if the text is refused. */
static size_t bases_of(struct chunk text, size_t step, uint8_t *bases)
{
    static struct sequence_parser parser;
    free_sequence_parser(&parser);
    parser = (struct sequence_parser){{text.size % 2, text.size % 3 * 20}, .origin.line = 1};
    if (setjmp(escape) != 0)
        return SIZE_MAX;
    size_t n = 0;
    for (size_t at = 0; at < text.size; at += step)
        n += parse_sequences(&parser, before(after(text, at), step), bases + n);
    finish_sequences(&parser);
    return n;
}

/* The k-mers must be those that are spelt out afresh at each place. */
static void check_kmers(struct chunk bases, unsigned k)
{
    static uint64_t kmers[MOST_BASES * LONGEST_KEY / 8];
    const struct key_format format = {&kmer_type, k, .canonical = true};
    const size_t n = kmers_of(&format, bases, kmers);
    size_t found = 0;
    for (size_t at = 0; at + k <= bases.size; at++) {
        char forward[LONGEST_KMER];
        char reverse[LONGEST_KMER];
        char printed[LONGEST_KMER];
        if (!is_made_of(before(after(bases, at), k), "ACGTacgt"))
            continue;
        for (size_t i = 0; i < k; i++) {
            forward[i] = (char)(bases.bytes[at + i] & ~0x20);
            reverse[k - 1 - i] = "TGCA"[place_of((uint8_t)forward[i], chunk_of("ACGT"))];
        }
        require(found < n);
        union key key;
        memcpy(&key, (uint8_t *)kmers + found++ * key_size_of(&format), key_size_of(&format));
        kmer_type.print(&format, &key, printed);
        require(memcmp(printed, memcmp(reverse, forward, k) < 0 ? reverse : forward, k) == 0);
        require(is_canonical(k, &key));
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
    check_kmers(before((struct chunk){whole, n}, MOST_BASES),
                1 + (unsigned)(text.size % LONGEST_KMER));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (setjmp(escape) == 0)
        compare_chunkings(cleaned(data, size, 1 + size % 19));
    return 0;
}
