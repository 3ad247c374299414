/* Standard output, buffered. Any failure to write ends the program. For one thread at a time. */
#ifndef SNUG_CLI_CONSOLE_OUTPUT_H
#define SNUG_CLI_CONSOLE_OUTPUT_H

#include <stddef.h>
#include <stdint.h>

enum { LONGEST_NUMBER = 20 };

/* Returns its length. */
size_t format_number(char *to, uint64_t number);

void put_bytes(const void *bytes, size_t size);
void put_char(char character);
void put_number(uint64_t number);
void put_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
void flush_output(void);

#endif
