/* The members of zip and tar files, read in one pass; or if a zip is a plain file, as its
 * directory lists them. Only with SNUG_UNPACKING. */
#ifndef SNUG_CLI_INPUT_ARCHIVES_H
#define SNUG_CLI_INPUT_ARCHIVES_H

#include "cli/input/stream.h"

struct stream *open_zip(struct stream *below);
struct stream *open_tar(struct stream *below);

#endif
