/* What the command says on standard error. */
#ifndef SNUG_CLI_CONSOLE_MESSAGES_H
#define SNUG_CLI_CONSOLE_MESSAGES_H

#include <stddef.h>
#include <stdint.h>

enum { STATUS_MISSED = 1, STATUS_ERROR = 2 };

/* A line of an input file. Line 0 means the file as a whole. */
struct origin {
    const char *file;
    uint64_t line;
};

#define NOWHERE ((struct origin){0})
#define PRINTF_LIKE __attribute__((format(printf, 2, 3)))

void note(struct origin origin, const char *format, ...) PRINTF_LIKE;

/* Ends the program with STATUS_ERROR. */
_Noreturn void fail(struct origin origin, const char *format, ...) PRINTF_LIKE;

/* If set, nothing is printed and `fail` calls this, which must not return. For the fuzzers. */
extern void (*failure_trap)(void);

/* If set, this thread's `fail` calls it first. */
extern _Thread_local void (*before_failing)(void);

/* Follows the message for SNUG_ELIMIT. */
extern const char *advice_at_limit;

/* Passes on a library call's result, or fails if it is an error. `file` may be NULL. */
int checked(int result, const char *file);

/* realloc, which fails for lack of memory. */
void *resized(void *block, size_t size);
void *zeroed(size_t size);

/* Shows, on a terminal and once the work has taken a second, how far it has come. */
void show_progress(uint64_t items, const char *unit, size_t bytes);
void clear_progress(void);

/* Since the first call. */
double elapsed_seconds(void);

#endif
