/* Saving, loading and opening a table of any kind. Include <snug.h>, which includes this. */
#ifndef SNUG_FILES_H
#define SNUG_FILES_H

/* A file is the same whatever the CPU, and the engine unless that is sorted. It opens in every
 * later release.
 *
 * `save` is atomic and durable: whatever happens, the path has the old file or the new one, whole.
 * It keeps the old one's owner, group, mode and ACL where it may, and writes through a link, even a
 * dangling one. It takes its working memory from malloc: 32 KiB for packed, fast, sorted, kick and
 * tight, and 16 bytes an entry for other engines, or if keys were aimed with knowledge of the seed.
 *
 * `open` serves a read-only table straight from the mapped file, shared with other processes. The
 * file may be replaced or removed meanwhile, but not changed in place.
 *
 * `load` makes a writable copy, in any engine that could have made the table: a filter with no
 * capacity cannot be a backyard's. It keeps the file's seed, and a filter's rate and capacity. A
 * backyard engine given no capacity gets just enough. With `widen`, values start as narrow as suits
 * them.
 *
 * Both verify the checksum. A file that holds another kind of table is SNUG_EINVAL. */
int snug_map_save(const snug_map *map, const char *path);
int snug_map_load(snug_map **map, const char *path, const snug_options *options);
int snug_map_open(snug_map **map, const char *path);
int snug_wide_save(const snug_wide *table, const char *path);
int snug_wide_load(snug_wide **table, const char *path, const snug_options *options);
int snug_wide_open(snug_wide **table, const char *path);
int snug_dict_save(const snug_dict *dict, const char *path);
int snug_dict_load(snug_dict **dict, const char *path, const snug_options *options);
int snug_dict_open(snug_dict **dict, const char *path);
int snug_filter_save(const snug_filter *filter, const char *path);
int snug_filter_load(snug_filter **filter, const char *path, const snug_options *options);
int snug_filter_open(snug_filter **filter, const char *path);

/* Each moves exactly `size` bytes and returns 0, or an error that the call passes on. A sink must
 * not change the table that it is given. */
typedef int (*snug_sink)(void *context, const void *bytes, size_t size);
typedef int (*snug_source)(void *context, void *bytes, size_t size);

/* `write` gives the bytes of the saved file, in the memory that `save` takes.
 *
 * `read` takes those bytes and no more, and is otherwise as `load`. It allocates in step with the
 * bytes that have come, whatever they claim, and holds under 3 bits an entry from the system on the
 * way. The checksum comes last, so damage may show as another error first. For any options but a
 * plain packed table, it fills such a one and drains that into the result. */
int snug_map_write(const snug_map *map, snug_sink sink, void *context);
int snug_map_read(snug_map **map, snug_source source, void *context, const snug_options *options);
int snug_wide_write(const snug_wide *table, snug_sink sink, void *context);
int snug_wide_read(snug_wide **table, snug_source source, void *context,
                   const snug_options *options);
int snug_dict_write(const snug_dict *dict, snug_sink sink, void *context);
int snug_dict_read(snug_dict **dict, snug_source source, void *context,
                   const snug_options *options);
int snug_filter_write(const snug_filter *filter, snug_sink sink, void *context);
int snug_filter_read(snug_filter **filter, snug_source source, void *context,
                     const snug_options *options);

/* These move a filter with no call that takes long. Each `write_piece` gives the sink a few
 * thousand items. *position is 0 to start, below 2^49, and 0 again at the end. An item that is
 * there throughout comes once. SNUG_EINVAL if the engine is not packed, fast, kick or tight, or
 * if the filter has grown over sixteenfold since the start.
 *
 * `add_piece` adds all the items of what one call gave, or on failure none. The filter must have
 * the same seed, rate and capacity, and keeps its rate if it holds nothing else. A piece has no
 * checksum: only one that makes no sense is SNUG_ECORRUPT. */
int snug_filter_write_piece(const snug_filter *filter, uint64_t *position, snug_sink sink,
                            void *context);
int snug_filter_add_piece(snug_filter *filter, const void *bytes, size_t size);

#endif
