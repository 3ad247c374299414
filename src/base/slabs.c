#include "base/slabs.h"

#include "base/bits.h"

enum {
    MOST_LOOSE_BYTES = 64 << 10,
    SMALLEST_CHUNK = 16 << 10,
    LARGEST_CHUNK = 2 << 20, /* unless a page is larger */
    CHUNKS_PER_POPULATION = 256,
    SMALLEST_PAGE = 4 << 10, /* so that the smallest slot can hold a link */
    LOOSE_CLASS = 24,        /* of a typical block */
    LOWEST_TYPICAL_CLASS = 6,
    HIGHEST_TYPICAL_CLASS = 112, /* leaves classes for blocks of under half the typical size */
    MOST_SPARE_PAGES = 3
};

#define HOLE UINT32_MAX /* as an owner */

struct page {
    struct page *below, *above; /* in its class, or with class 0 among the spare pages */
    unsigned size_class;
};

struct size_class {
    struct page *top;
    uint8_t *holes; /* each hole's block starts with a pointer to the next */
    uint32_t slot_size;
    uint8_t used_on_top;
    uint8_t hole_count;
};

struct slab_pages {
    void (*moved)(void *context, uint32_t owner, uint8_t *block);
    void *context;
    uint8_t *top_chunk;
    size_t chunk_size;
    size_t page_size;
    unsigned pages_per_chunk;
    unsigned used_on_top;
    unsigned spare_count;
    unsigned most_holes;
    struct size_class classes[HIGHEST_CLASS + 1];
};

static uint8_t *load_link(const uint8_t *place)
{
    uint8_t *link;
    memcpy(&link, place, sizeof link);
    return link;
}

static void store_link(uint8_t *place, uint8_t *link)
{
    memcpy(place, &link, sizeof link);
}

static void set_owner(uint8_t *block, uint32_t owner)
{
    memcpy(block - SLOT_HEADER, &owner, sizeof owner);
}

/* ---- Holes ----------------------------------------------------------------------------------- */

static void push_hole(struct size_class *class, uint8_t *block)
{
    set_owner(block, HOLE);
    store_link(block, class->holes);
    class->holes = block;
    class->hole_count++;
}

static uint8_t *unlink_hole(struct size_class *class, uint8_t *hole)
{
    uint8_t *link = (uint8_t *)&class->holes;
    while (load_link(link) != hole)
        link = load_link(link);
    store_link(link, load_link(hole));
    class->hole_count--;
    return hole;
}

/* ---- Pages and chunks ------------------------------------------------------------------------ */

static uint8_t *block_at(const struct slab_pages *pages, struct page *page, size_t slot)
{
    return (uint8_t *)(page + 1) + slot * pages->classes[page->size_class].slot_size + SLOT_HEADER;
}

static unsigned used_slots(const struct slab_pages *pages, const struct page *page)
{
    return page->above ? page->size_class : pages->classes[page->size_class].used_on_top;
}

static uint8_t *link_of_chunk(const struct slab_pages *pages, uint8_t *chunk)
{
    return chunk + pages->chunk_size - sizeof chunk;
}

static struct page *last_page(const struct slab_pages *pages)
{
    return (struct page *)(pages->top_chunk + (pages->used_on_top - 1) * pages->page_size);
}

static void link_page(struct slab_pages *pages, struct page *page)
{
    if (page->below)
        page->below->above = page;
    if (page->above)
        page->above->below = page;
    else
        pages->classes[page->size_class].top = page;
}

static void push_page(struct slab_pages *pages, struct page *page, unsigned size_class)
{
    *page = (struct page){.below = pages->classes[size_class].top, .size_class = size_class};
    link_page(pages, page);
}

static struct page *unlink_page(struct slab_pages *pages, struct page *page)
{
    if (page->below)
        page->below->above = page->above;
    if (page->above)
        page->above->below = page->below;
    else
        pages->classes[page->size_class].top = page->below;
    return page;
}

static struct page *take_page(struct slabs *slabs)
{
    struct slab_pages *pages = slabs->pages;
    if (pages->spare_count > 0) {
        pages->spare_count--;
        return unlink_page(pages, pages->classes[0].top);
    }
    if (pages->used_on_top == pages->pages_per_chunk) {
        uint8_t *chunk = sn_memory_take(slabs->memory, pages->chunk_size);
        if (!chunk)
            return NULL;
        store_link(link_of_chunk(pages, chunk), pages->top_chunk);
        pages->top_chunk = chunk;
        pages->used_on_top = 0;
    }
    pages->used_on_top++;
    return last_page(pages);
}

static void release_top_chunk(struct slabs *slabs)
{
    struct slab_pages *pages = slabs->pages;
    uint8_t *chunk = pages->top_chunk;
    pages->top_chunk = load_link(link_of_chunk(pages, chunk));
    pages->used_on_top = pages->pages_per_chunk;
    sn_memory_release(slabs->memory, chunk, pages->chunk_size);
}

static void move_page(struct slab_pages *pages, struct page *to, struct page *from)
{
    struct size_class *class = &pages->classes[from->size_class];
    const unsigned used = used_slots(pages, from);
    memcpy(to, from, sizeof *from + (size_t)used * class->slot_size);
    link_page(pages, to);
    for (unsigned slot = 0; slot < used; slot++) {
        uint8_t *block = block_at(pages, to, slot);
        if (owner_of_block(block) == HOLE) {
            unlink_hole(class, block_at(pages, from, slot));
            push_hole(class, block);
        } else {
            pages->moved(pages->context, owner_of_block(block), block);
        }
    }
}

static void release_page(struct slabs *slabs, struct page *page)
{
    struct slab_pages *pages = slabs->pages;
    push_page(pages, page, 0);
    if (pages->spare_count < MOST_SPARE_PAGES) {
        pages->spare_count++;
        return;
    }
    struct page *last = last_page(pages);
    if (last->size_class == 0)
        unlink_page(pages, last);
    else
        move_page(pages, unlink_page(pages, page), last);
    if (--pages->used_on_top == 0)
        release_top_chunk(slabs);
}

/* ---- Blocks ---------------------------------------------------------------------------------- */

static size_t loose_size(const struct slabs *slabs, unsigned size_class)
{
    return slabs->page_room / size_class + SLAB_OVERRUN;
}

static uint8_t *take_from_class(struct slabs *slabs, unsigned size_class)
{
    struct size_class *class = &slabs->pages->classes[size_class];
    if (class->holes)
        return unlink_hole(class, class->holes);
    if (class->used_on_top == size_class) {
        struct page *page = take_page(slabs);
        if (!page)
            return NULL;
        push_page(slabs->pages, page, size_class);
        class->used_on_top = 0;
    }
    return block_at(slabs->pages, class->top, class->used_on_top++);
}

static uint8_t *take_loose(struct slabs *slabs, unsigned size_class)
{
    /* Cleared only so that memory checkers do not mind the overrun. */
    uint8_t *slot = sn_memory_take_zeroed(slabs->memory, loose_size(slabs, size_class));
    return slot ? slot + SLOT_HEADER : NULL;
}

uint8_t *sn_slabs_take(struct slabs *slabs, size_t size, uint32_t owner)
{
    const unsigned size_class = class_for_size(slabs, size);
    uint8_t *block =
        slabs->pages ? take_from_class(slabs, size_class) : take_loose(slabs, size_class);
    if (block) {
        set_owner(block, owner);
        block[-1] = (uint8_t)size_class;
    }
    return block;
}

/* Gives up the class's last slot, whose block, if it has one, moves into a hole. */
static void retire_last_slot(struct slabs *slabs, unsigned size_class)
{
    struct slab_pages *pages = slabs->pages;
    struct size_class *class = &pages->classes[size_class];
    uint8_t *last = block_at(pages, class->top, --class->used_on_top);
    if (owner_of_block(last) == HOLE) {
        unlink_hole(class, last);
    } else {
        uint8_t *hole = unlink_hole(class, class->holes);
        memcpy(hole - SLOT_HEADER, last - SLOT_HEADER, class->slot_size);
        pages->moved(pages->context, owner_of_block(hole), hole);
    }
    if (class->used_on_top == 0) {
        class->used_on_top = (uint8_t)size_class;
        release_page(slabs, unlink_page(pages, class->top));
    }
}

void sn_slabs_release(struct slabs *slabs, uint8_t *block)
{
    if (!block)
        return;
    const unsigned size_class = class_of_block(block);
    if (!slabs->pages) {
        sn_memory_release(slabs->memory, block - SLOT_HEADER, loose_size(slabs, size_class));
        return;
    }
    struct size_class *class = &slabs->pages->classes[size_class];
    push_hole(class, block);
    if (class->hole_count > slabs->pages->most_holes)
        retire_last_slot(slabs, size_class);
    /* Holes alone must not keep a page. */
    if (class->hole_count >= class->used_on_top)
        for (unsigned left = class->used_on_top; left > 0; left--)
            retire_last_slot(slabs, size_class);
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* With m typical slots to a page, rounding loses 1 / 2m of everything, while the partly filled
 * pages, one for each class in use, lose in proportion to m^2 / uniformity. The sum is least at a
 * cube root. */
static size_t best_page_size(const struct slab_forecast *forecast)
{
    uint64_t slots = LOWEST_TYPICAL_CLASS + 1;
    while (slots < HIGHEST_TYPICAL_CLASS &&
           18 * slots * slots * slots < forecast->blocks * forecast->uniformity)
        slots++;
    return max_u64(SMALLEST_PAGE, slots * (forecast->typical_size + SLOT_HEADER));
}

int sn_slabs_open(struct slabs *slabs, struct memory *memory, const struct slab_forecast *forecast)
{
    const uint64_t total = forecast->blocks * forecast->typical_size;
    *slabs = (struct slabs){.memory = memory};
    if (total <= MOST_LOOSE_BYTES) {
        slabs->page_room = (uint32_t)max_u64(SMALLEST_PAGE, LOOSE_CLASS * forecast->typical_size);
        return 0;
    }
    struct slab_pages *pages = sn_memory_take_zeroed(memory, sizeof *pages);
    if (!pages)
        return memory->refusal;
    const size_t wanted = best_page_size(forecast);
    pages->chunk_size = SMALLEST_CHUNK;
    while (pages->chunk_size < min_u64(total / CHUNKS_PER_POPULATION, LARGEST_CHUNK))
        pages->chunk_size *= 2;
    pages->pages_per_chunk = (unsigned)(pages->chunk_size / wanted);
    if (pages->pages_per_chunk < 4) {
        pages->pages_per_chunk = (unsigned)divide_up(pages->chunk_size, wanted);
        pages->chunk_size = divide_up(pages->pages_per_chunk * wanted, SMALLEST_PAGE) * SMALLEST_PAGE;
    }
    pages->page_size = pages->chunk_size / pages->pages_per_chunk / sizeof(void *) * sizeof(void *);
    pages->used_on_top = pages->pages_per_chunk;
    pages->moved = forecast->moved;
    pages->context = forecast->context;
    pages->most_holes = (unsigned)(pages->page_size / forecast->typical_size / 8);
    slabs->pages = pages;
    slabs->page_room = (uint32_t)(pages->page_size - sizeof(struct page) - SLAB_OVERRUN);
    for (unsigned size_class = 1; size_class <= HIGHEST_CLASS; size_class++) {
        pages->classes[size_class].slot_size = slabs->page_room / size_class;
        pages->classes[size_class].used_on_top = (uint8_t)size_class;
    }
    return 0;
}

void sn_slabs_close(struct slabs *slabs)
{
    if (!slabs->pages)
        return;
    while (slabs->pages->top_chunk)
        release_top_chunk(slabs);
    sn_memory_release(slabs->memory, slabs->pages, sizeof *slabs->pages);
}

bool sn_slabs_valid(const struct slabs *slabs, uint64_t blocks)
{
    const struct slab_pages *pages = slabs->pages;
    if (!pages)
        return true;
    uint64_t page_count = pages->spare_count;
    for (unsigned size_class = 1; size_class <= HIGHEST_CLASS; size_class++) {
        const struct size_class *class = &pages->classes[size_class];
        for (const struct page *page = class->top; page; page = page->below, page_count++) {
            if (page->size_class != size_class || (page->below && page->below->above != page))
                return false;
            blocks -= used_slots(pages, page);
        }
        unsigned holes = 0;
        for (const uint8_t *hole = class->holes; hole; hole = load_link(hole))
            if (owner_of_block(hole) != HOLE || ++holes > pages->most_holes)
                return false;
        if (holes != class->hole_count)
            return false;
        blocks += holes;
    }
    page_count += pages->pages_per_chunk - pages->used_on_top;
    for (uint8_t *chunk = pages->top_chunk; chunk; chunk = load_link(link_of_chunk(pages, chunk)))
        page_count -= pages->pages_per_chunk;
    return blocks == 0 && page_count == 0;
}
