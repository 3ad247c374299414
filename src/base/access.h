/* Who may use a file. */
#ifndef SNUG_BASE_ACCESS_H
#define SNUG_BASE_ACCESS_H

#include <sys/stat.h>

/* Gives a new file the owner, group, mode and ACL of the one at the path, as far as this user and
 * the file system may. */
void sn_copy_access(int descriptor, const char *path, const struct stat *status);

#endif
