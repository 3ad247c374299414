/* Merging one dict into another, all or nothing. The caller holds both. */
#ifndef SNUG_DICT_MERGE_H
#define SNUG_DICT_MERGE_H

#include "dict/state.h"

int sn_dict_merge(struct dict *into, const struct dict *from, snug_merge how);

#endif
