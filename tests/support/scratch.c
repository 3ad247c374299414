#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "support/testing.h"

static char folder[PATH_MAX / 2];

static size_t visit_files(bool removing)
{
    size_t count = 0;
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        if (strspn(entry->d_name, ".") == strlen(entry->d_name))
            continue;
        count++;
        if (removing)
            unlinkat(dirfd(listing), entry->d_name, 0);
    }
    if (listing)
        closedir(listing);
    return count;
}

static void remove_folder(void)
{
    visit_files(true);
    rmdir(folder);
}

const char *scratch_path(void)
{
    static char path[PATH_MAX];
    if (!*path) {
        const char *parent = getenv("TMPDIR");
        (void)snprintf(folder, sizeof folder, "%s/snug-test-XXXXXX", parent ? parent : "/tmp");
        if (!mkdtemp(folder) || atexit(remove_folder) != 0)
            abort();
        (void)snprintf(path, sizeof path, "%s/table.snug", folder);
    }
    return path;
}

size_t files_in_scratch_folder(void)
{
    return visit_files(false);
}

uint8_t *read_file(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END) != 0)
        abort();
    *size = (size_t)ftell(file);
    uint8_t *bytes = allocate(*size, 1);
    if (fseek(file, 0, SEEK_SET) != 0 || fread(bytes, 1, *size, file) != *size || fclose(file) != 0)
        abort();
    return bytes;
}

void write_file(const char *path, const uint8_t *bytes, size_t size)
{
    unlink(path); /* some file systems flush a file that is truncated and rewritten */
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0)
        abort();
}
