#include "cli/keys/type.h"

#include <stdarg.h>
#include <stdio.h>

struct complaint complaint_of(const char *format, ...)
{
    struct complaint complaint;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(complaint.text, sizeof complaint.text, format, arguments);
    va_end(arguments);
    return complaint;
}

static bool parse_text(const struct key_format *format, struct chunk text, union key *key)
{
    (void)format;
    key->text = text;
    return true;
}

const struct key_type text_type = {"text", SNUG_TAG_TEXT, .parse = parse_text};
