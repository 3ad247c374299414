#ifndef SNUG_CLI_COMMANDS_H
#define SNUG_CLI_COMMANDS_H

#include "cli/console/flags.h"

extern const struct command kmers_command, uniq_command, build_command, get_command, dump_command,
    grep_command, merge_command, compare_command, info_command;

#endif
