/* A filter that lasts from run to run: prints the URLs on standard input that no run has seen.
 * About one new URL in a million is taken for an old one. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include <snug.h>

static int print_new_urls(snug_filter *seen)
{
    char *line = NULL;
    size_t room = 0;
    int error = 0;
    while (!error && getline(&line, &room, stdin) > 0) {
        const size_t size = strcspn(line, "\r\n");
        if (!snug_filter_contains(seen, line, size)) {
            error = snug_filter_add(seen, line, size);
            printf("%.*s\n", (int)size, line);
        }
    }
    free(line);
    /* A URL counts as seen only once it has been written. */
    return !error && (ferror(stdin) || fflush(stdout) != 0 || ferror(stdout)) ? SNUG_EIO : error;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        (void)fputs("usage: seen_urls FILTER < URLS\n", stderr);
        return 2;
    }
    snug_filter *seen;
    int error = snug_filter_load(&seen, argv[1], NULL);
    if (error == SNUG_EIO && errno == ENOENT)
        error = snug_filter_create(&seen, 1e-6, NULL);
    if (!error)
        error = print_new_urls(seen);
    if (!error)
        error = snug_filter_save(seen, argv[1]);
    if (error)
        (void)fprintf(stderr, "seen_urls: %s\n",
                      error == SNUG_EIO ? strerror(errno) : snug_strerror(error));
    snug_filter_destroy(seen);
    return error != 0;
}
