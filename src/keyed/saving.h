/* The files of wide tables and dicts, as `write` of struct table_calls. */
#ifndef SNUG_KEYED_SAVING_H
#define SNUG_KEYED_SAVING_H

#include "keyed/state.h"

/* A section for each layer. */
int sn_wide_write(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                  void *context);

/* A section for each short part of the first layer, and a list of the other keys. */
int sn_dict_write(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                  void *context);

#endif
