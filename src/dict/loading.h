/* Filling an empty dict from a file, a stream or another dict. */
#ifndef SNUG_DICT_LOADING_H
#define SNUG_DICT_LOADING_H

#include "dict/state.h"
#include "file/file.h"

/* The dict has the file's seed and value bits, no threads, and does not widen. A file is then
 * served as it lies, and a stream is copied. */
int sn_dict_assemble(struct dict *dict, struct file_reader *reader);

/* The two have one seed, and the values fit. The caller holds `from`. */
int sn_dict_copy(struct dict *into, const struct dict *from);

#endif
