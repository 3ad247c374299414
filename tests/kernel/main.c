/* Compiled without the kernel's flags, so that it can ask whether the CPU has the kernel. */
#include "support/testing.h"

int run_kernel_tests(void);

int main(void)
{
    return kernel_is_missing() ? KERNEL_MISSING : run_kernel_tests();
}
