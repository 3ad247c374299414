/* Telling from a stream's first bytes how it is packed. */
#ifndef SNUG_CLI_INPUT_PACKING_H
#define SNUG_CLI_INPUT_PACKING_H

#include "cli/input/stream.h"

/* A layer that unpacks the stream, or NULL if it is not packed. A first line that has come whole,
 * with that terminator, is not kept waiting. */
struct stream *unpacked(struct stream *stream, uint8_t terminator);

#endif
