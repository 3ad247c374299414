/* Command lines. A command lists its flags once, for both parsing and --help. Names are never
 * abbreviated, so that a new flag cannot break an old script. */
#ifndef SNUG_CLI_CONSOLE_FLAGS_H
#define SNUG_CLI_CONSOLE_FLAGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct words {
    const char **items;
    size_t count;
};

/* Exactly one destination is set. A list of flags ends with a zeroed one. */
struct flag {
    const char *names;    /* "-k", "--histo" or "-o, --output" */
    const char *argument; /* its name in the help; NULL for a switch */
    const char *help;
    bool *on;
    const char **text;
    struct words *texts; /* may be repeated */
    uint64_t *size;      /* such as 2G */
    uint64_t *number;
    uint64_t least, most;    /* of a number */
    const struct flag *more; /* another list, taken in at this point */
};

struct command {
    const char *name;
    const char *usage;
    const char *summary; /* one line */
    const char *details;
    int (*run)(const struct command *command, struct words arguments);
};

/* Sets the flags' destinations and returns the other arguments, or answers --help and exits. */
struct words parse_flags(const struct command *command, struct words arguments,
                         const struct flag *flags);

/* Fails with a pointer to the command's help. */
_Noreturn void misuse(const struct command *command, const char *complaint);

/* The files, or "-" if there are none. */
struct words files_or_standard_input(struct words files);

#endif
