#include "perfect/phase.h"

/* ---- The whole ------------------------------------------------------------------------------- */

static size_t phase_size(const struct phase *phase)
{
    return sizeof *phase + phase->most_chunks * sizeof *phase->chunks;
}

struct phase *sn_phase_create(struct memory *memory, uint64_t most_keys, uint64_t seed)
{
    /* s(M) = 3 M / 2 makes headers and subtables together least for random keys. */
    struct phase plan = {.memory = memory,
                         .chop = make_chop(UINT64_MAX, most_keys * 3 / 2 + 4),
                         .random = seed,
                         .most_keys = most_keys};
    plan.multiplier = draw_multiplier(&plan.random);
    plan.inverse = inverse_of(plan.multiplier);
    plan.addend = next_random(&plan.random);
    ASSERT(plan.chop.width <= FIELD_PRIME);
    plan.most_cells = 32 * most_keys * 2 / 3 + 4 * most_keys;
    plan.chunk_bits = (unsigned)max_u64(4, bit_length(most_keys / 16));
    /* Old versions add a third, and the ends of chunks at most as much again. */
    plan.most_chunks = (size_t)min_u64((3 * plan.most_cells >> plan.chunk_bits) + 1,
                                       UINT64_C(4) << 32 >> plan.chunk_bits);
    struct phase *phase = sn_memory_take(memory, phase_size(&plan));
    if (!phase)
        return NULL;
    *phase = plan;
    phase->headers = sn_memory_take_zeroed(memory, plan.chop.parts * sizeof(struct cell));
    if (phase->headers)
        return phase;
    sn_phase_destroy(phase);
    return NULL;
}

void sn_phase_destroy(struct phase *phase)
{
    if (!phase)
        return;
    for (size_t i = 0; i < phase->chunk_count; i++)
        sn_memory_release(phase->memory, phase->chunks[i].cells,
                          phase->chunks[i].size * sizeof(struct cell));
    sn_memory_release(phase->memory, phase->headers, phase->chop.parts * sizeof(struct cell));
    sn_memory_release(phase->memory, phase, phase_size(phase));
}

/* ---- Space for subtables --------------------------------------------------------------------- */

static int add_chunk(struct phase *phase, size_t cells)
{
    if (phase->chunk_count == phase->most_chunks)
        return BAD_FUNCTION;
    const size_t size = max_u64(cells, UINT64_C(1) << phase->chunk_bits);
    phase->chunks[phase->chunk_count] =
        (struct chunk){sn_memory_take(phase->memory, size * sizeof(struct cell)), size};
    if (!phase->chunks[phase->chunk_count].cells)
        return refusal_of(phase->memory);
    phase->chunk_count++;
    phase->used_of_last = 0;
    return 0;
}

/* Empty cells for the subtable's capacity. 0, BAD_FUNCTION or an error. */
static int take_cells(struct phase *phase, struct subtable *subtable)
{
    const size_t cells = cells_for(subtable->capacity);
    if (subtable->capacity > LARGEST_BLOCK || phase->cells_in_use + cells > phase->most_cells)
        return BAD_FUNCTION;
    if (subtable->capacity <= LARGEST_REUSED && phase->unused[subtable->capacity]) {
        subtable->where = phase->unused[subtable->capacity] - 1;
        phase->unused[subtable->capacity] = cells_at(phase, subtable->where)->value;
    } else {
        const bool fits = phase->chunk_count > 0 &&
                          phase->used_of_last + cells <= phase->chunks[phase->chunk_count - 1].size;
        const int result = fits ? 0 : add_chunk(phase, cells);
        if (result != 0)
            return result;
        subtable->where =
            (((uint64_t)(phase->chunk_count - 1) << phase->chunk_bits) + phase->used_of_last) / 4;
        phase->used_of_last += cells;
    }
    memset(cells_at(phase, subtable->where), 0, cells * sizeof(struct cell));
    phase->cells_in_use += cells;
    return 0;
}

static void give_up_cells(struct phase *phase, struct subtable subtable)
{
    phase->cells_in_use -= cells_for(subtable.capacity);
    if (subtable.capacity <= LARGEST_REUSED) {
        cells_at(phase, subtable.where)->value = phase->unused[subtable.capacity];
        phase->unused[subtable.capacity] = subtable.where + 1;
    }
}

static void set_subtable(struct cell *header, struct subtable subtable)
{
    const uint64_t sizes = (uint64_t)subtable.capacity << 20 | subtable.keys << 10 | subtable.live;
    *header =
        (struct cell){make_label(SUBTABLE, sizes << 32 | subtable.where), subtable.multiplier};
}

void sn_phase_announce(struct phase *phase, uint64_t key)
{
    phase->headers[top_level(phase, key).part].value++;
}

uint64_t sn_phase_cells_needed(const struct phase *phase)
{
    uint64_t cells = 0;
    for (uint64_t j = 0; j < phase->chop.parts; j++)
        cells += cells_for(min_u64(phase->headers[j].value, UINT32_MAX / 1024));
    return cells;
}

/* m_j starts at b_j, not at the paper's 2 b_j: most blocks never grow. */
int sn_phase_allocate(struct phase *phase)
{
    for (struct cell *header = phase->headers; header < phase->headers + phase->chop.parts;
         header++) {
        struct subtable subtable = {.capacity = header->value};
        if (subtable.capacity < 2)
            continue;
        const int result = take_cells(phase, &subtable);
        if (result != 0)
            return result;
        subtable.multiplier = draw_field_multiplier(&phase->random);
        set_subtable(header, subtable);
    }
    return 0;
}

/* ---- Updates --------------------------------------------------------------------------------- */

/* Draws h_j until it is injective on the list. */
static void scatter(struct phase *phase, struct subtable *subtable, const struct cell *list)
{
    for (size_t placed = 0; placed < subtable->keys;) {
        memset(cells_at(phase, subtable->where), 0, cells_for(subtable->capacity) * sizeof *list);
        subtable->multiplier = draw_field_multiplier(&phase->random);
        for (placed = 0; placed < subtable->keys; placed++) {
            struct cell *cell = cell_in(phase, *subtable, rest_of(&list[placed]));
            if (state_of(cell) != EMPTY)
                break;
            *cell = list[placed];
        }
    }
}

/* Builds T_j anew from its live keys and one more, with twice the capacity if they need it. */
static int rebuild_block(struct phase *phase, struct cell *header, struct cell added)
{
    const bool had_subtable = state_of(header) == SUBTABLE;
    const struct subtable old =
        had_subtable ? subtable_of(header) : (struct subtable){.capacity = 1};
    const struct cell *cells = had_subtable ? cells_at(phase, old.where) : header;
    struct cell list[LARGEST_BLOCK + 1];
    struct subtable subtable = old;
    subtable.keys = 0;
    for (size_t i = 0; i < max_u64(1, cells_for(old.capacity)); i++)
        if (state_of(&cells[i]) == LIVE)
            list[subtable.keys++] = cells[i];
    list[subtable.keys++] = added;
    subtable.live = subtable.keys;
    if (subtable.keys > old.capacity) {
        subtable.capacity *= 2;
        const int result = take_cells(phase, &subtable);
        if (result != 0)
            return result;
        if (had_subtable)
            give_up_cells(phase, old);
    }
    scatter(phase, &subtable, list);
    set_subtable(header, subtable);
    return 0;
}

int sn_phase_insert(struct phase *phase, uint64_t key, uint64_t value)
{
    const struct chopped chopped = top_level(phase, key);
    const struct cell added = {make_label(LIVE, chopped.rest), value};
    struct cell *header = &phase->headers[chopped.part];
    if (state_of(header) == EMPTY) {
        *header = added;
        return 0;
    }
    if (state_of(header) == SUBTABLE) {
        struct subtable subtable = subtable_of(header);
        struct cell *cell = cell_in(phase, subtable, chopped.rest);
        if (cell->label == make_label(DELETED, chopped.rest) ||
            (state_of(cell) == EMPTY && subtable.keys++ < subtable.capacity)) {
            *cell = added;
            subtable.live++;
            set_subtable(header, subtable);
            return 0;
        }
    }
    return rebuild_block(phase, header, added);
}

void sn_phase_delete(struct phase *phase, uint64_t key)
{
    const struct chopped chopped = top_level(phase, key);
    struct cell *header = &phase->headers[chopped.part];
    if (state_of(header) == SUBTABLE) {
        struct subtable subtable = subtable_of(header);
        cell_in(phase, subtable, chopped.rest)->label = make_label(DELETED, chopped.rest);
        if (--subtable.live > 0) {
            set_subtable(header, subtable);
            return;
        }
        give_up_cells(phase, subtable);
    }
    *header = (struct cell){0};
}
