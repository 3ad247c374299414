#include "grouping.h"

#include "front.h"
#include "lane.h"
#include "narrow.h"

enum {
    LANE_BITS = 4,
    LANES =
        FAMILIES << LANE_BITS, /* a share is 1 more than its lane, or 0 for a row that is done */
    STRETCH = 1 << 15,         /* rows in a task */
    FIRST_ROUND = 1 << 10,
    LONGEST_ROUND = 1 << 21,
    FIRST_GUESS = 1 << 19, /* of a lane's keys */
    SHARES_AT_ONCE = 64
};

_Static_assert(LANES < 256, "a share is a byte");

struct worker {
    struct keys keys;
    size_t rows[KEYS_AT_ONCE];
    uint64_t numbers[KEYS_AT_ONCE];
    bool flags[KEYS_AT_ONCE];
    size_t lane_rows[LANES]; /* that it has given shares to */
    unsigned absences;
    struct lane_room room;
    int64_t front_figures[FRONT_KEYS]; /* over the rows that it saw */
};

struct grouping {
    enum goal goal;
    enum missing_cells missing;
    struct crew *crew;
    struct worker *workers[MOST_WORKERS];
    uint64_t rows_before; /* in earlier pieces */
    uint64_t lane_keys;   /* that have been put in order */
    bool is_narrow;
    struct buffer figures; /* of a narrow column */
    struct buffer order;   /* the lane of each of their keys, as they came */
    struct lane lanes[LANES];
    struct buffer lane_figures[LANES]; /* or for GOAL_CODES, each key's code */
    struct front front;
};

/* One column's way through the steps. */
struct pass {
    struct grouping *grouping;
    const struct column_chunks *column;
    struct answers answers;
    bool asks;
    uint8_t *shares;
    size_t lane_rows[LANES];
    size_t first, end; /* of step 1's round */
};

static size_t least_of(size_t a, size_t b)
{
    return a < b ? a : b;
}

static struct worker *worker_at(struct grouping *grouping, unsigned index)
{
    if (!grouping->workers[index])
        grouping->workers[index] = calloc(1, sizeof(struct worker));
    report_error(grouping->crew, grouping->workers[index] ? 0 : SNUG_ENOMEM);
    return grouping->workers[index];
}

/* ---- Step 1: the front ----------------------------------------------------------------------- */

/* The keys from `row`, up to the end of the block, the chunk or the stretch. */
static bool read_block(const struct pass *pass, struct worker *worker, size_t row, size_t end)
{
    const struct column_chunks *column = pass->column;
    const size_t chunk = chunk_with(column, row);
    const size_t n = least_of(least_of(end, column->starts[chunk + 1]) - row, KEYS_AT_ONCE);
    const bool was_read = read_keys(&worker->keys, &column->chunks[chunk], NULL,
                                    row - column->starts[chunk], n, pass->grouping->missing);
    report_error(pass->grouping->crew, was_read ? 0 : SNUG_ENOMEM);
    return was_read;
}

/* For the rows of the block that are flagged, and have numbers in the front. */
static void answer_from_front(const struct pass *pass, struct worker *worker, size_t row)
{
    const enum goal goal = pass->grouping->goal;
    const size_t n = worker->keys.n;
    if (pass->asks && pass->answers.flags)
        memcpy(pass->answers.flags + row, worker->flags, n);
    for (size_t i = 0; goal == GOAL_CODES && i < n; i++)
        if (worker->flags[i])
            pass->answers.codes[row + i] = (int64_t)worker->numbers[i];
    const uint64_t first = pass->grouping->rows_before + row;
    for (size_t i = 0; has_figures(goal) && i < n; i++) {
        if (worker->flags[i]) {
            int64_t *figure = &worker->front_figures[worker->numbers[i]];
            const int64_t after = figure_after(goal, *figure, first + i);
            *figure = after > *figure ? after : *figure; /* a round may be gone over twice */
        }
    }
}

static void answer_missing(const struct pass *pass, struct worker *worker, size_t row,
                           uint64_t absence)
{
    if (pass->asks)
        pass->answers.flags[row] = is_absence_among(pass->grouping->workers[0]->absences, absence);
    else if (pass->answers.codes)
        pass->answers.codes[row] = -1;
    else
        worker->absences |= 1U << absence;
}

static void share_out_block(const struct pass *pass, struct worker *worker, size_t row)
{
    const struct keys *keys = &worker->keys;
    const bool lanes_may_have_it = !pass->asks || pass->grouping->front.is_closed;
    for (size_t i = 0, n = keys->n; i < n; i++) {
        if (keys->families[i] == NO_FAMILY) {
            answer_missing(pass, worker, row + i, keys->words[i]);
        } else if (lanes_may_have_it && !worker->flags[i]) {
            const size_t lane = (size_t)keys->families[i] << LANE_BITS |
                                keys->words[i] * UINT64_C(0x9e3779b97f4a7c15) >> (64 - LANE_BITS);
            pass->shares[row + i] = (uint8_t)(lane + 1);
            worker->lane_rows[lane]++;
        }
    }
}

static void share_out_stretch(void *context, unsigned index, size_t task)
{
    const struct pass *pass = context;
    struct worker *worker = worker_at(pass->grouping, index);
    const size_t first = pass->first + task * STRETCH;
    const size_t end = least_of(first + STRETCH, pass->end);
    for (size_t row = first; worker && row < end && read_block(pass, worker, row, end);
         row += worker->keys.n) {
        const size_t found =
            find_in_front(&pass->grouping->front, &worker->keys, worker->numbers, worker->flags);
        if (found > 0)
            answer_from_front(pass, worker, row);
        if (found < worker->keys.n)
            share_out_block(pass, worker, row);
    }
}

/* Offers the front the round's keys in order, and takes back the shares of those that it has. */
static void teach_front(struct pass *pass, struct worker *worker)
{
    struct front *front = &pass->grouping->front;
    for (size_t row = pass->first;; row += worker->keys.n) {
        while (row < pass->end && !pass->shares[row])
            row++;
        if (row == pass->end || !read_block(pass, worker, row, pass->end))
            return;
        for (size_t i = 0; i < worker->keys.n; i++) {
            const size_t known = front->count;
            uint8_t *share = &pass->shares[row + i];
            const int64_t number = *share ? add_to_front(front, &worker->keys, i) : -1;
            worker->numbers[i] = (uint64_t)number;
            worker->flags[i] = number >= 0;
            if (number >= 0) {
                pass->lane_rows[*share - 1]--;
                *share = 0;
            }
            if (front->count > known && pass->answers.flags)
                pass->answers.flags[row + i] = true;
        }
        answer_from_front(pass, worker, row);
    }
}

/* Returns whether any row was given a share. */
static bool gather_from_workers(struct pass *pass)
{
    struct worker **workers = pass->grouping->workers;
    size_t shared = 0;
    for (size_t i = 0; i < MOST_WORKERS; i++) {
        for (size_t lane = 0; workers[i] && lane < LANES; lane++) {
            shared += workers[i]->lane_rows[lane];
            pass->lane_rows[lane] += workers[i]->lane_rows[lane];
            workers[i]->lane_rows[lane] = 0;
        }
        /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): it is made with the grouping */
        workers[0]->absences |= workers[i] ? workers[i]->absences : 0;
    }
    return shared > 0;
}

/* Rounds start short, since a key that the front has not yet been taught is read twice. */
static void share_out(struct pass *pass)
{
    struct grouping *grouping = pass->grouping;
    const size_t length = pass->column->length;
    /* Its pages take no memory while all rows are done. */
    pass->shares = calloc(length + SHARES_AT_ONCE, 1);
    report_error(grouping->crew, pass->shares ? 0 : SNUG_ENOMEM);
    for (size_t round = FIRST_ROUND; pass->end < length && !grouping->crew->error;
         round = least_of(4 * round, LONGEST_ROUND)) {
        const bool teaches = !pass->asks && !grouping->front.is_closed;
        pass->first = pass->end;
        pass->end = teaches ? least_of(pass->first + round, length) : length;
        run_tasks(grouping->crew, (pass->end - pass->first + STRETCH - 1) / STRETCH,
                  share_out_stretch, pass);
        if (gather_from_workers(pass) && teaches && !grouping->crew->error)
            teach_front(pass, grouping->workers[0]);
    }
}

/* ---- Step 2: the lanes ----------------------------------------------------------------------- */

/* A bit for each of the next SHARES_AT_ONCE shares that is this one. */
static uint64_t places_of_share(const uint8_t *shares, uint8_t share)
{
    const uint64_t ones = UINT64_MAX / 255;
    uint64_t places = 0;
    for (size_t at = 0; at < SHARES_AT_ONCE; at += 8) {
        uint64_t word;
        memcpy(&word, shares + at, sizeof word);
        word = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(word) : word;
        word ^= share * ones;
        const uint64_t zero_bytes = ~(((word & 127 * ones) + 127 * ones) | word) & 128 * ones;
        places |= zero_bytes * UINT64_C(0x0002040810204081) >> 56 << at;
    }
    return places;
}

/* Lists a block of the lane's rows from *row up to `end`, and moves *row on. */
static size_t list_rows(const struct pass *pass, size_t lane, size_t *row, size_t end, size_t *rows)
{
    size_t n = 0;
    size_t at = *row;
    for (; at < end && n + SHARES_AT_ONCE <= KEYS_AT_ONCE; at += SHARES_AT_ONCE) {
        uint64_t places = places_of_share(pass->shares + at, (uint8_t)(lane + 1));
        if (end - at < SHARES_AT_ONCE)
            places &= (UINT64_C(1) << (end - at)) - 1;
        for (; places; places &= places - 1)
            rows[n++] = at + (size_t)__builtin_ctzll(places);
    }
    *row = least_of(at, end);
    return n;
}

/* The rows that are listed have their keys' numbers in the lane, and flags if those are new. */
static int answer_from_lane(const struct pass *pass, const struct worker *worker, size_t lane)
{
    struct grouping *grouping = pass->grouping;
    const size_t n = worker->keys.n;
    for (size_t i = 0; pass->answers.flags && i < n; i++)
        pass->answers.flags[worker->rows[i]] = worker->flags[i];
    for (size_t i = 0; pass->answers.codes && i < n; i++)
        pass->answers.codes[worker->rows[i]] = (int64_t)worker->numbers[i];
    if (!has_figures(grouping->goal))
        return 0;
    if (!extend_numbers(&grouping->lane_figures[lane], (size_t)grouping->lanes[lane].count))
        return SNUG_ENOMEM;
    int64_t *figures = numbers_in(&grouping->lane_figures[lane]);
    for (size_t i = 0; i < n; i++)
        figures[worker->numbers[i]] = figure_after(grouping->goal, figures[worker->numbers[i]],
                                                   grouping->rows_before + worker->rows[i]);
    return 0;
}

static void serve_rows(const struct pass *pass, unsigned index, size_t lane)
{
    struct grouping *grouping = pass->grouping;
    struct worker *worker = grouping->workers[index];
    const struct column_chunks *column = pass->column;
    for (size_t row = 0, left = pass->lane_rows[lane];
         left > 0 && !must_stop(grouping->crew, index);) {
        const size_t chunk = chunk_with(column, row);
        const size_t n = list_rows(pass, lane, &row, column->starts[chunk + 1], worker->rows);
        int error = 0;
        left -= n;
        if (!read_keys(&worker->keys, &column->chunks[chunk], worker->rows, -column->starts[chunk],
                       n, grouping->missing))
            error = SNUG_ENOMEM;
        else if (pass->asks)
            find_in_lane(&grouping->lanes[lane], &worker->keys, worker->numbers, worker->flags);
        else
            error =
                add_to_lane(&grouping->lanes[lane], &worker->keys, worker->numbers, worker->flags);
        report_error(grouping->crew, error ? error : answer_from_lane(pass, worker, lane));
    }
}

struct service {
    struct pass *adding, *asking;
    bool is_brief;
    uint8_t lanes[LANES];              /* those that have rows */
    atomic_size_t last_keys[FAMILIES]; /* in a lane that has been served */
};

static void serve_lane(void *context, unsigned index, size_t task)
{
    struct service *service = context;
    struct grouping *grouping = service->adding->grouping;
    struct worker *worker = worker_at(grouping, index);
    const size_t number = service->lanes[task];
    struct lane *lane = &grouping->lanes[number];
    const size_t rows = service->adding->lane_rows[number];
    if (!worker)
        return;
    if (rows > 0 && !lane->is_open) {
        /* A family's lanes are much alike. A table that has room to spare is the quickest. */
        const size_t last = service->last_keys[number >> LANE_BITS];
        const struct lane_plan plan = {(unsigned)number >> LANE_BITS,
                                       grouping->goal == GOAL_CODES || has_figures(grouping->goal),
                                       service->is_brief ? &worker->room : NULL, rows,
                                       least_of(rows, last ? last + last / 4 : FIRST_GUESS)};
        report_error(grouping->crew, open_lane(lane, plan));
    }
    serve_rows(service->adding, index, number);
    if (lane->is_open)
        serve_rows(service->asking, index, number);
    service->last_keys[number >> LANE_BITS] = (size_t)lane->count;
    if (service->is_brief)
        close_lane(lane);
}

static void serve_lanes(struct pass *adding, struct pass *asking, bool is_brief)
{
    struct service service = {adding, asking, .is_brief = is_brief};
    struct crew *crew = adding->grouping->crew;
    size_t tasks = 0;
    size_t rows = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        rows += adding->lane_rows[lane] + asking->lane_rows[lane];
        if (adding->lane_rows[lane] + asking->lane_rows[lane] > 0)
            service.lanes[tasks++] = (uint8_t)lane;
    }
    if (rows >= STRETCH / 8)
        run_tasks(crew, tasks, serve_lane, &service);
    else
        for (size_t task = 0; task < tasks && !crew->error; task++)
            serve_lane(&service, 0, task);
    for (size_t i = 0; i < MOST_WORKERS; i++)
        if (adding->grouping->workers[i])
            free_room(&adding->grouping->workers[i]->room);
}

/* ---- Step 3: the order ----------------------------------------------------------------------- */

static int put_codes_in_order(const struct pass *pass)
{
    enum { AHEAD = 32 };
    struct grouping *grouping = pass->grouping;
    int64_t *codes = pass->answers.codes;
    int64_t *by_share[1 + LANES] = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        if (pass->lane_rows[lane] > 0 &&
            !extend_numbers(&grouping->lane_figures[lane], (size_t)grouping->lanes[lane].count))
            return SNUG_ENOMEM;
        by_share[1 + lane] = numbers_in(&grouping->lane_figures[lane]);
    }
    int64_t next = (int64_t)(grouping->front.count + grouping->lane_keys);
    for (size_t row = 0, length = pass->column->length; row < length; row++) {
        /* The shares past the end are 0. */
        if (pass->shares[row + AHEAD])
            __builtin_prefetch(by_share[pass->shares[row + AHEAD]] + codes[row + AHEAD]);
        if (!pass->shares[row])
            continue;
        int64_t *code = by_share[pass->shares[row]] + codes[row];
        const int64_t is_first = pass->answers.flags[row];
        codes[row] = *code += next & -is_first;
        next += is_first;
    }
    grouping->lane_keys = (uint64_t)next - grouping->front.count;
    return 0;
}

static int note_order(const struct pass *pass)
{
    struct grouping *grouping = pass->grouping;
    size_t keys = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        keys += (size_t)grouping->lanes[lane].count;
    char *next = make_room(&grouping->order, keys - grouping->order.size);
    if (!next)
        return SNUG_ENOMEM;
    for (size_t row = 0; next < grouping->order.bytes + keys; row++) {
        *next = (char)(pass->shares[row] - 1);
        next += pass->shares[row] && pass->answers.flags[row];
    }
    grouping->order.size = keys;
    return 0;
}

int take_figures(struct grouping *grouping, struct buffer *figures)
{
    *figures = grouping->figures;
    grouping->figures = (struct buffer){0};
    if (grouping->is_narrow)
        return 0;
    const int64_t *next[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        close_lane(&grouping->lanes[lane]);
        next[lane] = numbers_in(&grouping->lane_figures[lane]);
    }
    if (!extend_numbers(figures, grouping->front.count + grouping->order.size))
        return SNUG_ENOMEM;
    int64_t *all = numbers_in(figures);
    for (size_t i = 0; i < MOST_WORKERS; i++) {
        for (size_t key = 0; grouping->workers[i] && key < grouping->front.count; key++) {
            const int64_t own = grouping->workers[i]->front_figures[key];
            all[key] = grouping->goal == GOAL_COUNTS ? all[key] + own
                       : own > all[key]              ? own
                                                     : all[key];
        }
    }
    for (size_t key = 0; key < grouping->order.size; key++)
        all[grouping->front.count + key] = *next[(uint8_t)grouping->order.bytes[key]]++;
    return 0;
}

/* ---- The whole ------------------------------------------------------------------------------- */

struct grouping *create_grouping(enum goal goal, enum missing_cells missing, struct crew *crew)
{
    struct grouping *grouping = calloc(1, sizeof *grouping);
    if (!grouping)
        return NULL;
    grouping->goal = goal;
    grouping->missing = missing;
    grouping->crew = crew;
    if (worker_at(grouping, 0))
        return grouping;
    destroy_grouping(grouping);
    return NULL;
}

void destroy_grouping(struct grouping *grouping)
{
    if (!grouping)
        return;
    for (size_t i = 0; i < MOST_WORKERS; i++) {
        if (grouping->workers[i])
            free_buffer(&grouping->workers[i]->keys.made);
        free(grouping->workers[i]);
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        close_lane(&grouping->lanes[lane]);
        free_buffer(&grouping->lane_figures[lane]);
    }
    free_buffer(&grouping->figures);
    free_buffer(&grouping->order);
    close_front(&grouping->front);
    free(grouping);
}

int group_piece(struct grouping *grouping, const struct column_chunks *piece, bool is_last,
                struct answers answers)
{
    struct crew *crew = grouping->crew;
    const bool is_only = is_last && grouping->rows_before == 0;
    grouping->is_narrow = is_only && group_narrow(crew, grouping->goal, grouping->missing, piece,
                                                  answers, &grouping->figures);
    if (grouping->is_narrow)
        return crew->error;
    struct pass adding = {.grouping = grouping, .column = piece, .answers = answers};
    share_out(&adding);
    serve_lanes(&adding, &(struct pass){.grouping = grouping}, is_only);
    if (!crew->error && grouping->front.is_closed && grouping->goal != GOAL_FIRSTS)
        report_error(crew, answers.codes ? put_codes_in_order(&adding) : note_order(&adding));
    free(adding.shares);
    grouping->rows_before += piece->length;
    return crew->error;
}

int match_piece(struct grouping *grouping, const struct column_chunks *members,
                const struct column_chunks *asked, bool is_last, bool *found)
{
    const bool is_only = is_last && grouping->rows_before == 0;
    if (is_only && match_narrow(grouping->crew, members, asked, found))
        return grouping->crew->error;
    struct pass adding = {.grouping = grouping, .column = members};
    struct pass asking = {
        .grouping = grouping, .column = asked, .answers.flags = found, .asks = true};
    share_out(&adding);
    share_out(&asking);
    serve_lanes(&adding, &asking, is_only);
    free(adding.shares);
    free(asking.shares);
    grouping->rows_before += members->length;
    return grouping->crew->error;
}
