#include "base/sliding.h"

#include "base/assert.h"
#include "base/mappings.h"

enum {
    LISTS = 64,
    LISTS_PER_SLOT = 32, /* of typical size */
    NO_PAGE = UINT16_MAX,
    MOVES_PER_RELEASE = 3, /* out of the top page: more than one, to catch up */
    MOST_TYPICAL_SLOTS = 32,
    /* A typical block's. Finer classes round less, but blocks then move more often. */
    FINE_CLASS = 40,
    FINE_UNIFORMITY = 16
};

struct page {
    uint16_t previous, next; /* in its list */
    uint32_t end;            /* of its last slot */
};

struct sliding_pages {
    void (*moved)(void *context, uint32_t owner, block_ref block);
    void *context;
    uint64_t lists_in_use; /* a bit for each */
    uint32_t page_size;
    uint32_t room_per_list;
    uint32_t listed_room;
    uint32_t room_per_page; /* that is kept for growth */
    uint16_t page_count, most_pages;
    uint16_t lists[LISTS];
    struct page *records;
    uint8_t *last_classes; /* of each page's last slot, or 0 */
    uintptr_t
        chunks[]; /* each is one page; followed by what `records` and `last_classes` point to */
};

static block_ref ref_in(const struct slabs *slabs, size_t page, size_t offset)
{
    return (block_ref)page << slabs->offset_bits | offset;
}

static struct page *page_at(const struct slabs *slabs, size_t page)
{
    return &slabs->sliding->records[page];
}

static uint32_t room_of(const struct slabs *slabs, size_t page)
{
    return slabs->sliding->page_size - slabs->overrun - page_at(slabs, page)->end;
}

/* With its trailer. */
static uint32_t slot_size_of(const struct slabs *slabs, unsigned size_class)
{
    return slabs->page_room / size_class + 1;
}

/* Where a block would be that came after the page's last. */
static block_ref end_of_page(const struct slabs *slabs, size_t page)
{
    return ref_in(slabs, page, page_at(slabs, page)->end + slabs->header_size);
}

static block_ref next_block(const struct slabs *slabs, block_ref block)
{
    return block + slot_size_of(slabs, class_of_block(block_at(slabs, block)));
}

/* ---- Lists ----------------------------------------------------------------------------------- */

static size_t list_of(const struct slabs *slabs, size_t page)
{
    return min_u64(LISTS - 1, room_of(slabs, page) / slabs->sliding->room_per_list);
}

static bool is_top(const struct slabs *slabs, size_t page)
{
    return page + 1 == slabs->sliding->page_count;
}

static void list_page(struct slabs *slabs, size_t page)
{
    struct sliding_pages *pages = slabs->sliding;
    const size_t list = list_of(slabs, page);
    page_at(slabs, page)->previous = NO_PAGE;
    page_at(slabs, page)->next = pages->lists[list];
    if (pages->lists[list] != NO_PAGE)
        page_at(slabs, pages->lists[list])->previous = (uint16_t)page;
    pages->lists[list] = (uint16_t)page;
    pages->lists_in_use |= UINT64_C(1) << list;
    pages->listed_room += room_of(slabs, page);
}

static void unlist_page(struct slabs *slabs, size_t page)
{
    struct sliding_pages *pages = slabs->sliding;
    const size_t list = list_of(slabs, page);
    const struct page links = *page_at(slabs, page);
    if (links.next != NO_PAGE)
        page_at(slabs, links.next)->previous = links.previous;
    if (links.previous != NO_PAGE)
        page_at(slabs, links.previous)->next = links.next;
    else if ((pages->lists[list] = links.next) == NO_PAGE)
        pages->lists_in_use &= ~(UINT64_C(1) << list);
    pages->listed_room -= room_of(slabs, page);
}

static void set_end(struct slabs *slabs, size_t page, uint32_t end)
{
    if (!is_top(slabs, page))
        unlist_page(slabs, page);
    page_at(slabs, page)->end = end;
    slabs->sliding->last_classes[page] =
        end > 0 ? *block_at(slabs, ref_in(slabs, page, end - 1)) : 0;
    if (!is_top(slabs, page))
        list_page(slabs, page);
}

/* A listed page with little more room than `size`, or NO_PAGE. */
static size_t best_fit(const struct slabs *slabs, uint32_t size)
{
    const struct sliding_pages *pages = slabs->sliding;
    const size_t first = min_u64(LISTS - 1, size / pages->room_per_list);
    /* Only the first list, and the last, can have pages with too little. */
    for (uint64_t lists = pages->lists_in_use & ~low_mask(first); lists; lists &= lists - 1) {
        const size_t page = pages->lists[lowest_one(lists)];
        if (room_of(slabs, page) >= size)
            return page;
    }
    return NO_PAGE;
}

/* ---- Pages and slots ------------------------------------------------------------------------- */

static bool push_page(struct slabs *slabs)
{
    struct sliding_pages *pages = slabs->sliding;
    if (pages->page_count == pages->most_pages) {
        slabs->memory->at_limit = false;
        return false;
    }
    void *page = sn_memory_take(slabs->memory, pages->page_size);
    if (!page)
        return false;
    page_at(slabs, pages->page_count)->end = 0;
    if (pages->page_count > 0)
        list_page(slabs, pages->page_count - 1U);
    slabs->sliding->last_classes[pages->page_count] = 0;
    pages->chunks[pages->page_count++] = (uintptr_t)page;
    return true;
}

static void pop_page(struct slabs *slabs)
{
    struct sliding_pages *pages = slabs->sliding;
    sn_memory_release(slabs->memory, block_at(slabs, ref_in(slabs, --pages->page_count, 0)),
                      pages->page_size);
    if (pages->page_count > 0)
        unlist_page(slabs, pages->page_count - 1U);
}

static block_ref append_slot(struct slabs *slabs, size_t page, unsigned size_class)
{
    const block_ref block = end_of_page(slabs, page);
    const uint32_t end = page_at(slabs, page)->end + slot_size_of(slabs, size_class);
    ASSERT(slot_size_of(slabs, size_class) <= room_of(slabs, page));
    *block_at(slabs, ref_in(slabs, page, end - 1)) = (uint8_t)size_class;
    set_end(slabs, page, end);
    return block;
}

block_ref sn_sliding_take(struct slabs *slabs, unsigned size_class)
{
    const struct sliding_pages *pages = slabs->sliding;
    const uint32_t size = slot_size_of(slabs, size_class);
    const size_t page = best_fit(slabs, size);
    if (page != NO_PAGE)
        return append_slot(slabs, page, size_class);
    if ((pages->page_count == 0 || room_of(slabs, pages->page_count - 1U) < size) &&
        !push_page(slabs))
        return 0;
    return append_slot(slabs, pages->page_count - 1U, size_class);
}

static void tell_owner(const struct slabs *slabs, block_ref block)
{
    slabs->sliding->moved(slabs->sliding->context, owner_of_block(slabs, block_at(slabs, block)),
                          block);
}

/* Moves a page's last block to a free slot of its class, which may be its own. */
static void move_last(struct slabs *slabs, size_t page, block_ref to)
{
    const uint32_t size = slot_size_of(slabs, slabs->sliding->last_classes[page]);
    const block_ref from = end_of_page(slabs, page) - size;
    if (from != to) {
        memcpy(block_at(slabs, to) - slabs->header_size, block_at(slabs, from) - slabs->header_size,
               size);
        tell_owner(slabs, to);
    }
    set_end(slabs, page, page_at(slabs, page)->end - size);
}

static void slide_over(struct slabs *slabs, block_ref block)
{
    const size_t page = block >> slabs->offset_bits;
    const block_ref next = next_block(slabs, block);
    memmove(block_at(slabs, block) - slabs->header_size, block_at(slabs, next) - slabs->header_size,
            end_of_page(slabs, page) - next);
    set_end(slabs, page, page_at(slabs, page)->end - (uint32_t)(next - block));
    for (; block < end_of_page(slabs, page); block = next_block(slabs, block))
        tell_owner(slabs, block);
}

static void remove_slot(struct slabs *slabs, block_ref block)
{
    const uint8_t *donor =
        memchr(slabs->sliding->last_classes, (int)class_of_block(block_at(slabs, block)),
               slabs->sliding->page_count);
    if (donor && next_block(slabs, block) < end_of_page(slabs, block >> slabs->offset_bits))
        move_last(slabs, (size_t)(donor - slabs->sliding->last_classes), block);
    else
        slide_over(slabs, block);
}

/* False if the top page stays as it is. */
static bool lighten_top(struct slabs *slabs)
{
    const size_t top = slabs->sliding->page_count - 1U;
    const unsigned size_class = slabs->sliding->last_classes[top];
    if (size_class == 0) {
        pop_page(slabs);
        return true;
    }
    const size_t page = best_fit(slabs, slot_size_of(slabs, size_class));
    if (page != NO_PAGE)
        move_last(slabs, top, append_slot(slabs, page, size_class));
    return page != NO_PAGE;
}

/* Some room must stay, or the next block to grow would go to the top page, and come back. */
static bool has_too_much_room(const struct sliding_pages *pages)
{
    return pages->listed_room > (pages->page_count + 8U) * pages->room_per_page;
}

void sn_sliding_release(struct slabs *slabs, block_ref block)
{
    remove_slot(slabs, block);
    for (int i = 0; i < MOVES_PER_RELEASE && has_too_much_room(slabs->sliding); i++)
        if (!lighten_top(slabs))
            break;
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* Each page loses its overrun and part of a slot, and a resize has two top pages. The sum is least
 * at a square root. */
static uint32_t best_page_size(const struct slabs *slabs, uint64_t total, size_t slot_size)
{
    const uint64_t lost = slabs->overrun + slot_size / 4;
    const uint64_t least = slabs->overrun + slot_size_of(slabs, class_for(slabs, 6 * slot_size));
    uint64_t size = divide_up(least, MAPPED_UNIT) * MAPPED_UNIT;
    while (size * size < total * lost && size < MOST_TYPICAL_SLOTS * slot_size)
        size += MAPPED_UNIT;
    return (uint32_t)size;
}

static size_t size_of_pages(size_t most_pages)
{
    return sizeof(struct sliding_pages) +
           most_pages * (sizeof(uintptr_t) + sizeof(struct page) + 1);
}

int sn_sliding_open(struct slabs *slabs, const struct slab_demand *demand)
{
    const size_t slot_size = slabs->header_size + demand->typical_size;
    const uint64_t total = demand->blocks * slot_size;
    if (demand->uniformity >= FINE_UNIFORMITY)
        slabs->page_room = (uint32_t)max_u64(slabs->page_room, FINE_CLASS * slot_size);
    const uint32_t page_size = best_page_size(slabs, total, slot_size);
    const size_t most_pages = min_u64(NO_PAGE, 3 * total / page_size + 2);
    struct sliding_pages *pages = sn_memory_take(slabs->memory, size_of_pages(most_pages));
    if (!pages)
        return refusal_of(slabs->memory);
    *pages = (struct sliding_pages){.moved = demand->moved,
                                    .context = demand->context,
                                    .page_size = page_size,
                                    .room_per_list = (uint32_t)divide_up(slot_size, LISTS_PER_SLOT),
                                    .room_per_page = (uint32_t)slot_size / 5,
                                    .most_pages = (uint16_t)most_pages};
    memset(pages->lists, UINT8_MAX, sizeof pages->lists);
    pages->records = (struct page *)(pages->chunks + most_pages);
    pages->last_classes = (uint8_t *)(pages->records + most_pages);
    pages->chunks[0] = 0;
    slabs->layout = SLIDING;
    slabs->sliding = pages;
    refer_to_chunks(slabs, pages->chunks, most_pages, page_size);
    return 0;
}

void sn_sliding_drain(struct slabs *slabs)
{
    slabs->sliding->room_per_page = 0;
}

void sn_sliding_close(struct slabs *slabs)
{
    while (slabs->sliding->page_count > 0)
        pop_page(slabs);
    sn_memory_release(slabs->memory, slabs->sliding, size_of_pages(slabs->sliding->most_pages));
}

bool sn_sliding_valid(const struct slabs *slabs, uint64_t blocks)
{
    const struct sliding_pages *pages = slabs->sliding;
    size_t listed = 0;
    uint64_t room = 0;
    for (size_t list = 0; list < LISTS; list++) {
        if ((pages->lists[list] != NO_PAGE) != (pages->lists_in_use >> list & 1))
            return false;
        for (size_t page = pages->lists[list]; page != NO_PAGE; page = page_at(slabs, page)->next) {
            if (++listed >= pages->page_count || list_of(slabs, page) != list)
                return false;
            room += room_of(slabs, page);
        }
    }
    for (size_t page = 0; page < pages->page_count; page++) {
        block_ref block = ref_in(slabs, page, slabs->header_size);
        unsigned last_class = 0;
        for (; block < end_of_page(slabs, page); block = next_block(slabs, block), blocks--)
            last_class = class_of_block(block_at(slabs, block));
        if (block != end_of_page(slabs, page) || last_class != slabs->sliding->last_classes[page])
            return false;
    }
    return blocks == 0 && room == pages->listed_room && listed + 1 >= pages->page_count;
}
