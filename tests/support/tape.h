/* Bytes in memory, as a snug_sink and a snug_source. */
#ifndef SNUG_TESTS_SUPPORT_TAPE_H
#define SNUG_TESTS_SUPPORT_TAPE_H

#include "support/testing.h"

enum { END_OF_TAPE = -77 };

struct tape {
    uint8_t *bytes;
    size_t size, position;
    size_t room; /* for writing */
};

int write_to_tape(void *tape, const void *bytes, size_t size);
int read_from_tape(void *tape, void *bytes, size_t size);

#endif
