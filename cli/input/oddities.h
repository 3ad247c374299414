/* Lines that look alike but differ in bytes are rarely meant to. */
#ifndef SNUG_CLI_INPUT_ODDITIES_H
#define SNUG_CLI_INPUT_ODDITIES_H

#include "cli/console/messages.h"
#include "cli/input/chunk.h"

/* Is shown all the lines of a run, in order, and says the first oddity that it sees. `origin` is
 * that of the line before the text. */
void note_oddities(struct chunk text, struct origin origin, bool cleaned);

#endif
