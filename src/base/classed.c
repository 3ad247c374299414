#include "base/classed.h"

#include "base/assert.h"
#include "base/compiler.h"

enum {
    /* Few sizes, so that a successor can usually use the chunks that it is offered. */
    SMALL_CHUNK = 16 << 10,
    MEDIUM_CHUNK = 128 << 10,
    LARGE_CHUNK = 1 << 20,
    SMALLEST_PAGE = 4 << 10, /* so that the smallest slot can hold a link */
    LOWEST_TYPICAL_CLASS = 7,
    HIGHEST_TYPICAL_CLASS = 112, /* leaves classes for blocks of under half the typical size */
    MOST_HOLES = 6,              /* in a class */
    FIRST_PAGES = 128,           /* which come all at once, and stay mostly empty for long */
    /* Spare pages keep a population that drifts from taking and releasing a chunk by turns. */
    MOST_SPARE_PAGES = 4,
    BYTES_PER_SPARE_PAGE = 12 << 20
};

struct page {
    struct page *below, *above; /* in its class */
    block_ref self;
    unsigned size_class;
};

struct size_class {
    struct page *top;
    block_ref holes; /* each hole's block starts with a reference to the next */
    uint32_t slot_size;
    uint8_t used_on_top;
    uint8_t hole_count;
};

struct classed_pages {
    void (*moved)(void *context, uint32_t owner, block_ref block);
    void *context;
    size_t chunk_size;
    size_t page_size;
    size_t pages_per_chunk;
    size_t page_count; /* spare ones included */
    size_t spare_count;
    size_t most_spare;
    size_t most_chunks;
    struct classed_pages *successor;
    void *passed; /* a chunk not yet in use */
    bool top_is_resident;
    struct size_class classes[HIGHEST_CLASS + 1];
    uintptr_t chunks[];
};

/* ---- Holes ----------------------------------------------------------------------------------- */

static void push_hole(const struct slabs *slabs, struct size_class *class, block_ref hole)
{
    uint8_t *block = block_at(slabs, hole);
    block[-1] = 0;
    store_word(block, class->holes);
    class->holes = hole;
    class->hole_count++;
}

static block_ref unlink_hole(const struct slabs *slabs, struct size_class *class, block_ref hole)
{
    ASSERT(class->hole_count > 0);
    const block_ref after = load_word(block_at(slabs, hole));
    if (class->holes == hole) {
        class->holes = after;
    } else {
        uint8_t *before = block_at(slabs, class->holes);
        while (load_word(before) != hole)
            before = block_at(slabs, load_word(before));
        store_word(before, after);
    }
    class->hole_count--;
    return hole;
}

/* ---- Pages and chunks ------------------------------------------------------------------------ */

static block_ref block_in_page(const struct slabs *slabs, const struct page *page, size_t slot)
{
    return page->self + sizeof *page + slot * slabs->classed->classes[page->size_class].slot_size +
           slabs->header_size;
}

static unsigned used_slots(const struct classed_pages *pages, const struct page *page)
{
    return page->above ? page->size_class : pages->classes[page->size_class].used_on_top;
}

static block_ref page_by_number(const struct slabs *slabs, size_t number)
{
    const struct classed_pages *pages = slabs->classed;
    return (block_ref)(number / pages->pages_per_chunk) << slabs->offset_bits |
           number % pages->pages_per_chunk * pages->page_size;
}

static void link_page(struct classed_pages *pages, struct page *page)
{
    if (page->below)
        page->below->above = page;
    if (page->above)
        page->above->below = page;
    else
        pages->classes[page->size_class].top = page;
}

static void push_page(struct classed_pages *pages, struct page *page, unsigned size_class)
{
    *page = (struct page){pages->classes[size_class].top, NULL, page->self, size_class};
    link_page(pages, page);
}

static struct page *unlink_page(struct classed_pages *pages, struct page *page)
{
    if (page->below)
        page->below->above = page->above;
    if (page->above)
        page->above->below = page->below;
    else
        pages->classes[page->size_class].top = page->below;
    return page;
}

static bool take_chunk(struct slabs *slabs, size_t number)
{
    struct classed_pages *pages = slabs->classed;
    if (number == pages->most_chunks) {
        slabs->memory->at_limit = false;
        return false;
    }
    pages->chunks[number] =
        (uintptr_t)(pages->passed ? pages->passed
                                  : sn_memory_take(slabs->memory, pages->chunk_size));
    pages->top_is_resident = pages->passed != NULL;
    pages->passed = NULL;
    return pages->chunks[number] != 0;
}

static void release_chunk(struct slabs *slabs, size_t number)
{
    uint8_t *chunk = block_at(slabs, (block_ref)number << slabs->offset_bits);
    struct classed_pages *successor = slabs->classed->successor;
    if (successor && !successor->passed && successor->chunk_size == slabs->classed->chunk_size)
        successor->passed = chunk;
    else
        sn_memory_release(slabs->memory, chunk, slabs->classed->chunk_size);
}

static struct page *take_page(struct slabs *slabs)
{
    struct classed_pages *pages = slabs->classed;
    if (pages->spare_count > 0) {
        pages->spare_count--;
        return unlink_page(pages, pages->classes[0].top);
    }
    if (pages->page_count % pages->pages_per_chunk == 0 &&
        !take_chunk(slabs, pages->page_count / pages->pages_per_chunk))
        return NULL;
    const block_ref self = page_by_number(slabs, pages->page_count++);
    struct page *page = (struct page *)block_at(slabs, self);
    if (pages->page_count > FIRST_PAGES && !pages->top_is_resident)
        sn_memory_prefault(slabs->memory, page, pages->page_size);
    page->self = self;
    return page;
}

static void move_page(struct slabs *slabs, struct page *to, const struct page *from)
{
    struct classed_pages *pages = slabs->classed;
    struct size_class *class = &pages->classes[from->size_class];
    const unsigned used = used_slots(pages, from);
    const block_ref self = to->self;
    memcpy(to, from, sizeof *from + (size_t)used * class->slot_size);
    to->self = self;
    link_page(pages, to);
    for (unsigned slot = 0; slot < used; slot++) {
        const block_ref block = block_in_page(slabs, to, slot);
        if (class_of_block(block_at(slabs, block)) == 0) {
            unlink_hole(slabs, class, block_in_page(slabs, from, slot));
            push_hole(slabs, class, block);
        } else {
            pages->moved(pages->context, owner_of_block(slabs, block_at(slabs, block)), block);
        }
    }
}

static void drop_spare_page(struct slabs *slabs)
{
    struct classed_pages *pages = slabs->classed;
    struct page *last = (struct page *)block_at(slabs, page_by_number(slabs, --pages->page_count));
    pages->spare_count--;
    if (last->size_class == 0)
        unlink_page(pages, last);
    else
        move_page(slabs, unlink_page(pages, pages->classes[0].top), last);
    if (pages->page_count % pages->pages_per_chunk == 0)
        release_chunk(slabs, pages->page_count / pages->pages_per_chunk);
}

static void release_page(struct slabs *slabs, struct page *page)
{
    struct classed_pages *pages = slabs->classed;
    push_page(pages, page, 0);
    pages->spare_count++;
    /* With a successor, the population only falls. */
    while (pages->spare_count > (pages->successor ? 0 : pages->most_spare))
        drop_spare_page(slabs);
}

/* ---- Blocks ---------------------------------------------------------------------------------- */

/* A class that has just grown or shrunk will likely do so again, and its next slot is cold. */
ALWAYS_INLINE void prefetch_slot(const struct size_class *class, size_t slot)
{
    const uint8_t *first = (const uint8_t *)(class->top + 1) + slot * class->slot_size;
    prefetch_span(span_in(first, 0, min_u64(class->slot_size, SMALLEST_PAGE / 2)));
}

block_ref sn_classed_take(struct slabs *slabs, unsigned size_class)
{
    struct size_class *class = &slabs->classed->classes[size_class];
    if (class->holes) {
        const block_ref hole = unlink_hole(slabs, class, class->holes);
        prefetch(block_at(slabs, class->holes));
        return hole;
    }
    if (class->used_on_top == size_class) {
        struct page *page = take_page(slabs);
        if (!page)
            return 0;
        push_page(slabs->classed, page, size_class);
        class->used_on_top = 0;
    }
    const block_ref block = block_in_page(slabs, class->top, class->used_on_top++);
    if (class->used_on_top < size_class)
        prefetch_slot(class, class->used_on_top);
    return block;
}

void sn_classed_prefetch_move(const struct slabs *slabs, unsigned from_class, unsigned to_class)
{
    const struct size_class *class = &slabs->classed->classes[to_class];
    prefetch(&slabs->classed->classes[from_class]);
    if (class->holes) {
        const uintptr_t first = (uintptr_t)block_at(slabs, class->holes) - slabs->header_size;
        for (size_t at = 0; at < min_u64(class->slot_size, SMALLEST_PAGE / 2); at += CACHE_LINE)
            prefetch_to_write(first + at);
    }
}

/* Gives up the class's last slot, whose block, if it has one, moves into a hole. */
static void retire_last_slot(struct slabs *slabs, unsigned size_class)
{
    struct classed_pages *pages = slabs->classed;
    struct size_class *class = &pages->classes[size_class];
    const block_ref last = block_in_page(slabs, class->top, --class->used_on_top);
    const uint8_t *block = block_at(slabs, last);
    if (class_of_block(block) == 0) {
        unlink_hole(slabs, class, last);
    } else {
        const block_ref hole = unlink_hole(slabs, class, class->holes);
        memcpy(block_at(slabs, hole) - slabs->header_size, block - slabs->header_size,
               class->slot_size);
        pages->moved(pages->context, owner_of_block(slabs, block), hole);
    }
    if (class->used_on_top == 0) {
        class->used_on_top = (uint8_t)size_class;
        release_page(slabs, unlink_page(pages, class->top));
    } else {
        prefetch_slot(class, class->used_on_top - 1U);
    }
}

void sn_classed_release(struct slabs *slabs, block_ref block)
{
    const unsigned size_class = class_of_block(block_at(slabs, block));
    struct size_class *class = &slabs->classed->classes[size_class];
    push_hole(slabs, class, block);
    if (class->hole_count > MOST_HOLES)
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
static size_t best_page_size(const struct slab_demand *demand, size_t slot_size)
{
    uint64_t slots = LOWEST_TYPICAL_CLASS;
    while (slots < HIGHEST_TYPICAL_CLASS &&
           28 * slots * slots * slots < demand->blocks * demand->uniformity)
        slots++;
    return max_u64(SMALLEST_PAGE, slots * slot_size);
}

/* The top chunk is partly unused, and one that was passed on is resident even so. So chunks stay a
 * small share of the whole. */
static size_t usual_chunk_size(uint64_t total)
{
    return total < 16 << 20 ? SMALL_CHUNK : total < 1 << 30 ? MEDIUM_CHUNK : LARGE_CHUNK;
}

static void plan_chunks(struct classed_pages *plan, uint64_t total, size_t page_size)
{
    plan->chunk_size = usual_chunk_size(total);
    plan->pages_per_chunk = max_u64(1, (plan->chunk_size + page_size / 2) / page_size);
    /* A small chunk is not worth handing on, and so may fit its pages. */
    if (plan->chunk_size == SMALL_CHUNK || plan->chunk_size < 2 * page_size) {
        plan->pages_per_chunk = divide_up(max_u64(plan->chunk_size, total / 2048), page_size);
        plan->chunk_size =
            divide_up(plan->pages_per_chunk * page_size, SMALLEST_PAGE) * SMALLEST_PAGE;
    }
}

/* For slots of one size, a chunk is one page, of the size that they fill best. */
static void plan_exact_chunks(struct classed_pages *plan, uint64_t total, size_t slot_size)
{
    const size_t fewest = min_u64(divide_up(usual_chunk_size(total), slot_size), HIGHEST_CLASS / 2);
    size_t best = sizeof(struct page) + fewest * slot_size + SLAB_OVERRUN + sizeof(block_ref);
    for (size_t more = 1, used = best + slot_size; more < fewest; more++, used += slot_size)
        best = -used % SMALLEST_PAGE < -best % SMALLEST_PAGE ? used : best;
    plan->chunk_size = max_u64(SMALLEST_PAGE, best + -best % SMALLEST_PAGE);
    plan->pages_per_chunk = 1;
}

static size_t size_of_pages(const struct classed_pages *pages)
{
    return sizeof *pages + pages->most_chunks * sizeof *pages->chunks;
}

int sn_classed_open(struct slabs *slabs, const struct slab_demand *demand)
{
    const size_t slot_size = slabs->header_size + demand->typical_size;
    const uint64_t total = demand->blocks * slot_size;
    slabs->overrun = demand->uniformity > 0 ? PAGED_OVERRUN : slabs->overrun;
    struct classed_pages plan = {.moved = demand->moved, .context = demand->context};
    if (demand->uniformity == 0)
        plan_exact_chunks(&plan, total, slot_size);
    else
        plan_chunks(&plan, total, best_page_size(demand, slot_size));
    plan.page_size = (plan.chunk_size - slabs->overrun) / plan.pages_per_chunk / sizeof(block_ref) *
                     sizeof(block_ref);
    plan.most_spare = min_u64(MOST_SPARE_PAGES, divide_up(total, BYTES_PER_SPARE_PAGE));
    plan.most_chunks =
        (size_t)divide_up(2 * total + HIGHEST_CLASS * plan.page_size, plan.chunk_size);
    slabs->page_room = (uint32_t)(plan.page_size - sizeof(struct page));
    if (demand->uniformity > 0)
        slabs->even_from =
            (uint8_t)min_u64(HIGHEST_CLASS, slabs->page_room / slot_size * 5 / 4 & ~1U);
    for (unsigned size_class = 1; size_class <= HIGHEST_CLASS; size_class++)
        plan.classes[size_class] = (struct size_class){.slot_size = slabs->page_room / size_class,
                                                       .used_on_top = (uint8_t)size_class};
    struct classed_pages *pages = sn_memory_take(slabs->memory, size_of_pages(&plan));
    if (!pages)
        return refusal_of(slabs->memory);
    *pages = plan;
    pages->chunks[0] = 0;
    slabs->layout = CLASSED;
    slabs->classed = pages;
    refer_to_chunks(slabs, pages->chunks, plan.most_chunks, plan.chunk_size);
    return 0;
}

void sn_classed_pass_chunks_to(struct slabs *slabs, const struct slabs *successor)
{
    slabs->classed->successor = successor->classed;
}

void sn_classed_drop_passed_chunk(struct slabs *slabs)
{
    sn_memory_release(slabs->memory, slabs->classed->passed, slabs->classed->chunk_size);
    slabs->classed->passed = NULL;
}

void sn_classed_close(struct slabs *slabs)
{
    struct classed_pages *pages = slabs->classed;
    for (size_t chunk = divide_up(pages->page_count, pages->pages_per_chunk); chunk-- > 0;)
        release_chunk(slabs, chunk);
    sn_classed_drop_passed_chunk(slabs);
    sn_memory_release(slabs->memory, pages, size_of_pages(pages));
}

bool sn_classed_valid(const struct slabs *slabs, uint64_t blocks)
{
    const struct classed_pages *pages = slabs->classed;
    uint64_t page_count = pages->spare_count;
    for (unsigned size_class = 1; size_class <= HIGHEST_CLASS; size_class++) {
        const struct size_class *class = &pages->classes[size_class];
        for (const struct page *page = class->top; page; page = page->below, page_count++) {
            if (page->size_class != size_class || (page->below && page->below->above != page) ||
                block_at(slabs, page->self) != (const uint8_t *)page)
                return false;
            blocks -= used_slots(pages, page);
        }
        unsigned holes = 0;
        for (block_ref hole = class->holes; hole; hole = load_word(block_at(slabs, hole)))
            if (class_of_block(block_at(slabs, hole)) != 0 || ++holes > MOST_HOLES)
                return false;
        if (holes != class->hole_count)
            return false;
        blocks += holes;
    }
    return blocks == 0 && page_count == pages->page_count;
}
