#include "cli/parse/sequences.h"

#include <string.h>

#include "cli/console/output.h"

/* One more than each base's code; 0 for anything else. */
static const uint8_t base_codes[256] = {
    ['A'] = 1, ['C'] = 2, ['G'] = 3, ['T'] = 4, ['a'] = 1, ['c'] = 2, ['g'] = 3, ['t'] = 4};

/* Another letter, or the gaps and stops of an alignment. */
static bool is_unknown_base(uint8_t byte)
{
    return ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') || (byte && strchr("-.*?=", byte));
}

static size_t take_bases(struct sequence_parser *parser, struct chunk piece, uint64_t *kmers)
{
    struct sequence_parser window = *parser; /* a copy, which stores to `kmers` cannot alias */
    const uint64_t mask = UINT64_MAX >> (64 - 2 * window.k);
    size_t n = 0;
    for (size_t i = 0; i < piece.size; i++) {
        const uint8_t byte = piece.bytes[i];
        if (base_codes[byte]) {
            const uint64_t base = base_codes[byte] - 1U;
            window.forward = (window.forward << 2 | base) & mask;
            window.reverse = window.reverse >> 2 | (3 - base) << 2 * (window.k - 1);
            window.run += window.run < window.k;
            kmers[n] = window.canonical && window.reverse < window.forward ? window.reverse
                                                                           : window.forward;
            n += window.run == window.k;
        } else if (is_unknown_base(byte)) {
            window.run = 0;
        } else if (is_blank(byte)) {
            continue;
        } else if (byte > ' ' && byte <= '~') {
            fail(window.origin, "'%c' has no place in a sequence", byte);
        } else {
            fail(window.origin, "byte 0x%02x has no place in a sequence", byte);
        }
        window.unscored++;
    }
    *parser = window;
    return n;
}

static void take_qualities(struct sequence_parser *parser, struct chunk piece)
{
    uint64_t scores = 0;
    for (size_t i = 0; i < piece.size; i++)
        scores += !is_blank(piece.bytes[i]);
    if (scores > parser->unscored)
        fail(parser->origin, "the read's quality and sequence differ in length");
    parser->unscored -= scores;
}

/* Only its length tells where a quality ends, since it may start with any character. */
static void start_line(struct sequence_parser *parser, uint8_t first)
{
    if (parser->part == IN_QUALITY && parser->unscored == 0)
        parser->part = BETWEEN_RECORDS;
    const bool in_record = parser->part == IN_READ || parser->part == IN_QUALITY;
    parser->in_line = parser->skipping_line = true;
    if (!in_record && (first == '>' || first == '@')) {
        parser->part = first == '>' ? IN_FASTA : IN_READ;
        parser->run = 0;
        parser->unscored = 0;
    } else if (parser->part == IN_READ && first == '+') {
        parser->part = IN_QUALITY;
    } else if (in_record || (first != ';' && first != '#')) {
        parser->skipping_line = false;
        if (parser->part == BETWEEN_RECORDS)
            fail(parser->origin, "expected a FASTA '>' or FASTQ '@' header");
    }
}

size_t parse_sequences(struct sequence_parser *parser, struct chunk chunk, uint64_t *kmers)
{
    size_t n = 0;
    for (const uint8_t *at = chunk.bytes, *end = at + chunk.size; at < end;) {
        if (*at == '\n') {
            parser->origin.line++;
            parser->in_line = false;
            at++;
        } else if (!parser->in_line) {
            if (is_blank(*at))
                at++;
            else
                start_line(parser, *at);
        } else {
            const uint8_t *line_end = memchr(at, '\n', (size_t)(end - at));
            const struct chunk piece = {at, (size_t)((line_end ? line_end : end) - at)};
            at += piece.size;
            if (parser->skipping_line)
                continue;
            if (parser->part == IN_QUALITY)
                take_qualities(parser, piece);
            else
                n += take_bases(parser, piece, kmers + n);
        }
    }
    return n;
}

void finish_sequences(const struct sequence_parser *parser)
{
    if (parser->part == IN_READ || (parser->part == IN_QUALITY && parser->unscored > 0))
        fail((struct origin){parser->origin.file, parser->origin.line - !parser->in_line},
             "the file ends inside a FASTQ record");
}

void put_kmer(uint64_t kmer, unsigned k)
{
    char letters[LONGEST_KMER];
    for (unsigned i = k; i > 0; kmer >>= 2)
        letters[--i] = "ACGT"[kmer & 3];
    put_bytes(letters, k);
}

bool read_kmer(struct chunk text, uint64_t *kmer)
{
    *kmer = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (!base_codes[text.bytes[i]])
            return false;
        *kmer = *kmer << 2 | (base_codes[text.bytes[i]] - 1U);
    }
    return true;
}

uint64_t canonical_kmer(uint64_t kmer, unsigned k)
{
    uint64_t reverse = 0;
    for (unsigned i = 0; i < k; i++)
        reverse = reverse << 2 | (~kmer >> 2 * i & 3);
    return reverse < kmer ? reverse : kmer;
}
