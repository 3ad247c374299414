/* Decompressing. A file may be several compressed members end to end, which read as one. */
#ifndef SNUG_CLI_INPUT_COMPRESSED_H
#define SNUG_CLI_INPUT_COMPRESSED_H

#include "cli/input/stream.h"

struct stream *open_gzip(struct stream *below);

/* Only with SNUG_UNPACKING. */
struct stream *open_xz(struct stream *below);
struct stream *open_bzip2(struct stream *below);
struct stream *open_zstd(struct stream *below);

#endif
