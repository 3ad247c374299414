#include "cli/console/output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/console/messages.h"

static char buffer[1 << 16];
static size_t buffered;

static void write_all(const char *bytes, size_t size)
{
    while (size > 0) {
        clear_progress();
        const ssize_t written = write(STDOUT_FILENO, bytes, size);
        if (written >= 0) {
            bytes += written;
            size -= (size_t)written;
        } else if (errno == EPIPE) {
            _Exit(STATUS_ERROR); /* the reader has had enough, which is no news */
        } else if (errno != EINTR) {
            fail((struct origin){"standard output", 0}, "%s", strerror(errno));
        }
    }
}

void flush_output(void)
{
    write_all(buffer, buffered);
    buffered = 0;
}

void put_bytes(const void *bytes, size_t size)
{
    if (size > sizeof buffer - buffered)
        flush_output();
    if (size > sizeof buffer) {
        write_all(bytes, size);
        return;
    }
    memcpy(buffer + buffered, bytes, size);
    buffered += size;
}

void put_char(char character)
{
    put_bytes(&character, 1);
}

void put_number(uint64_t number)
{
    char digits[20];
    size_t first = sizeof digits;
    do
        digits[--first] = (char)('0' + number % 10);
    while (number /= 10);
    put_bytes(digits + first, sizeof digits - first);
}

void put_format(const char *format, ...)
{
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    put_bytes(text, strlen(text));
}
