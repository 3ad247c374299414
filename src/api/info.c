#include "snug.h"

const char *snug_version(void)
{
    return SNUG_VERSION;
}

const char *snug_strerror(int error)
{
    switch (error) {
    case SNUG_ENOMEM:
        return "out of memory";
    case SNUG_ELIMIT:
        return "memory limit reached";
    case SNUG_EFULL:
        return "capacity reached";
    case SNUG_ERANGE:
        return "key or value too wide for the table";
    case SNUG_EINVAL:
        return "invalid argument";
    case SNUG_EIO:
        return "input or output failed";
    case SNUG_ECORRUPT:
        return "damaged, or not a snug table";
    case SNUG_EVERSION:
        return "written by a newer release of snug";
    case SNUG_EREADONLY:
        return "table is read-only";
    default:
        return error >= 0 ? "success" : "unknown error";
    }
}
