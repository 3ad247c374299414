// Errors, options and streams. Include <snug.hpp>.
#ifndef SNUG_BASICS_HPP
#define SNUG_BASICS_HPP

#include <cerrno>
#include <istream>
#include <new>
#include <ostream>
#include <stdexcept>
#include <system_error>

#include "../snug.h"

namespace snug
{

class error : public std::runtime_error
{
  public:
    explicit error(int code) : std::runtime_error(snug_strerror(code)), code_(code)
    {
    }
    int code() const noexcept
    {
        return code_;
    } // SNUG_EFULL and so on

  private:
    int code_;
};

struct options : snug_options {
    options() noexcept : snug_options(snug_options_default())
    {
    }
};

namespace detail
{

[[noreturn]] inline void fail(int code)
{
    if (code == SNUG_ENOMEM)
        throw std::bad_alloc();
    if (code == SNUG_EIO)
        throw std::system_error(errno, std::generic_category(), "snug");
    throw error(code);
}

inline int checked(int result)
{
    if (result < 0)
        fail(result);
    return result;
}

// Exceptions must not pass through the C library.
inline int write_to(void *stream, const void *bytes, size_t size) noexcept
try {
    const auto wanted = std::streamsize(size);
    errno = EIO;
    return static_cast<std::ostream *>(stream)->write(static_cast<const char *>(bytes), wanted)
               ? 0
               : SNUG_EIO;
} catch (...) {
    return SNUG_EIO;
}

inline int read_from(void *stream, void *bytes, size_t size) noexcept
try {
    return static_cast<std::istream *>(stream)->read(static_cast<char *>(bytes),
                                                     std::streamsize(size))
               ? 0
               : SNUG_ECORRUPT;
} catch (...) {
    return SNUG_ECORRUPT;
}

} // namespace detail

} // namespace snug

#endif
