#include "cli/input/compressed.h"

#include <snug.h>
#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>
#ifdef SNUG_UNPACKING
#include <bzlib.h>
#include <lzma.h>
#include <zstd.h>
#endif

struct decoder {
    struct stream stream;
    const struct codec *codec;
    bool is_open, inside_member;
    bool must_go_on; /* the last member cannot be the file's last */
    struct chunk input;
    size_t made;
    union {
        struct {
            z_stream gzip;
            gz_header header;
            uint8_t extra[2];
        };
#ifdef SNUG_UNPACKING
        lzma_stream xz;
        bz_stream bzip2;
        ZSTD_DCtx *zstd;
#endif
    };
    uint8_t output[SOURCE_CHUNK];
};

struct codec {
    const char *name;
    bool (*begin_member)(struct decoder *decoder); /* false for lack of memory */
    bool (*decode)(struct decoder *decoder);       /* true at the member's end */
    void (*close)(struct decoder *decoder);
};

static void advance(struct decoder *decoder, size_t input_left, size_t room_left)
{
    decoder->input = after(decoder->input, decoder->input.size - input_left);
    decoder->made = SOURCE_CHUNK - room_left;
}

_Noreturn static void fail_as_damaged(const struct decoder *decoder, const char *cause)
{
    fail(decoder->stream.origin, "the %s data is damaged: %s", decoder->codec->name, cause);
}

/* Tape and block tools pad with zeros after the last member, and shells add a line end. */
static void begin_any_member(struct decoder *decoder)
{
    while (decoder->input.size > 0 &&
           (decoder->input.bytes[0] == 0 || is_one_of(decoder->input.bytes[0], "\r\n")))
        decoder->input = after(decoder->input, 1);
    if (decoder->input.size == 0)
        return;
    if (!decoder->codec->begin_member(decoder))
        checked(SNUG_ENOMEM, decoder->stream.origin.file);
    decoder->is_open = decoder->inside_member = true;
}

static struct chunk read_decoded(struct stream *stream)
{
    struct decoder *decoder = (struct decoder *)stream;
    for (decoder->made = 0;;) {
        if (!decoder->inside_member)
            begin_any_member(decoder);
        if (decoder->inside_member)
            decoder->inside_member = !decoder->codec->decode(decoder);
        if (decoder->made > 0)
            break;
        if (decoder->input.size > 0 || (decoder->input = read_stream(stream->below)).size > 0)
            continue;
        if (decoder->inside_member || decoder->must_go_on)
            fail(stream->origin, "the %s data is truncated",
                 decoder->inside_member ? decoder->codec->name : "BGZF");
        break;
    }
    return (struct chunk){decoder->output, decoder->made};
}

static void close_decoder(struct stream *stream)
{
    struct decoder *decoder = (struct decoder *)stream;
    if (decoder->is_open)
        decoder->codec->close(decoder);
    free(decoder);
}

static struct stream *open_decoder(struct stream *below, const struct codec *codec)
{
    struct decoder *decoder =
        memset(resized(NULL, sizeof *decoder), 0, offsetof(struct decoder, output));
    decoder->stream =
        (struct stream){read_decoded, NULL, close_decoder, below, .origin = below->origin};
    decoder->codec = codec;
    return &decoder->stream;
}

/* ---- Gzip and BGZF --------------------------------------------------------------------------- */

static bool begin_gzip(struct decoder *decoder)
{
    z_stream *gzip = &decoder->gzip;
    decoder->header = (gz_header){.extra = decoder->extra, .extra_max = sizeof decoder->extra};
    memset(decoder->extra, 0, sizeof decoder->extra);
    return (decoder->is_open ? inflateReset(gzip) : inflateInit2(gzip, 16 + MAX_WBITS)) == Z_OK &&
           inflateGetHeader(gzip, &decoder->header) == Z_OK;
}

static bool decode_gzip(struct decoder *decoder)
{
    z_stream *gzip = &decoder->gzip;
    gzip->next_in = decoder->input.bytes;
    gzip->avail_in = (unsigned)decoder->input.size;
    gzip->next_out = decoder->output;
    gzip->avail_out = SOURCE_CHUNK;
    const int status = inflate(gzip, Z_NO_FLUSH);
    checked(status == Z_MEM_ERROR ? SNUG_ENOMEM : 0, decoder->stream.origin.file);
    if (status != Z_OK && status != Z_BUF_ERROR && status != Z_STREAM_END)
        fail_as_damaged(decoder, gzip->msg ? gzip->msg : zError(status));
    advance(decoder, gzip->avail_in, gzip->avail_out);
    /* BGZF marks each member so, and ends with an empty one. */
    decoder->must_go_on = memcmp(decoder->extra, "BC", 2) == 0 && gzip->total_out > 0;
    return status == Z_STREAM_END;
}

static void close_gzip(struct decoder *decoder)
{
    inflateEnd(&decoder->gzip);
}

struct stream *open_gzip(struct stream *below)
{
    static const struct codec codec = {"gzip", begin_gzip, decode_gzip, close_gzip};
    return open_decoder(below, &codec);
}

#ifdef SNUG_UNPACKING

/* ---- Xz -------------------------------------------------------------------------------------- */

static bool begin_xz(struct decoder *decoder)
{
    return lzma_stream_decoder(&decoder->xz, UINT64_MAX, 0) == LZMA_OK;
}

static bool decode_xz(struct decoder *decoder)
{
    lzma_stream *xz = &decoder->xz;
    xz->next_in = decoder->input.bytes;
    xz->avail_in = decoder->input.size;
    xz->next_out = decoder->output;
    xz->avail_out = SOURCE_CHUNK;
    const lzma_ret status = lzma_code(xz, LZMA_RUN);
    checked(status == LZMA_MEM_ERROR ? SNUG_ENOMEM : 0, decoder->stream.origin.file);
    if (status != LZMA_OK && status != LZMA_BUF_ERROR && status != LZMA_STREAM_END)
        fail_as_damaged(decoder, status == LZMA_DATA_ERROR ? "a check failed" : "bad header");
    advance(decoder, xz->avail_in, xz->avail_out);
    return status == LZMA_STREAM_END;
}

static void close_xz(struct decoder *decoder)
{
    lzma_end(&decoder->xz);
}

struct stream *open_xz(struct stream *below)
{
    static const struct codec codec = {"xz", begin_xz, decode_xz, close_xz};
    return open_decoder(below, &codec);
}

/* ---- Bzip2 ----------------------------------------------------------------------------------- */

static void close_bzip2(struct decoder *decoder)
{
    BZ2_bzDecompressEnd(&decoder->bzip2);
}

static bool begin_bzip2(struct decoder *decoder)
{
    if (decoder->is_open)
        close_bzip2(decoder);
    return BZ2_bzDecompressInit(&decoder->bzip2, 0, 0) == BZ_OK;
}

static bool decode_bzip2(struct decoder *decoder)
{
    bz_stream *bzip2 = &decoder->bzip2;
    bzip2->next_in = (char *)decoder->input.bytes;
    bzip2->avail_in = (unsigned)decoder->input.size;
    bzip2->next_out = (char *)decoder->output;
    bzip2->avail_out = SOURCE_CHUNK;
    const int status = BZ2_bzDecompress(bzip2);
    checked(status == BZ_MEM_ERROR ? SNUG_ENOMEM : 0, decoder->stream.origin.file);
    if (status != BZ_OK && status != BZ_STREAM_END)
        fail_as_damaged(decoder, status == BZ_DATA_ERROR ? "a check failed" : "bad header");
    advance(decoder, bzip2->avail_in, bzip2->avail_out);
    return status == BZ_STREAM_END;
}

struct stream *open_bzip2(struct stream *below)
{
    static const struct codec codec = {"bzip2", begin_bzip2, decode_bzip2, close_bzip2};
    return open_decoder(below, &codec);
}

/* ---- Zstd ------------------------------------------------------------------------------------ */

static bool begin_zstd(struct decoder *decoder)
{
    if (!decoder->is_open && (decoder->zstd = ZSTD_createDCtx()))
        ZSTD_DCtx_setParameter(decoder->zstd, ZSTD_d_windowLogMax, /* for files made with --long */
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return decoder->zstd != NULL;
}

static bool decode_zstd(struct decoder *decoder)
{
    ZSTD_inBuffer input = {decoder->input.bytes, decoder->input.size, 0};
    ZSTD_outBuffer output = {decoder->output, SOURCE_CHUNK, 0};
    const size_t status = ZSTD_decompressStream(decoder->zstd, &output, &input);
    if (ZSTD_isError(status))
        fail_as_damaged(decoder, ZSTD_getErrorName(status));
    advance(decoder, input.size - input.pos, output.size - output.pos);
    return status == 0;
}

static void close_zstd(struct decoder *decoder)
{
    ZSTD_freeDCtx(decoder->zstd);
}

struct stream *open_zstd(struct stream *below)
{
    static const struct codec codec = {"zstd", begin_zstd, decode_zstd, close_zstd};
    return open_decoder(below, &codec);
}

#endif
