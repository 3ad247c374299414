// snug::filter. Include <snug.hpp>.
#ifndef SNUG_FILTER_HPP
#define SNUG_FILTER_HPP

#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "basics.hpp"

namespace snug
{

// Approximate membership of strings and integers, as snug_filter. One that has been moved from may
// only be assigned to or destroyed.
class filter
{
  public:
    // With no capacity it grows without limit.
    explicit filter(double rate, uint64_t capacity = 0, snug_options settings = options())
    {
        settings.capacity = capacity ? capacity : settings.capacity;
        detail::checked(snug_filter_create(&handle_, rate, &settings));
    }
    filter(const filter &other)
    {
        detail::checked(snug_filter_clone(&handle_, other.handle_));
    }
    filter(filter &&other) noexcept : handle_(std::exchange(other.handle_, nullptr))
    {
    }
    filter &operator=(filter other) noexcept
    {
        std::swap(handle_, other.handle_);
        return *this;
    }
    ~filter()
    {
        snug_filter_destroy(handle_);
    }

    snug_filter *native_handle() noexcept
    {
        return handle_;
    }
    size_t size() const noexcept
    {
        return size_t(snug_filter_count(handle_));
    }
    bool empty() const noexcept
    {
        return size() == 0;
    }
    size_t bytes() const noexcept
    {
        return snug_filter_bytes(handle_);
    }

    // An integer is the same item as its 8 bytes, lowest first.
    class item
    {
      public:
        template <class T> item(const T &given)
        {
            if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
                for (size_t i = 0; i < sizeof word_; i++)
                    word_[i] = char(uint64_t(given) >> 8 * i);
            } else {
                text_ = given;
                is_text_ = true;
            }
        }
        const char *data() const
        {
            return is_text_ ? text_.data() : word_;
        }
        size_t size() const
        {
            return is_text_ ? text_.size() : sizeof word_;
        }

      private:
        std::string_view text_;
        char word_[8] = {};
        bool is_text_ = false;
    };

    // Counts repeats. `insert` adds only what does not seem to be there, and says whether it did.
    void add(item given)
    {
        detail::checked(snug_filter_add(handle_, given.data(), given.size()));
    }
    bool insert(item given)
    {
        return detail::checked(snug_filter_insert(handle_, given.data(), given.size()));
    }
    bool contains(item given) const
    {
        return snug_filter_contains(handle_, given.data(), given.size());
    }
    size_t count(item given) const
    {
        return size_t(snug_filter_copies(handle_, given.data(), given.size()));
    }

    // Erase only what you have added.
    size_t erase(item given)
    {
        return size_t(detail::checked(snug_filter_remove(handle_, given.data(), given.size())));
    }

    void add_many(const uint64_t *items, size_t n)
    {
        detail::checked(snug_filter_add_many(handle_, items, n, nullptr));
    }
    size_t contains_many(const uint64_t *items, size_t n, bool *found = nullptr) const
    {
        return snug_filter_contains_many(handle_, items, n, found);
    }

    void merge(const filter &other)
    {
        detail::checked(snug_filter_merge(handle_, other.handle_));
    }

    void save(const std::string &path) const
    {
        detail::checked(snug_filter_save(handle_, path.c_str()));
    }
    void write(std::ostream &stream) const
    {
        detail::checked(snug_filter_write(handle_, detail::write_to, &stream));
    }

    static filter load(const std::string &path, const snug_options &settings = options())
    {
        filter loaded;
        detail::checked(snug_filter_load(&loaded.handle_, path.c_str(), &settings));
        return loaded;
    }

    static filter read(std::istream &stream, const snug_options &settings = options())
    {
        filter loaded;
        detail::checked(snug_filter_read(&loaded.handle_, detail::read_from, &stream, &settings));
        return loaded;
    }

    static filter open(const std::string &path)
    {
        filter opened;
        detail::checked(snug_filter_open(&opened.handle_, path.c_str()));
        return opened;
    }

  private:
    filter() = default;

    snug_filter *handle_ = nullptr;
};

} // namespace snug

#endif
