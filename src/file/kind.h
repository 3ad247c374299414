/* The kinds of table, by their numbers in a file. */
#ifndef SNUG_FILE_KIND_H
#define SNUG_FILE_KIND_H

enum table_kind { ANY_TABLE, MAP_TABLE, WIDE_TABLE, FILTER_TABLE, DICT_TABLE, TABLE_KINDS };

#endif
