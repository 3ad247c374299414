#ifndef SNUG_CLI_COMMANDS_H
#define SNUG_CLI_COMMANDS_H

#include "cli/flags.h"

extern const struct command kmers_command;

#endif
