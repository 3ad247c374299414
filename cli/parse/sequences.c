#include "cli/parse/sequences.h"

#include <stdlib.h>

enum { PHRED_OFFSET = 33 };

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
    for (size_t i = 0; parser->rules.rna && i < n; i++)
        bases[i] = (bases[i] | 0x20) == 'u' ? 'T' : bases[i];
    parser->unscored += n;
    return n;
}

static void hold_bases(struct sequence_parser *parser, struct chunk piece)
{
    if (parser->held_size + piece.size > parser->held_room) {
        parser->held_room = 2 * parser->held_size + piece.size;
        parser->held = resized(parser->held, parser->held_room);
    }
    parser->held_size += take_bases(parser, piece, parser->held + parser->held_size);
}

/* Gives out the held bases that these scores are for. */
static size_t release_bases(const struct sequence_parser *parser, struct chunk scores,
                            uint8_t *bases)
{
    const uint8_t *held = parser->held + (parser->held_size - (size_t)parser->unscored);
    size_t n = 0;
    for (size_t i = 0; i < scores.size; i++) {
        if (is_blank(scores.bytes[i]))
            continue;
        bases[n] = scores.bytes[i] < PHRED_OFFSET + parser->rules.min_quality ? 'N' : held[n];
        n++;
    }
    return n;
}

static size_t take_qualities(struct sequence_parser *parser, struct chunk piece, uint8_t *bases)
{
    uint8_t lowest = UINT8_MAX;
    for (size_t i = 0; i < piece.size; i++)
        lowest = piece.bytes[i] < lowest ? piece.bytes[i] : lowest;
    uint64_t scores = piece.size;
    for (size_t i = 0; lowest <= ' ' && i < piece.size; i++)
        scores -= is_blank(piece.bytes[i]);
    if (scores > parser->unscored)
        fail(parser->origin, "the read's quality and sequence differ in length");
    const size_t n = parser->held_size > 0 ? release_bases(parser, piece, bases) : 0;
    parser->unscored -= scores;
    return n;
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
        parser->has_fasta |= first == '>';
        parser->unscored = parser->held_size = 0;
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
                n += take_qualities(parser, piece, bases + n);
            else if (parser->part == IN_READ && parser->rules.min_quality > 0)
                hold_bases(parser, piece);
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

void free_sequence_parser(struct sequence_parser *parser)
{
    free(parser->held);
}
