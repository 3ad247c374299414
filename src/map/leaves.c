#include "map/leaves.h"

#include "catalog/catalog.h"
#include "table/sorted.h"

enum { ORDER_SIZE = 8 };

static int write_tail(const void *tail, snug_sink sink, void *context)
{
    const struct engine *tree = tail;
    uint8_t order[ORDER_SIZE];
    uint64_t size;
    store_word(order, tree->order);
    const int error = sink(context, order, sizeof order);
    return error ? error : tree->calls->sorted->write_leaves(tree, sink, context, &size);
}

int sn_write_sorted_map(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                        void *context)
{
    const struct engine *tree = tree_of(table);
    plan->header.version = SORTED_VERSION;
    plan->tail = (struct file_tail){.write = write_tail, .tail = tree};
    tree->calls->sorted->write_leaves(tree, NULL, NULL, &plan->tail.size);
    plan->tail.size += ORDER_SIZE;
    return sn_file_write(plan, sink, context);
}

/* Points at the next bytes. A stream's go to `buffer`. */
static int take_bytes(struct file_reader *reader, size_t size, uint8_t *buffer,
                      const uint8_t **bytes)
{
    if (size > room_for_sections(reader))
        return SNUG_ECORRUPT;
    *bytes = reader->stream ? buffer : reader->mapping.bytes + reader->offset;
    if (reader->stream)
        return sn_stream_take(reader, buffer, size);
    if (reader->offset % BYTES_BETWEEN_DROPS + size >= BYTES_BETWEEN_DROPS)
        sn_drop_resident_pages(reader->mapping);
    reader->offset += size;
    return 0;
}

static int take_leaf(struct engine *tree, struct file_reader *reader, uint8_t *buffer)
{
    const uint8_t *leaf;
    const uint8_t *rest;
    int error = take_bytes(reader, LEAF_HEADER_SIZE, buffer, &leaf);
    if (error)
        return error;
    const size_t size = tree->calls->sorted->size_of_leaf(leaf);
    error = size ? take_bytes(reader, size - LEAF_HEADER_SIZE, buffer + LEAF_HEADER_SIZE, &rest)
                 : SNUG_ECORRUPT;
    return error ? error : tree->calls->sorted->take_leaf(tree, leaf, !reader->stream);
}

int sn_assemble_sorted_map(struct snug_table *table, struct file_reader *reader)
{
    const struct file_header *header = &reader->header;
    uint8_t buffer[LARGEST_SAVED_LEAF];
    const uint8_t *bytes;
    int error = take_bytes(reader, ORDER_SIZE, buffer, &bytes);
    if (error)
        return error;
    const uint64_t order = load_word(bytes);
    if (header->key_bits - 1 >= 64 || header->value_bits > 64 || header->sections != 0 ||
        header->seed == 0 || order < BY_UNSIGNED || order > BY_REAL)
        return SNUG_ECORRUPT;
    const struct engine_config config = {&table->memory, (unsigned)header->key_bits,
                                         (unsigned)header->value_bits, header->seed,
                                         .order = (enum key_order)order};
    error = sn_catalog_row(SNUG_SORTED)->create(&table->engine, &config);
    while (!error && table->engine->count < header->count)
        error = take_leaf(table->engine, reader, buffer);
    return error || table->engine->count == header->count ? error : SNUG_ECORRUPT;
}
