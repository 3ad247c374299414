/* Any bytes are unpacked. What is not packed must come through whole. */
#include "text.h"

enum { MOST_UNPACKED = 1 << 22 };

static void read_all(struct input *input, struct chunk file)
{
    for (size_t total = 0; total < MOST_UNPACKED && next_input(input);) {
        const bool is_plain = input->source.depth == 0;
        for (struct chunk chunk; total < MOST_UNPACKED && (chunk = read_input(input)).size > 0;) {
            require(chunk.size <= SOURCE_CHUNK);
            require(!is_plain || memcmp(chunk.bytes, file.bytes + total, chunk.size) == 0);
            total += chunk.size;
        }
        require(!is_plain || total == file.size);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct input input;
    input = input_of(data, size);
    input.clean = false;
    if (setjmp(escape) == 0)
        read_all(&input, (struct chunk){data, lesser(size, LONGEST_INPUT)});
    drop_input(&input);
    return 0;
}
