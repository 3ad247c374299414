/* Writers for wide tables. To a writer, the table has the face of an engine:
 *
 *   key     a stem in the first layer
 *   value   | the rest of the key, in whole words | a number, once any are pushed |
 *
 * So a map's buffers and sorting serve, and the part's engine merges the updates with the rest as
 * their guard. What it cannot settle, such as a stem that another key has, takes a single call. */
#ifndef SNUG_KEYED_WRITER_H
#define SNUG_KEYED_WRITER_H

#include "bulk/writer.h"
#include "keyed/state.h"

struct keyed_face {
    struct engine engine;
    struct keyed *keyed;
};

struct keyed_face sn_face_of(struct keyed *keyed);

/* As the public call, for a writer on such an engine. */
int sn_push_wide(struct writer *writer, const uint8_t *keys, size_t n, const uint8_t *values,
                 size_t *done);

#endif
