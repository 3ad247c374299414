#include "cli/input/oddities.h"

#include "cli/input/text.h"

static bool noted, has_lf, has_crlf;

/* Without looking at each line, where that can be told. */
static bool is_ordinary(struct chunk text, bool cleaned)
{
    if (has_byte(text, 0) || cleaned)
        return !has_byte(text, 0);
    if (has_byte(text, (uint8_t)UTF8_MARK[0]))
        return false;
    return has_lf && !has_byte(text, '\r');
}

static const char *oddity_of(struct chunk line, bool is_first, bool is_whole)
{
    if (starts_with(line, UTF8_MARK))
        return is_first ? "starts with a byte-order mark" : "has a byte-order mark";
    if (is_first && guess_encoding(line, true) >= UTF16_LITTLE)
        return "is UTF-16";
    if (is_first && place_of('\r', line) + 1 < line.size)
        return "has lines that end in CR";
    has_crlf |= is_whole && ends_with(line, "\r");
    has_lf |= is_whole && !ends_with(line, "\r");
    return has_crlf && has_lf ? "mixes CRLF and LF line ends" : NULL;
}

void note_oddities(struct chunk text, struct origin origin, bool cleaned)
{
    if (noted || (origin.line > 0 && is_ordinary(text, cleaned)))
        return;
    while (text.size > 0 && !noted) {
        const struct chunk line = before(text, place_of('\n', text));
        const bool is_first = ++origin.line == 1;
        const bool turns_to_utf16 = !is_first && is_utf16_line(line);
        const char *oddity = cleaned ? NULL : oddity_of(line, is_first, line.size < text.size);
        if (turns_to_utf16)
            note(origin, "the text turns to UTF-16 here, and is read as bytes from now on; save "
                         "that part as a file of its own");
        else if (oddity)
            note(origin, "the input %s; lines are compared byte for byte unless --text is given",
                 oddity);
        noted = turns_to_utf16 || oddity;
        text = after(text, line.size + 1);
    }
}
