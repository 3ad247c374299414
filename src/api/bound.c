/* The information bound. It is alone in needing libm, so a static link that never asks for it does
 * without. */
#include <math.h>

#include "snug.h"

enum { FEW = 32 }; /* above this, Stirling's series to one term is good to 1e-7 */

/* ln C(universe, chosen), for at most half the universe. lgamma would lose every digit to
 * cancellation at these sizes, and writes to a global besides. */
static double log_binomial(double log_universe, double chosen)
{
    const double share = chosen * exp(-log_universe);
    double sum = 0;
    if (chosen <= FEW) {
        for (int i = 0; i < (int)chosen; i++)
            sum += log_universe + log1p(-share * i / chosen) - log(i + 1);
        return sum;
    }
    const double rest_term = share > 0 ? -(1 - share) * log1p(-share) / share : 1;
    sum = chosen * (log_universe - log(chosen) + rest_term);
    sum -= (log(2 * M_PI * chosen) + log1p(-share)) / 2;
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
    return log_binomial(key_bits * M_LN2, (double)chosen) / M_LN2 + (double)count * value_bits;
}
