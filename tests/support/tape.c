#include "support/tape.h"

int write_to_tape(void *context, const void *bytes, size_t size)
{
    struct tape *tape = context;
    if (size > tape->room - tape->size)
        return END_OF_TAPE;
    memcpy(tape->bytes + tape->size, bytes, size);
    tape->size += size;
    return 0;
}

int read_from_tape(void *context, void *bytes, size_t size)
{
    struct tape *tape = context;
    if (size > tape->size - tape->position)
        return END_OF_TAPE;
    memcpy(bytes, tape->bytes + tape->position, size);
    tape->position += size;
    return 0;
}
