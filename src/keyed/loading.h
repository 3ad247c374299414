/* Filling an empty wide table or dict from a file, a stream or another. */
#ifndef SNUG_KEYED_LOADING_H
#define SNUG_KEYED_LOADING_H

#include "keyed/state.h"

/* The table has the file's seed and widths, no threads, and does not widen. A file is then served
 * as it lies, and a stream is copied. */
int sn_wide_assemble(struct keyed *keyed, struct file_reader *reader);
int sn_dict_assemble(struct keyed *keyed, struct file_reader *reader);

/* The two have one seed, and the values fit. The caller holds `from`. */
int sn_keyed_copy(struct keyed *into, const struct keyed *from, bool draining);

#endif
