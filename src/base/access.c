#include "base/access.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#if defined(__linux__)
#include <sys/xattr.h>

static void copy_acl(int descriptor, const char *path)
{
    static const char name[] = "system.posix_acl_access";
    const ssize_t size = getxattr(path, name, NULL, 0);
    void *acl = size > 0 ? malloc((size_t)size) : NULL;
    /* The new file may have come by one from its folder. */
    if (!acl || getxattr(path, name, acl, (size_t)size) != size ||
        fsetxattr(descriptor, name, acl, (size_t)size, 0) != 0)
        fremovexattr(descriptor, name);
    free(acl);
}
#elif defined(__APPLE__)
#include <copyfile.h>

static void copy_acl(int descriptor, const char *path)
{
    const int old = open(path, O_RDONLY | O_CLOEXEC);
    if (old >= 0) {
        fcopyfile(old, descriptor, NULL, COPYFILE_ACL);
        close(old);
    }
}
#else
static void copy_acl(int descriptor, const char *path)
{
    (void)descriptor;
    (void)path;
}
#endif

void sn_copy_access(int descriptor, const char *path, const struct stat *status)
{
    /* Only root may give a file away, but any member of its group may keep that. */
    const int refusals = (fchown(descriptor, (uid_t)-1, status->st_gid) != 0) +
                         (fchown(descriptor, status->st_uid, (gid_t)-1) != 0);
    copy_acl(descriptor, path);
    fchmod(descriptor, status->st_mode & (refusals ? 0777 : 07777));
}
