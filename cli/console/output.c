#include "cli/console/output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/console/ending.h"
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
            end_program(STATUS_ERROR); /* the reader has had enough, which is no news */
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
    if (size > 0)
        memcpy(buffer + buffered, bytes, size);
    buffered += size;
}

void put_char(char character)
{
    put_bytes(&character, 1);
}

size_t format_number(char *to, uint64_t number)
{
    size_t length = 1;
    for (uint64_t rest = number; rest >= 10; rest /= 10)
        length++;
    for (size_t i = length; i-- > 0; number /= 10)
        to[i] = (char)('0' + number % 10);
    return length;
}

void put_number(uint64_t number)
{
    char digits[LONGEST_NUMBER];
    put_bytes(digits, format_number(digits, number));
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
