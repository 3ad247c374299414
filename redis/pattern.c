#include "pattern.h"

/* Moves *at from after the opening bracket to after the class, which may lack its closing one. */
static bool is_in_class(struct text pattern, size_t *at, char byte)
{
    const bool is_negated = *at < pattern.size && pattern.bytes[*at] == '^';
    bool is_in = false;
    for (*at += is_negated; *at < pattern.size;) {
        const char *next = pattern.bytes + *at;
        const size_t left = pattern.size - *at;
        const bool is_escaped = next[0] == '\\' && left >= 2;
        if (next[0] == ']') {
            ++*at;
            break;
        }
        if (!is_escaped && left >= 3 && next[1] == '-') {
            is_in |= (byte >= next[0] && byte <= next[2]) || (byte >= next[2] && byte <= next[0]);
            *at += 3;
        } else {
            is_in |= next[is_escaped] == byte;
            *at += 1 + (size_t)is_escaped;
        }
    }
    return is_in != is_negated;
}

/* Moves *at past what stands for one byte. */
static bool matches_byte(struct text pattern, size_t *at, char byte)
{
    const char first = pattern.bytes[(*at)++];
    if (first == '[')
        return is_in_class(pattern, at, byte);
    if (first == '\\' && *at < pattern.size)
        return pattern.bytes[(*at)++] == byte;
    return first == '?' || first == byte;
}

/* Only the last star ever needs to take more. */
bool matches(struct text pattern, struct text text)
{
    size_t at = 0;
    size_t after_star = 0; /* 0 before any */
    size_t starred_to = 0;
    if (text.size == 0) /* which to the server matches one star, and not two */
        return pattern.size == 0 || (pattern.size == 1 && pattern.bytes[0] == '*');
    for (size_t done = 0; done < text.size;) {
        if (at < pattern.size && pattern.bytes[at] == '*') {
            after_star = ++at;
            starred_to = done;
        } else if (at < pattern.size && matches_byte(pattern, &at, text.bytes[done])) {
            done++;
        } else if (after_star > 0) {
            at = after_star;
            done = ++starred_to;
        } else {
            return false;
        }
    }
    while (at < pattern.size && pattern.bytes[at] == '*')
        at++;
    return at == pattern.size;
}
