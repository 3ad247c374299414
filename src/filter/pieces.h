/* A filter in pieces of a few thousand fingerprints, so that it can be moved with no long call.
 *
 *   position   | stage | log2 of the segments: 6 bits | segments done: 40 bits |
 *   piece      | stage: a byte | record | record | ...
 *   record     | step from the last fingerprint | check, if any | perhaps 0, and further copies |
 *
 * Numbers take 7 bits of each byte, lowest first. Steps wrap around, and the first is from 0.
 * Segments come in bit-reversed order, as in engine/walk.h, and so crowd no bin of the copy. */
#ifndef SNUG_FILTER_PIECES_H
#define SNUG_FILTER_PIECES_H

#include "filter/filter.h"

int sn_filter_write_piece(const struct filter *filter, uint64_t *position, snug_sink sink,
                          void *context);
int sn_filter_add_piece(struct filter *filter, const uint8_t *bytes, size_t size);

#endif
