/* A dict's file: a section for each short length in its first layer, and a list of the rest. */
#ifndef SNUG_DICT_SAVING_H
#define SNUG_DICT_SAVING_H

#include "dict/state.h"
#include "file/file.h"

/* The plan comes with the header's kind and tag. The caller holds the whole dict. */
int sn_dict_write(const struct dict *dict, struct file_plan *plan, snug_sink sink, void *context);

#endif
