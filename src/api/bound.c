/* The information bound. It has its own logarithm, so that the library needs no libm. */
#include <math.h>

#include "snug.h"

enum { FEW = 32 }; /* above this, Stirling's series to one term is good to 1e-7 */

/* ln(1 + x) for x from -1/2 to 1, as 2 artanh(x / (2 + x)). */
static double log_of_one_plus(double x)
{
    const double ratio = x / (2 + x);
    double sum = 0;
    for (int odd = 35; odd > 0; odd -= 2)
        sum = sum * ratio * ratio + 1.0 / odd;
    return 2 * ratio * sum;
}

/* For x of at least 1. */
static double log_of(double x)
{
    int halvings = 0;
    for (; x > 2; halvings++)
        x /= 2;
    return halvings * M_LN2 + log_of_one_plus(x - 1);
}

/* ln C(2^key_bits, chosen), for at most half the universe. lgamma would lose every digit to
 * cancellation at these sizes, and writes to a global besides. */
static double log_binomial(unsigned key_bits, double chosen)
{
    const double log_universe = key_bits * M_LN2;
    double share = chosen;
    for (unsigned bit = 0; bit < key_bits && share > 0; bit++)
        share /= 2;
    double sum = 0;
    if (chosen <= FEW) {
        for (int i = 0; i < (int)chosen; i++)
            sum += log_universe + log_of_one_plus(-share * i / chosen) - log_of(i + 1);
        return sum;
    }
    const double rest_term = share > 1e-300 ? -(1 - share) * log_of_one_plus(-share) / share : 1;
    sum = chosen * (log_universe - log_of(chosen) + rest_term);
    sum -= (log_of(2 * M_PI * chosen) + log_of_one_plus(-share)) / 2;
    return sum + (share - 1 - share / (1 - share)) / (12 * chosen);
}

double snug_bound_bits(unsigned key_bits, unsigned value_bits, uint64_t count)
{
    uint64_t chosen = count;
    if (key_bits <= 64 && count > 0) {
        const uint64_t largest = key_bits == 64 ? UINT64_MAX : (UINT64_C(1) << key_bits) - 1;
        if (count - 1 > largest)
            return NAN;
        if (count > largest / 2)
            chosen = largest - (count - 1);
    }
    return log_binomial(key_bits, (double)chosen) / M_LN2 + (double)count * value_bits;
}
