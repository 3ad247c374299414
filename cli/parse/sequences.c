#include "cli/parse/sequences.h"

#include <string.h>

/* One more than each base's code; 0 for anything else. */
static const uint8_t base_codes[256] = {
    ['A'] = 1, ['C'] = 2, ['G'] = 3, ['T'] = 4, ['a'] = 1, ['c'] = 2, ['g'] = 3, ['t'] = 4};

/* Any letter, or the gaps and stops of an alignment. */
static bool is_base(uint8_t byte)
{
    return ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') || (byte && strchr("-.*?=", byte));
}

/* Branch-free, so that compilers check many bytes at once. */
static bool is_all_letters(struct chunk piece)
{
    uint8_t highest = 0;
    for (size_t i = 0; i < piece.size; i++) {
        const uint8_t letter = (uint8_t)((piece.bytes[i] | 0x20) - 'a');
        highest = letter > highest ? letter : highest;
    }
    return highest < 26;
}

static size_t take_bases(struct sequence_parser *parser, struct chunk piece, uint8_t *bases)
{
    size_t n = is_all_letters(piece) ? piece.size : 0;
    memcpy(bases, piece.bytes, n);
    for (size_t i = n; i < piece.size; i++) {
        const uint8_t byte = piece.bytes[i];
        if (is_base(byte))
            bases[n++] = byte;
        else if (is_blank(byte))
            continue;
        else if (byte > ' ' && byte <= '~')
            fail(parser->origin, "'%c' has no place in a sequence", byte);
        else
            fail(parser->origin, "byte 0x%02x has no place in a sequence", byte);
    }
    parser->unscored += n;
    return n;
}

static void take_qualities(struct sequence_parser *parser, struct chunk piece)
{
    uint8_t lowest = UINT8_MAX;
    for (size_t i = 0; i < piece.size; i++)
        lowest = piece.bytes[i] < lowest ? piece.bytes[i] : lowest;
    uint64_t scores = piece.size;
    for (size_t i = 0; lowest <= ' ' && i < piece.size; i++)
        scores -= is_blank(piece.bytes[i]);
    if (scores > parser->unscored)
        fail(parser->origin, "the read's quality and sequence differ in length");
    parser->unscored -= scores;
}

/* True if it starts a record. Only its length tells where a quality ends, since it may start with
 * any character. */
static bool start_line(struct sequence_parser *parser, uint8_t first)
{
    if (parser->part == IN_QUALITY && parser->unscored == 0)
        parser->part = BETWEEN_RECORDS;
    const bool in_record = parser->part == IN_READ || parser->part == IN_QUALITY;
    parser->in_line = parser->skipping_line = true;
    if (!in_record && (first == '>' || first == '@')) {
        parser->part = first == '>' ? IN_FASTA : IN_READ;
        parser->unscored = 0;
        return true;
    }
    if (parser->part == IN_READ && first == '+') {
        parser->part = IN_QUALITY;
    } else if (in_record || (first != ';' && first != '#')) {
        parser->skipping_line = false;
        if (parser->part == BETWEEN_RECORDS)
            fail(parser->origin, "expected a FASTA '>' or FASTQ '@' header");
    }
    return false;
}

size_t parse_sequences(struct sequence_parser *parser, struct chunk chunk, uint8_t *bases)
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
            else if (start_line(parser, *at))
                bases[n++] = NO_BASE;
        } else {
            const uint8_t *line_end = memchr(at, '\n', (size_t)(end - at));
            const struct chunk piece = {at, (size_t)((line_end ? line_end : end) - at)};
            at += piece.size;
            if (parser->skipping_line)
                continue;
            if (parser->part == IN_QUALITY)
                take_qualities(parser, piece);
            else
                n += take_bases(parser, piece, bases + n);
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

size_t kmers_of(struct chunk bases, unsigned k, bool canonical, uint64_t *kmers)
{
    const unsigned unused_bits = (64 - 2 * k) % 64;
    const uint64_t mask = UINT64_MAX >> unused_bits;
    const uint64_t never = canonical ? 0 : UINT64_MAX;
    uint64_t forward = 0;
    uint64_t reverse = 0; /* at the top of the word */
    size_t n = 0;
    for (size_t i = 0, next_whole = k - 1; i < bases.size; i++) {
        const uint64_t code = base_codes[bases.bytes[i]];
        next_whole = code ? next_whole : i + k;
        forward = forward << 2 | ((code - 1) & 3);
        reverse = reverse >> 2 | (4 - code) << 62;
        const uint64_t other = reverse >> unused_bits | never;
        kmers[n] = other < (forward & mask) ? other : forward & mask;
        n += i >= next_whole;
    }
    return n;
}

void format_kmer(char *to, uint64_t kmer, unsigned k)
{
    for (unsigned i = k; i > 0; kmer >>= 2)
        to[--i] = "ACGT"[kmer & 3];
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
