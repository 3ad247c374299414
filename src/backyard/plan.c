#include "backyard/plan.h"

enum {
    FEWEST_SLOTS = 8,
    MOST_CODED_SLOTS = 250,
    LARGEST_CODED_BIN = 512, /* bytes, half of which an insertion moves */
    /* Tags are faster, and are kept unless they take this many hundredths of what a code would. */
    WORTH_CODING = 108,
    /* An index is kept further, since only its work does not grow with the bin. */
    WORTH_CODING_AN_INDEX = 130
};

#define DEFAULT_SLACK 0.06

/* ---- Overflow -------------------------------------------------------------------------------- */

/* With one choice, by the Poisson law: the mean and six standard deviations. */
static uint64_t overflow_of_one_choice(double mean, size_t slots, double bins)
{
    double weight = 1;
    double total = 1;
    double first = 0;
    double second = 0;
    for (size_t load = 1; load < 4 * MOST_SLOTS; load++) {
        weight *= (mean < 2.0 * MOST_SLOTS ? mean : 2.0 * MOST_SLOTS) / (double)load;
        const double excess = load > slots ? (double)(load - slots) : 0;
        total += weight;
        first += weight * excess;
        second += weight * excess * excess;
    }
    return (uint64_t)(bins * first / total) +
           6 * square_root((uint64_t)(bins * second / total) + 1);
}

/* With two, endless replacement is harder than filling. Deletions then free slots at random, and
 * insertions take them from the emptier bin. In the steady state of that queueing system, with s
 * slots to spare in the average bin, both of an entry's bins are full about 5^-s of the time, and
 * fewer than 5^-s entries a bin are stranded at once. */
static uint64_t overflow_of_two_choices(double mean, size_t slots, double bins)
{
    const double spare = (double)slots - mean;
    const double x = 1.6 * spare; /* ln 5; the start of e^x's series errs on the safe side */
    const double stranded = spare > 0 ? 1 / (1 + x + x * x / 2 + x * x * x / 6) : 1 - spare;
    const uint64_t expected = (uint64_t)(bins * stranded);
    return expected + 6 * square_root(expected + 4);
}

/* ---- Bins ------------------------------------------------------------------------------------ */

static void plan_slots(struct backyard *plan)
{
    const unsigned rest_bits = plan->bin_chop.rest_bits;
    plan->stored_bits = plan->layout == INDEXED ? rest_bits : max_u64(rest_bits, 9) - 8;
    plan->entry_bits = plan->stored_bits + plan->engine.value_bits;
    plan->entries_at =
        plan->layout == INDEXED ? INDEX_AT + INDEX_SIZE(plan->slots) : TAGS_AT + plan->slots;
    plan->bin_size = plan->entries_at + bytes_for_bits(plan->slots * plan->entry_bits);
    /* Bins start on cache lines if that costs under 0.5%. */
    const size_t padding = -plan->bin_size % CACHE_LINE;
    plan->bin_size += padding * 200 < plan->bin_size ? padding : 0;
}

/* The code is shortest with one to two buckets for each entry. */
static void plan_code(struct backyard *plan)
{
    const uint64_t last_rest = plan->bin_chop.width - 1;
    plan->stored_bits = 0;
    while (last_rest >> plan->stored_bits >= 2 * plan->slots)
        plan->stored_bits++;
    plan->buckets = (size_t)(last_rest >> plan->stored_bits) + 1;
    plan->entry_bits = plan->stored_bits + (plan->weighed ? 0 : plan->engine.value_bits);
    plan->entries_at = plan->weighed ? WEIGHED_CODE_AT : CODE_AT;
    plan->bin_size =
        plan->entries_at +
        bytes_for_bits(plan->buckets + plan->slots * (plan->entry_bits + 1 + plan->weighed));
}

/* Returns the bytes of the two levels. */
static uint64_t plan_levels(struct backyard *plan, const struct engine_config *config, size_t slots,
                            double slack)
{
    const size_t choices = plan->one_choice ? 1 : 2;
    const uint64_t last_hash =
        ((choices == 1 ? 0 : config->universe) - 1) & low_mask(config->key_bits);
    const double entries = (double)(min_u64(config->capacity - 1, last_hash) + 1);
    plan->bin_chop =
        make_chop(last_hash, 2 + (uint64_t)((1 + slack / 2) * entries / (double)(choices * slots)));
    plan->bin_count = choices * plan->bin_chop.parts;
    plan->slots = min_u64(min_u64(slots, plan->bin_chop.width), config->capacity);
    (plan->layout == CODED ? plan_code : plan_slots)(plan);
    plan->stored_mask = low_mask(plan->stored_bits);
    plan->value_mask = low_mask(config->value_bits);

    /* The last left bin may have few hashes. */
    const double mean = entries / (double)(plan->bin_count - (plan->bin_chop.parts > 2));
    const bool all_fit =
        plan->slots >= min_u64(plan->bin_chop.width, config->capacity) && !plan->weighed;
    const uint64_t overflow =
        all_fit ? 0
                : min_u64(config->capacity,
                          (choices == 1 ? overflow_of_one_choice : overflow_of_two_choices)(
                              mean, plan->slots, (double)plan->bin_count));
    /* Each cuckoo table is 1 + delta times the overflow. */
    plan->cell_chop = make_chop(low_mask(config->key_bits), overflow + overflow / 10 + 4);
    plan->cell_bits = 1 + plan->cell_chop.rest_bits + config->value_bits;
    return plan->bin_count * plan->bin_size + size_of_cells(plan);
}

/* A rest takes whole bits, so some numbers of slots are better than their neighbours. */
static uint64_t plan_best(struct backyard *plan, const struct engine_config *config, size_t most,
                          double slack)
{
    size_t best = most;
    uint64_t least = UINT64_MAX;
    for (size_t slots = most;
         slots >= (plan->layout == TAGGED ? most - most / 3 : most - most / 16); slots--) {
        const uint64_t size = plan_levels(plan, config, slots, slack);
        best = size < least ? slots : best;
        least = min_u64(least, size);
    }
    return plan_levels(plan, config, best, slack);
}

static size_t within(double number, size_t least, size_t most)
{
    return number < (double)least ? least : number > (double)most ? most : (size_t)number;
}

/* `plan` has another layout, which takes `size` bytes, with bins of that many slots or fewer. */
static void code_if_smaller(struct backyard *plan, const struct engine_config *config,
                            uint64_t size, size_t slots, double slack)
{
    struct backyard coded = *plan;
    coded.layout = CODED;
    const size_t fitting =
        within(8.0 * LARGEST_CODED_BIN / (double)(plan->entry_bits + 4),
               plan->one_choice ? FEWEST_SLOTS : slots, min_u64(MOST_CODED_SLOTS, 5 * slots));
    const uint64_t coded_size =
        plan_best(&coded, config, fitting,
                  plan->one_choice ? slack : slack * (double)slots / (double)fitting);
    if (plan->weighed ||
        100 * size >= (plan->one_choice ? WORTH_CODING_AN_INDEX : WORTH_CODING) * coded_size)
        *plan = coded;
}

void sn_backyard_plan(struct backyard *plan, const struct engine_config *config,
                      enum variant variant)
{
    const double slack = config->slack > 0 ? config->slack : DEFAULT_SLACK;
    plan->engine.value_bits = config->value_bits;
    plan->weighed = variant == WEIGHED_YARD;
    plan->one_choice = variant == INDEXED_YARD;
    plan->layout = plan->one_choice ? INDEXED : TAGGED;
    /* With one choice, d = c log(1 / epsilon) / epsilon^2, where the proof's c would give thousands
     * of slots. With two, a bin needs about two slots to spare, whatever its size. */
    const size_t slots =
        plan->one_choice
            ? within(0.087 * bit_length((uint64_t)(1 / (slack + 1e-3))) / (slack * slack),
                     FEWEST_SLOTS, MOST_SLOTS)
            : within(3.7 / slack, FEWEST_SLOTS, MOST_TAGS);
    code_if_smaller(plan, config, plan_best(plan, config, slots, slack), slots, slack);
}
