#include "cli/console/messages.h"

#include <errno.h>
#include <inttypes.h>
#include <snug.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "cli/console/ending.h"

void (*failure_trap)(void);
_Thread_local void (*before_failing)(void);

const char *advice_at_limit = "; raise --max-memory";

static atomic_bool progress_showing;

static void print_message(struct origin origin, const char *format, va_list arguments)
{
    flockfile(stderr);
    clear_progress();
    (void)fputs("snug: ", stderr);
    if (origin.line)
        (void)fprintf(stderr, "%s:%" PRIu64 ": ", origin.file, origin.line);
    else if (origin.file)
        (void)fprintf(stderr, "%s: ", origin.file);
    (void)vfprintf(stderr, format, arguments);
    (void)fputc('\n', stderr);
    funlockfile(stderr);
}

void note(struct origin origin, const char *format, ...)
{
    if (failure_trap)
        return;
    va_list arguments;
    va_start(arguments, format);
    print_message(origin, format, arguments);
    va_end(arguments);
}

void fail(struct origin origin, const char *format, ...)
{
    if (failure_trap)
        failure_trap();
    if (before_failing)
        before_failing();
    /* A second thread that fails waits here for the end. */
    hold_off_end();
    va_list arguments;
    va_start(arguments, format);
    print_message(origin, format, arguments);
    va_end(arguments);
    end_program(STATUS_ERROR);
}

int checked(int result, const char *file)
{
    if (result >= 0)
        return result;
    fail((struct origin){file, 0}, "%s%s",
         result == SNUG_EIO ? strerror(errno) : snug_strerror(result),
         result == SNUG_ELIMIT  ? advice_at_limit
         : result == SNUG_EFULL ? "; build with a larger --capacity"
                                : "");
}

void *resized(void *block, size_t size)
{
    block = realloc(block, size ? size : 1);
    if (!block)
        fail(NOWHERE, "%s", snug_strerror(SNUG_ENOMEM));
    return block;
}

void *zeroed(size_t size)
{
    return memset(resized(NULL, size), 0, size);
}

double elapsed_seconds(void)
{
    static struct timespec start;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    if (start.tv_sec == 0 && start.tv_nsec == 0)
        start = now;
    return (double)(now.tv_sec - start.tv_sec) + (double)(now.tv_nsec - start.tv_nsec) / 1e9;
}

void show_progress(uint64_t items, const char *unit, size_t bytes)
{
    static _Atomic double due = 1;
    const double now = elapsed_seconds();
    if (now < due)
        return;
    due = now + 0.25;
    progress_showing = isatty(STDERR_FILENO);
    if (progress_showing)
        (void)fprintf(stderr, "\r%.1f million %s, %.0f MiB, %.0f s\033[K", (double)items / 1e6,
                      unit, (double)bytes / (1 << 20), now);
}

void clear_progress(void)
{
    if (atomic_exchange(&progress_showing, false))
        (void)fputs("\r\033[K", stderr);
}
