#include "cli/keys/kmers.h"

/* One more than each base's code; 0 for anything else. */
static const uint8_t base_codes[256] = {
    ['A'] = 1, ['C'] = 2, ['G'] = 3, ['T'] = 4, ['a'] = 1, ['c'] = 2, ['g'] = 3, ['t'] = 4};

static size_t kmer_size(unsigned k)
{
    return k > LONGEST_WORD_KMER ? (k + 3) / 4 : 0;
}

/* ---- All those of a sequence ----------------------------------------------------------------- */

static size_t word_kmers_of(struct chunk bases, unsigned k, bool canonical, uint64_t *kmers)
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

static void store_highest_first(uint8_t *bytes, uint64_t word)
{
    word = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? word : __builtin_bswap64(word);
    memcpy(bytes, &word, sizeof word);
}

/* The same for up to 64 bases. Both strands lie at the top of their two words. */
static size_t two_word_kmers_of(struct chunk bases, unsigned k, bool canonical, uint8_t *kmers)
{
    const unsigned unused_bits = 128 - 2 * k;
    const uint64_t mask = UINT64_MAX << unused_bits;
    const size_t size = kmer_size(k);
    uint64_t forward[2] = {0};
    uint64_t reverse[2] = {0};
    size_t n = 0;
    for (size_t i = 0, next_whole = k - 1; i < bases.size; i++) {
        const uint64_t code = base_codes[bases.bytes[i]];
        next_whole = code ? next_whole : i + k;
        forward[0] = forward[0] << 2 | forward[1] >> 62;
        forward[1] = forward[1] << 2 | ((code - 1) & 3) << unused_bits;
        reverse[1] = (reverse[1] >> 2 | reverse[0] << 62) & mask;
        reverse[0] = reverse[0] >> 2 | (4 - code) << 62;
        const uint64_t turned =
            -(uint64_t)(canonical & ((reverse[0] < forward[0]) |
                                     ((reverse[0] == forward[0]) & (reverse[1] < forward[1]))));
        store_highest_first(kmers + n * size, forward[0] ^ ((forward[0] ^ reverse[0]) & turned));
        store_highest_first(kmers + n * size + 8,
                            forward[1] ^ ((forward[1] ^ reverse[1]) & turned));
        n += i >= next_whole;
    }
    return n;
}

/* A strand, packed once from each of its first four bases on, so that every k-mer starts a byte. */
struct strand {
    uint8_t packed[4][MOST_BASES / 4];
};

static void pack_strand(struct strand *strand, struct chunk bases, bool reverse)
{
    unsigned four = 0;
    for (size_t i = bases.size; i-- > 0;) {
        const unsigned code = reverse ? 4U - base_codes[bases.bytes[bases.size - 1 - i]]
                                      : base_codes[bases.bytes[i]] - 1U;
        four = four >> 2 | (code & 3) << 6;
        strand->packed[i % 4][i / 4] = (uint8_t)four;
    }
}

static const uint8_t *bytes_from(const struct strand *strand, size_t base)
{
    return &strand->packed[base % 4][base / 4];
}

static size_t wide_kmers_of(struct chunk bases, unsigned k, bool canonical, uint8_t *kmers)
{
    const size_t size = kmer_size(k);
    struct strand forward;
    struct strand reverse;
    pack_strand(&forward, bases, false);
    pack_strand(&reverse, bases, true);
    size_t n = 0;
    for (size_t i = 0, next_whole = k - 1; i < bases.size; i++) {
        next_whole = base_codes[bases.bytes[i]] ? next_whole : i + k;
        if (i < next_whole)
            continue;
        const uint8_t *own = bytes_from(&forward, i + 1 - k);
        const uint8_t *other = bytes_from(&reverse, bases.size - 1 - i);
        /* The bases after the k-mers decide only if they are equal. */
        memcpy(kmers + n * size, canonical && memcmp(other, own, size) < 0 ? other : own, size);
        kmers[++n * size - 1] &= (uint8_t)(0xff << 2 * (-k % 4));
    }
    return n;
}

size_t kmers_of(const struct key_format *format, struct chunk bases, void *kmers)
{
    const unsigned k = format->length;
    return k <= LONGEST_WORD_KMER       ? word_kmers_of(bases, k, format->canonical, kmers)
           : k <= 2 * LONGEST_WORD_KMER ? two_word_kmers_of(bases, k, format->canonical, kmers)
                                        : wide_kmers_of(bases, k, format->canonical, kmers);
}

/* ---- One at a time --------------------------------------------------------------------------- */

static unsigned base_at(unsigned k, const union key *kmer, unsigned i)
{
    return k > LONGEST_WORD_KMER ? kmer->bytes[i / 4] >> (6 - 2 * (i % 4)) & 3U
                                 : (unsigned)(kmer->word >> 2 * (k - 1 - i) & 3);
}

bool is_canonical(unsigned k, const union key *kmer)
{
    for (unsigned i = 0; i < k; i++)
        if (base_at(k, kmer, i) != 3 - base_at(k, kmer, k - 1 - i))
            return base_at(k, kmer, i) < 3 - base_at(k, kmer, k - 1 - i);
    return true;
}

static unsigned bases_in(struct chunk text)
{
    return (unsigned)lesser(text.size, LONGEST_KMER + 1);
}

static bool parse_kmer(const struct key_format *format, struct chunk text, union key *key)
{
    return text.size == format->length && kmers_of(format, text, key) == 1;
}

static struct complaint complain_of_kmer(const struct key_format *format, struct chunk text)
{
    (void)text;
    return format->length - 1 < LONGEST_KMER
               ? complaint_of("is not %u letters from A, C, G and T", format->length)
               : complaint_of("is not 1 to %d letters from A, C, G and T", LONGEST_KMER);
}

static size_t print_kmer(const struct key_format *format, const union key *key, char *to)
{
    const unsigned k = format->length;
    if (k > LONGEST_WORD_KMER) {
        for (unsigned i = 0; i < k; i++)
            to[i] = "ACGT"[base_at(k, key, i)];
        return k;
    }
    for (uint64_t rest = key->word, i = k; i > 0; rest >>= 2)
        to[--i] = "ACGT"[rest & 3];
    return k;
}

const struct key_type kmer_type = {"kmer",    SNUG_TAG_KMER, LONGEST_KMER,     bases_in,
                                   kmer_size, parse_kmer,    complain_of_kmer, print_kmer};
