#include <fcntl.h>
#include <signal.h>
#include <snug.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/console/messages.h"
#include "cli/console/output.h"

static const struct command *const commands[] = {
    &kmers_command, &uniq_command,  &build_command,   &get_command,  &grep_command,
    &dump_command,  &merge_command, &compare_command, &info_command, NULL};

static void print_overview(void)
{
    put_format("Usage: snug COMMAND [FLAG...] [FILE...]\n\n");
    for (const struct command *const *command = commands; *command; command++)
        put_format("  %-9s%s\n", (*command)->name, (*command)->summary);
    put_format("\nNo file, or -, is standard input. Compressed files and archives are unpacked.\n"
               "'snug COMMAND --help' says more, and 'snug --version' names the release and CPU "
               "kernel.\n");
}

static int run(const char *name, struct words arguments)
{
    for (const struct command *const *command = commands; *command; command++)
        if (strcmp(name, (*command)->name) == 0)
            return (*command)->run(*command, arguments);
    if (strcmp(name, "--version") == 0)
        put_format("snug %s (%s)\n", snug_version(), snug_kernel());
    else if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0)
        print_overview();
    else
        fail(NOWHERE, "unknown command '%s'; see 'snug --help'", name);
    return 0;
}

/* A file that took the number of a closed one would get our messages. Each stand-in is open the
 * wrong way, so that to use it still fails. */
static void reserve_standard_descriptors(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0 &&
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY) != descriptor)
            checked(SNUG_EIO, "/dev/null");
}

int main(int argc, char **argv)
{
    reserve_standard_descriptors();
    if (argc < 2)
        fail(NOWHERE, "no command given; see 'snug --help'");
    elapsed_seconds();
    /* A limit on file size should be an error with a message, like a full disk. */
    (void)signal(SIGXFSZ, SIG_IGN);
    const int status = run(argv[1], (struct words){(const char **)argv + 2, (size_t)argc - 2});
    flush_output();
    clear_progress();
    return status;
}
