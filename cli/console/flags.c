#include "cli/console/flags.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/console/messages.h"
#include "cli/console/output.h"

void misuse(const struct command *command, const char *complaint)
{
    fail(NOWHERE, "%s; see 'snug %s --help'", complaint, command->name);
}

struct words files_or_standard_input(struct words files)
{
    static const char *dash = "-";
    return files.count ? files : (struct words){&dash, 1};
}

static void print_flags(const struct flag *flag)
{
    for (; flag->names || flag->more; flag++) {
        if (flag->more)
            print_flags(flag->more);
        else
            put_format("  %s %-*s %s\n", flag->names, 23 - (int)strlen(flag->names),
                       flag->argument ? flag->argument : "", flag->help);
    }
}

_Noreturn static void print_help(const struct command *command, const struct flag *flags)
{
    put_format("Usage: snug %s %s\n\n%s.\n%s\n\n", command->name, command->usage, command->summary,
               command->details);
    print_flags(flags);
    print_flags((const struct flag[]){{"-h, --help", NULL, "show this help", .on = NULL}, {0}});
    flush_output();
    _Exit(0);
}

static const struct flag *find_flag(const struct flag *flag, const char *name, size_t length)
{
    for (; flag->names || flag->more; flag++) {
        const struct flag *found = flag->more ? find_flag(flag->more, name, length) : NULL;
        if (found)
            return found;
        for (const char *known = flag->names; known && *known; known += strspn(known, ", ")) {
            const size_t known_length = strcspn(known, ",");
            if (known_length == length && strncmp(known, name, length) == 0)
                return flag;
            known += known_length;
        }
    }
    return NULL;
}

static uint64_t parse_number(const struct flag *flag, const char *text)
{
    char *end;
    errno = 0;
    const uint64_t number = strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    if (!isdigit((unsigned char)*text) || *end || errno || number < flag->least ||
        number > flag->most)
        fail(NOWHERE, "%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
             flag->names, flag->least, flag->most, text);
    return number;
}

static uint64_t parse_size(const struct flag *flag, const char *text)
{
    static const char units[] = "KMGT";
    char *end;
    double size = strtod(text, &end);
    const bool decimal = end == text + strspn(text, "0123456789.");
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        size *= (double)(UINT64_C(1024) << 10 * (unit - units));
        end += end[1] == 'i' ? 2 : 1;
    }
    if (!decimal || (*end && strcasecmp(end, "B") != 0) || !(size >= 1 && size < (double)SIZE_MAX))
        fail(NOWHERE, "%s takes a size such as 500M or 2G, not '%s'", flag->names, text);
    return (uint64_t)size;
}

static void set_flag(const struct flag *flag, const char *text)
{
    if (flag->text)
        *flag->text = text;
    if (flag->size)
        *flag->size = parse_size(flag, text);
    if (flag->number)
        *flag->number = parse_number(flag, text);
    if (flag->texts) {
        struct words *texts = flag->texts;
        texts->items = resized(texts->items, (texts->count + 1) * sizeof *texts->items);
        texts->items[texts->count++] = text;
    }
}

/* Returns whether it took `next` as the flag's argument. */
static bool take_flag(const struct command *command, const struct flag *flags, const char *word,
                      const char *next)
{
    const bool is_long = word[1] == '-';
    const size_t length = is_long ? strcspn(word, "=") : 2;
    const char *attached = word[length] ? word + length + is_long : NULL;
    const struct flag *flag = find_flag(flags, word, length);
    if (!flag || (flag->on && attached))
        fail(NOWHERE, "unknown flag '%s'; see 'snug %s --help'", word, command->name);
    if (flag->on) {
        *flag->on = true;
        return false;
    }
    if (!attached && !next)
        fail(NOWHERE, "%s needs its %s", word, flag->argument);
    set_flag(flag, attached ? attached : next);
    return !attached;
}

struct words parse_flags(const struct command *command, struct words arguments,
                         const struct flag *flags)
{
    struct words rest = {arguments.items, 0};
    bool flags_ended = false;
    for (size_t i = 0; i < arguments.count; i++) {
        const char *word = arguments.items[i];
        if (flags_ended || word[0] != '-' || word[1] == '\0')
            rest.items[rest.count++] = word;
        else if (strcmp(word, "--") == 0)
            flags_ended = true;
        else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
            print_help(command, flags);
        else
            i += take_flag(command, flags, word,
                           i + 1 < arguments.count ? arguments.items[i + 1] : NULL);
    }
    return rest;
}
