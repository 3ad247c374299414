/* Leaves that the other tree does not touch are left alone. A set's plain bitmaps are changed in
 * place, a word at a time. That cannot fail, so it comes after the rest have been built anew. */
#include "sorted/combine.h"

#include "sorted/build.h"
#include "sorted/recode.h"

enum { LEAVES_PER_CHANGE = 256, BITMAP_WORDS = LARGEST_SAVED_LEAF / 8 };

struct combining {
    struct tree *into;
    const struct tree *other;
    enum combination combination;
    snug_merge how;
};

/* ---- Streams of runs ------------------------------------------------------------------------- */

enum stream_of { RUNS, ENTRIES, GAPS };

struct run_stream {
    const struct tree *tree;
    enum stream_of kind;
    struct range left; /* to be read */
    size_t at, n;
    struct range runs[RUNS_AT_ONCE + 1];
    uint64_t values[RUNS_AT_ONCE];
};

static void start_stream(struct run_stream *stream, const struct tree *tree, enum stream_of kind,
                         struct range range)
{
    stream->tree = tree;
    stream->kind = kind;
    stream->left = range;
    stream->at = stream->n = 0;
}

/* Replaces the runs that were read from a range by what lies before each, and after the last if it
 * is the range's last. */
static void turn_into_gaps(struct run_stream *stream, struct range range)
{
    const size_t n = stream->n;
    const bool ends_in_gap = n == 0 || (n < RUNS_AT_ONCE && stream->runs[n - 1].last < range.last);
    stream->n = 0;
    for (size_t i = 0; i < n; i++) {
        const struct range run = stream->runs[i];
        stream->runs[stream->n] = (struct range){range.first, run.first - 1};
        stream->n += run.first > range.first;
        range.first = run.last + 1;
    }
    stream->runs[stream->n] = range;
    stream->n += ends_in_gap;
}

/* Whether it has any more. Those below `from` may be skipped. */
static bool has_more(struct run_stream *stream, uint64_t from)
{
    while (stream->at == stream->n) {
        const struct range range = {max_u64(stream->left.first, from), stream->left.last};
        if (range.first > range.last)
            return false;
        stream->at = 0;
        stream->n = sn_read_runs(stream->tree, range, stream->runs,
                                 stream->kind == ENTRIES ? stream->values : NULL, RUNS_AT_ONCE);
        stream->left = stream->n == RUNS_AT_ONCE
                           ? range_after(range, stream->runs[RUNS_AT_ONCE - 1].last)
                           : NO_PLACES;
        if (stream->kind == GAPS)
            turn_into_gaps(stream, range);
    }
    return true;
}

/* Which stream is ahead is a toss-up, so these two have no branch on it. */
ALWAYS_INLINE void intersect_streams(struct builder *builder, struct run_stream *own,
                                     struct run_stream *other, bool with_values)
{
    struct range runs[2 * RUNS_AT_ONCE + 2];
    uint64_t values[2 * RUNS_AT_ONCE + 2];
    while (has_more(own, 0) && has_more(other, own->runs[own->at].first)) {
        size_t n = 0;
        const struct range *mine = own->runs + own->at;
        const struct range *theirs = other->runs + other->at;
        while (mine < own->runs + own->n && theirs < other->runs + other->n) {
            const bool ends_first = mine->last <= theirs->last;
            const struct range shared = {max_u64(mine->first, theirs->first),
                                         min_u64(mine->last, theirs->last)};
            runs[n] = shared;
            if (with_values)
                values[n] = own->values[mine - own->runs];
            n += shared.first <= shared.last;
            mine += ends_first;
            theirs += !ends_first;
        }
        own->at = (size_t)(mine - own->runs);
        other->at = (size_t)(theirs - other->runs);
        sn_push_runs(builder, runs, values, n);
    }
}

static void unite_streams(struct builder *builder, struct run_stream *own, struct run_stream *other)
{
    struct range runs[2 * RUNS_AT_ONCE];
    while (!builder->change->error && has_more(own, 0) && has_more(other, 0)) {
        size_t n = 0;
        size_t a = own->at;
        size_t b = other->at;
        while (a < own->n && b < other->n) {
            const bool is_mine = own->runs[a].first <= other->runs[b].first;
            runs[n++] = *(const struct range *)(const void *)either(
                is_mine, (uintptr_t)&own->runs[a], &other->runs[b]);
            a += is_mine;
            b += !is_mine;
        }
        own->at = a;
        other->at = b;
        sn_push_runs(builder, runs, NULL, n);
    }
    for (struct run_stream *rest = has_more(own, 0) ? own : other;
         !builder->change->error && has_more(rest, 0); rest->at = rest->n)
        sn_push_runs(builder, rest->runs + rest->at, NULL, rest->n - rest->at);
}

static void unite_entries(struct builder *builder, struct run_stream *own, struct run_stream *other,
                          snug_merge how)
{
    const struct engine *engine = &own->tree->engine;
    while (!builder->change->error) {
        const bool has_mine = has_more(own, 0);
        const bool has_theirs = has_more(other, 0);
        if (!has_mine && !has_theirs)
            return;
        const struct range *mine = &own->runs[own->at];
        const struct range *theirs = &other->runs[other->at];
        const bool takes_mine = has_mine && (!has_theirs || mine->first <= theirs->first);
        const bool takes_theirs = has_theirs && (!has_mine || theirs->first <= mine->first);
        uint64_t value = takes_mine ? own->values[own->at++] : 0;
        const uint64_t given = takes_theirs ? other->values[other->at++] : 0;
        if (takes_theirs && !(takes_mine && how == SNUG_KEEP) &&
            (given > low_mask(engine->value_bits) ||
             update_word(engine, &value, given, takes_mine ? how : SNUG_REPLACE, NULL) != 0))
            builder->change->error = SNUG_ERANGE;
        else
            sn_push_runs(builder, takes_mine ? mine : theirs, &value, 1);
    }
}

static void combine_range(const struct combining *job, struct builder *builder, struct range range)
{
    struct run_stream own;
    struct run_stream other;
    const bool uniting = job->combination == UNITE;
    const bool with_values = has_values(job->into) || (uniting && has_values(job->other));
    start_stream(&own, job->into, with_values ? ENTRIES : RUNS, range);
    start_stream(&other, job->other,
                 uniting                        ? own.kind
                 : job->combination == SUBTRACT ? GAPS
                                                : RUNS,
                 range);
    if (!uniting && with_values)
        intersect_streams(builder, &own, &other, true);
    else if (!uniting)
        intersect_streams(builder, &own, &other, false);
    else if (with_values)
        unite_entries(builder, &own, &other, job->how);
    else
        unite_streams(builder, &own, &other);
}

/* ---- Bitmaps --------------------------------------------------------------------------------- */

static bool is_plain_bitmap(const struct leaf *leaf)
{
    return is_bare_bitmap(leaf) && is_plain(leaf);
}

/* The walk's places that its leaf, a plain bitmap, has bits for. */
static struct range places_in_bitmap(const struct leaf_walk *walk)
{
    const struct leaf *leaf = walk->path.leaf;
    return (struct range){leaf->base,
                          leaf->base + min_u64(leaf->length - 1U, walk->own.last - leaf->base)};
}

static void set_bits(uint64_t *words, size_t first, size_t last)
{
    for (; first / 64 < last / 64; first = (first | 63) + 1)
        words[first / 64] |= UINT64_MAX << first % 64;
    words[last / 64] |= UINT64_MAX << first % 64 & UINT64_MAX >> (63 - last % 64);
}

/* ORs `count` bits into the words, from bit `to` on. */
static void add_bits(uint64_t *restrict words, size_t to, const uint8_t *restrict bits, size_t from,
                     size_t count)
{
    const size_t lead = min_u64(count, -to % 64);
    words[to / 64] |= load_field(bits, from, lead) << to % 64;
    words += (to + lead) / 64;
    bits += (from + lead) / 8;
    const size_t shift = (from + lead) % 8;
    count -= lead;
    for (size_t i = 0; i < count / 64; i++)
        words[i] = load_word(bits + 8 * i) >> shift | load_word(bits + 8 * i + 1) << (8 - shift);
    words[count / 64] |= load_field(bits, count / 64 * 64 + shift, count % 64);
}

/* Sets a bit of the zeroed words for each place of the range that the tree has. */
static void read_as_bitmap(const struct tree *tree, struct range range, uint64_t *words)
{
    struct leaf_walk walk;
    start_walk(&walk, range);
    for (const struct leaf *leaf; (leaf = next_leaf(tree, &walk));) {
        const uint64_t first = max_u64(walk.own.first, leaf->base);
        if (is_plain_bitmap(leaf)) {
            if (first <= walk.own.last && first - leaf->base < leaf->length)
                add_bits(
                    words, (size_t)(first - range.first), code_in(leaf),
                    (size_t)(first - leaf->base),
                    1 + min_u64(walk.own.last - first, leaf->length - 1U - (first - leaf->base)));
            continue;
        }
        struct run_stream stream;
        for (start_stream(&stream, tree, RUNS, walk.own); has_more(&stream, 0); stream.at++)
            set_bits(words, (size_t)(stream.runs[stream.at].first - range.first),
                     (size_t)(stream.runs[stream.at].last - range.first));
    }
}

/* Returns how many ones are left. */
ALWAYS_INLINE size_t combine_words(uint8_t *restrict code, const uint64_t *restrict words, size_t n,
                                   enum combination combination)
{
    size_t ones = 0;
    for (size_t i = 0; i < n; i++) {
        const uint64_t old = load_word(code + 8 * i);
        const uint64_t word = combination == UNITE       ? old | words[i]
                              : combination == INTERSECT ? old & words[i]
                                                         : old & ~words[i];
        store_word(code + 8 * i, word);
        ones += count_ones(word);
    }
    return ones;
}

static void combine_bitmap(const struct combining *job, const struct leaf_walk *walk)
{
    struct leaf *leaf = walk->path.leaf;
    const size_t n = words_for_bits(leaf->length);
    uint64_t words[BITMAP_WORDS + 1];
    memset(words, 0, (n + 1) * sizeof *words);
    read_as_bitmap(job->other, places_in_bitmap(walk), words);
    const size_t items = job->combination == UNITE ? combine_words(code_in(leaf), words, n, UNITE)
                         : job->combination == INTERSECT
                             ? combine_words(code_in(leaf), words, n, INTERSECT)
                             : combine_words(code_in(leaf), words, n, SUBTRACT);
    count_keys(job->into, &walk->path, (uint64_t)items - leaf->items);
    leaf->items = (uint16_t)items;
    if (items == 0)
        sn_drop_leaf(job->into, &walk->path);
    else if (items < leaf->length / 6U || items > leaf->length - leaf->length / 12U)
        mark_overdue(job->into, leaf); /* another code is now shorter */
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* Steps to the next leaf that may change. The walk's own places then start at the leaf's first. */
static struct leaf *next_touched(const struct combining *job, struct leaf_walk *walk)
{
    const uint64_t start = walk->left.first;
    const bool is_sparse = job->other->leaves < job->into->leaves / 4;
    if (job->combination != INTERSECT && is_sparse &&
        !first_place_in(job->other, walk->left, &walk->left.first))
        return NULL;
    struct leaf *leaf = next_leaf(job->into, walk);
    if (leaf)
        walk->own.first = walk->own.first < leaf->base ? start : max_u64(start, leaf->base);
    return leaf;
}

static bool changes_in_place(const struct combining *job, const struct leaf_walk *walk)
{
    const struct leaf *leaf = walk->path.leaf;
    if (has_values(job->into) || !is_plain_bitmap(leaf))
        return false;
    uint64_t place;
    return job->combination != UNITE ||
           (!has_values(job->other) &&
            !first_place_in(job->other, range_after(walk->own, places_in_bitmap(walk).last),
                            &place) &&
            !(walk->own.first < leaf->base &&
              first_place_in(job->other, (struct range){walk->own.first, leaf->base - 1}, &place)));
}

/* Builds a stretch of leaves anew. */
static void rebuild(const struct combining *job, struct builder *builder, struct range *stretch)
{
    if (stretch->first > stretch->last)
        return;
    sn_doom_leaves(builder->change, *stretch);
    combine_range(job, builder, *stretch);
    sn_finish_leaves(builder, NOWHERE);
    *stretch = NO_PLACES;
}

static int rebuild_touched(const struct combining *job, bool *has_bitmaps)
{
    struct change change;
    struct builder builder;
    struct leaf_walk walk;
    /* Where the caller can finish the work without memory, old leaves need not wait for the end. */
    const bool is_piecewise = job->combination != UNITE && job->into->run_leaves == 0;
    struct range stretch = job->into->root ? NO_PLACES : ALL_PLACES;
    begin_change(&change, job->into, job->combination != UNITE);
    start_builder(&builder, &change);
    start_walk(&walk, ALL_PLACES);
    for (size_t leaves = 0; !change.error && next_touched(job, &walk);) {
        uint64_t place;
        const bool is_in_place = changes_in_place(job, &walk);
        *has_bitmaps |= is_in_place;
        if (is_in_place ||
            (job->combination != INTERSECT && !first_place_in(job->other, walk.own, &place)))
            continue;
        if (stretch.last + 1 != walk.own.first)
            rebuild(job, &builder, &stretch);
        stretch = (struct range){min_u64(stretch.first, walk.own.first), walk.own.last};
        if (is_piecewise && ++leaves % LEAVES_PER_CHANGE == 0) {
            rebuild(job, &builder, &stretch);
            change.error = sn_end_change(&change);
        }
    }
    rebuild(job, &builder, &stretch);
    return sn_end_change(&change);
}

/* Only a union of all 2^64 places has too many. */
static bool union_fits(const struct tree *into, const struct tree *other)
{
    uint64_t place;
    if (into->engine.mixer.mask < UINT64_MAX)
        return !first_place_in(other, range_after(ALL_PLACES, into->engine.mixer.mask), &place);
    uint64_t added = other->engine.count;
    struct run_stream stream;
    for (start_stream(&stream, other, RUNS, ALL_PLACES);
         added > UINT64_MAX - into->engine.count && has_more(&stream, 0); stream.at++)
        added -= sn_sorted_count_range(&into->engine, stream.runs[stream.at]);
    return added <= UINT64_MAX - into->engine.count;
}

int sn_sorted_combine(struct engine *engine, const struct engine *other_engine,
                      enum combination combination, snug_merge how)
{
    const struct combining job = {(struct tree *)engine, (const struct tree *)other_engine,
                                  combination, how};
    if (combination == UNITE && !union_fits(job.into, job.other))
        return SNUG_ERANGE;
    if (engine == other_engine && combination == SUBTRACT)
        sn_sorted_clear(engine);
    if (engine == other_engine &&
        (combination != UNITE || how != SNUG_ADD || !has_values(job.into)))
        return 0;
    if (combination == UNITE && job.other->root)
        job.into->highest = max_u64(job.into->highest, last_place(leaf_for(job.other, UINT64_MAX)));
    bool has_bitmaps = false;
    const int error = rebuild_touched(&job, &has_bitmaps);
    struct leaf_walk walk;
    start_walk(&walk, ALL_PLACES);
    for (const struct leaf *leaf; !error && has_bitmaps && (leaf = next_touched(&job, &walk));)
        if (is_plain_bitmap(leaf) && leaf->base <= walk.own.last)
            combine_bitmap(&job, &walk);
    engine_settle_fully(engine);
    return error;
}
