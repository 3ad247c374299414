#include "base/mappings.h"

#include "base/bits.h"

#include <sys/mman.h>

enum {
    UNIT = MAPPED_UNIT,
    REGION = 8 << 20,
    UNITS = REGION / UNIT,
    PAGES_IN_LARGE_BLOCK = 32,
    REGIONS_TRIED = 4 /* besides the newest, so that a search takes constant time */
};

struct region {
    struct region *next, *previous;
    size_t blocks;
    uint8_t used[UNITS / 8 + 2 * sizeof(uint64_t)]; /* then a one and zeros, which end a search */
};

struct leftover {
    struct leftover *next;
    size_t size;
};

/* ---- Whole mappings -------------------------------------------------------------------------- */

static uint8_t *map(size_t size)
{
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

/* Linux refuses to cut a hole in a mapping while the process has all the mappings it may. */
static void unmap_now_or_later(struct mappings *mappings, void *start, size_t size)
{
    if (size == 0 || mappings->unmap(start, size) == 0)
        return;
    struct leftover *leftover = start;
    pthread_mutex_lock(&mappings->lock);
    *leftover = (struct leftover){mappings->leftovers, size};
    mappings->leftovers = leftover;
    pthread_mutex_unlock(&mappings->lock);
}

static void retry_a_leftover(struct mappings *mappings)
{
    pthread_mutex_lock(&mappings->lock);
    struct leftover *leftover = mappings->leftovers;
    mappings->leftovers = leftover ? leftover->next : NULL;
    pthread_mutex_unlock(&mappings->lock);
    if (leftover)
        unmap_now_or_later(mappings, leftover, leftover->size);
}

static void give_back(struct mappings *mappings, void *start, size_t size)
{
    retry_a_leftover(mappings);
    /* Under a hypervisor that shadows page tables, unmapping resident pages now and then takes
     * time in proportion to the whole process. Dropping them first does not. */
    (void)madvise(start, size, MADV_DONTNEED);
    unmap_now_or_later(mappings, start, size);
}

/* ---- One region ------------------------------------------------------------------------------ */

static struct region *map_region(struct mappings *mappings)
{
    uint8_t *start = map((size_t)2 * REGION);
    if (!start)
        return NULL;
    const size_t before = (uintptr_t)start % REGION ? -(uintptr_t)start % REGION : REGION;
    unmap_now_or_later(mappings, start, before);
    unmap_now_or_later(mappings, start + before + REGION, REGION - before);
#ifdef MADV_NOHUGEPAGE
    /* A huge page would make the free units around a block resident. */
    (void)madvise(start + before, REGION, MADV_NOHUGEPAGE);
#endif
    struct region *region = (struct region *)(start + before);
    set_bit(region->used, 0);
    set_bit(region->used, UNITS);
    return region;
}

static void *take_units(struct region *region, size_t count)
{
    for (size_t first = next_zero(region->used, 0); first < UNITS;) {
        const size_t end = next_one(region->used, first);
        if (end - first >= count) {
            for (size_t unit = first; unit < first + count; unit++)
                set_bit(region->used, unit);
            region->blocks++;
            return (uint8_t *)region + first * UNIT;
        }
        first = next_zero(region->used, end);
    }
    return NULL;
}

/* A page that a block shared with its neighbours goes when the last of them does. */
static void drop_page_if_free(struct region *region, size_t offset, size_t page_size)
{
    const size_t page = offset - offset % page_size;
    if (offset != page && next_one(region->used, page / UNIT) >= (page + page_size) / UNIT)
        (void)madvise((uint8_t *)region + page, page_size, MADV_DONTNEED);
}

/* ---- The ring -------------------------------------------------------------------------------- */

static void link_first(struct mappings *mappings, struct region *region)
{
    region->next = mappings->first ? mappings->first : region;
    region->previous = mappings->first ? mappings->first->previous : region;
    region->next->previous = region->previous->next = mappings->first = region;
}

static void unlink_region(struct mappings *mappings, struct region *region)
{
    region->next->previous = region->previous;
    region->previous->next = region->next;
    if (mappings->first == region)
        mappings->first = region->next == region ? NULL : region->next;
}

static void *take_from_ring(struct mappings *mappings, size_t units)
{
    for (int tried = 0; mappings->first && tried < REGIONS_TRIED; tried++) {
        void *block = take_units(mappings->first, units);
        if (block)
            return block;
        mappings->first = mappings->first->next;
    }
    return mappings->newest ? take_units(mappings->newest, units) : NULL;
}

static bool is_large(const struct mappings *mappings, size_t size)
{
    return size >= min_u64(PAGES_IN_LARGE_BLOCK * mappings->page_size, REGION / 4);
}

void *sn_mappings_take(struct mappings *mappings, size_t size)
{
    if (is_large(mappings, size))
        return map(size);
    const size_t units = divide_up(size, UNIT);
    pthread_mutex_lock(&mappings->lock);
    void *block = take_from_ring(mappings, units);
    pthread_mutex_unlock(&mappings->lock);
    struct region *region = block ? NULL : map_region(mappings);
    if (!region)
        return block;
    block = take_units(region, units);
    pthread_mutex_lock(&mappings->lock);
    link_first(mappings, region);
    mappings->newest = region;
    pthread_mutex_unlock(&mappings->lock);
    return block;
}

void sn_mappings_release(struct mappings *mappings, void *block, size_t size)
{
    if (is_large(mappings, size)) {
        give_back(mappings, block, size);
        return;
    }
    const size_t page_size = mappings->page_size;
    const size_t start = (uintptr_t)block % REGION;
    const size_t end = start + divide_up(size, UNIT) * UNIT;
    struct region *region = (struct region *)((uint8_t *)block - start);
    const size_t first_page = divide_up(start, page_size);
    if (end / page_size > first_page)
        (void)madvise((uint8_t *)region + first_page * page_size,
                      (end / page_size - first_page) * page_size, MADV_DONTNEED);

    pthread_mutex_lock(&mappings->lock);
    for (size_t unit = start / UNIT; unit < end / UNIT; unit++)
        clear_bit(region->used, unit);
    drop_page_if_free(region, start, page_size);
    drop_page_if_free(region, end, page_size);
    unlink_region(mappings, region);
    const bool empty = --region->blocks == 0;
    if (!empty)
        link_first(mappings, region);
    else if (mappings->newest == region)
        mappings->newest = NULL;
    pthread_mutex_unlock(&mappings->lock);
    if (empty)
        give_back(mappings, region, REGION);
}
