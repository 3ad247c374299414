#include "cli/input/source.h"

#include "cli/input/packing.h"

static bool raw;
static _Atomic bool has_read_text;

const struct flag source_flags[] = {
    {"--raw", NULL, "unpack nothing: take the input's bytes as they are", .on = &raw},
    {0},
};

struct source open_source(const char *path, uint8_t terminator)
{
    return (struct source){open_file_stream(path), .terminator = terminator};
}

static void close_top(struct source *source)
{
    struct stream *top = source->top;
    source->top = top->below;
    source->depth--;
    top->close(top);
}

void close_source(struct source *source)
{
    while (source->top)
        close_top(source);
}

/* Closes layers until one has another member. */
static bool climb_to_member(struct source *source)
{
    for (; source->top->below; close_top(source))
        if (source->top->next_member && source->top->next_member(source->top))
            return true;
    return false;
}

bool next_file(struct source *source)
{
    if (source->begun && !climb_to_member(source))
        return false;
    source->begun = true;
    for (struct stream *layer; !raw && (layer = unpacked(source->top, source->terminator));) {
        source->top = layer;
        if (++source->depth > DEEPEST_PACKING)
            fail(layer->origin, "its packing is nested more than %d deep", DEEPEST_PACKING);
        if (layer->next_member && !climb_to_member(source))
            return false;
    }
    return true;
}

const char *source_name(const struct source *source)
{
    return source->top->origin.file;
}

struct chunk read_source(struct source *source)
{
    const struct chunk chunk = read_stream(source->top);
    if (!has_read_text && leading(chunk, " \t\r\n") < chunk.size)
        has_read_text = true;
    return chunk;
}

bool input_had_text(void)
{
    return has_read_text;
}
