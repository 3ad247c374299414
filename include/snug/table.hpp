// What snug::set and snug::map share. Include <snug.hpp>.
#ifndef SNUG_TABLE_HPP
#define SNUG_TABLE_HPP

#include <exception>
#include <initializer_list>
#include <iterator>
#include <optional>
#include <utility>

#include "basics.hpp"
#include "layout.hpp"

namespace snug
{

namespace detail
{

// One that is new, or has been moved from, has no handle until it needs one.
template <class Self, class K, class V, bool Sorted> class table : protected layout<K, V, Sorted>
{
  protected:
    using L = layout<K, V, Sorted>;
    using typename L::held_value;
    using typename L::key_argument;
    static constexpr bool is_set = L::value_size == 0;

  public:
    using handle_type = typename L::handle_type;
    using key_type = K;
    using value_type = std::conditional_t<is_set, K, std::pair<K, V>>;
    using size_type = size_t;

    class iterator
    {
      public:
        using iterator_category = std::input_iterator_tag;
        using value_type = typename table::value_type;
        using difference_type = std::ptrdiff_t;
        using pointer = const value_type *;
        using reference = const value_type &;

        iterator() = default;
        reference operator*() const
        {
            catch_up();
            return *entry_;
        }
        pointer operator->() const
        {
            return &**this;
        }

        iterator &operator++()
        {
            if (is_lazy_)
                steps_owed_++;
            else
                step();
            return *this;
        }

        iterator operator++(int) // NOLINT(cert-dcl21-cpp): a const result could not be moved
        {
            iterator before = *this;
            ++*this;
            return before;
        }

        bool operator==(const iterator &other) const
        {
            catch_up();
            other.catch_up();
            if (!entry_ || !other.entry_)
                return !entry_ == !other.entry_;
            if constexpr (L::is_dict)
                return key_in(**this) == key_in(*other);
            else
                return L::hold_key(key_in(**this)) == L::hold_key(key_in(*other));
        }
        bool operator!=(const iterator &other) const
        {
            return !(*this == other);
        }

      private:
        friend class table;

        // Small enough to inline, since every `find` is followed by a comparison.
        void catch_up() const
        {
            if (steps_owed_ > 0)
                take_owed_steps();
        }

        [[gnu::noinline]] void take_owed_steps() const
        {
            for (size_t steps = std::exchange(steps_owed_, 0); steps > 0; steps--)
                step();
        }

        void step() const
        {
            if constexpr (Sorted) {
                if (entry_)
                    seek(key_in(*entry_), true);
                return;
            }
            // One from `find` or `insert` must first walk to its entry.
            if (std::exchange(is_adrift_, false)) {
                const iterator found = *this;
                do
                    advance();
                while (entry_ && *this != found);
            }
            advance();
        }

        // To the first key of a sorted table that is not below that one, or with `past` is above.
        void seek(K from, bool past) const
        {
            const uint64_t held = L::hold_key(from);
            uint64_t position = snug_map_position(handle_, held);
            uint64_t keys[2];
            uint64_t values[2];
            const int n = snug_map_scan(handle_, &position, keys, values, 1 + size_t(past));
            const int at = n > 0 && past && keys[0] == held;
            entry_.reset();
            if (at < n)
                entry_.emplace(entry_of(L::key_of(keys[at]), values[at]));
        }

        void advance() const
        {
            held_value value{};
            entry_.reset();
            if constexpr (L::is_dict) {
                std::string key(15, 0);
                size_t size = 0;
                int result;
                while ((result = snug_dict_next(handle_, &cursor_, key.data(), key.size(), &size,
                                                &value)) == SNUG_ERANGE)
                    key.resize(size);
                key.resize(size);
                if (result == 1)
                    entry_.emplace(entry_of(std::move(key), value));
            } else {
                typename L::held_key key;
                if (SNUG_CALL(next_many, handle_, &cursor_, &key, &value, 1) == 1)
                    entry_.emplace(entry_of(L::key_of(key), value));
            }
        }

        const handle_type *handle_ = nullptr;
        bool is_lazy_ = false; // it moves only once it is looked at
        mutable size_t steps_owed_ = 0;
        mutable snug_cursor cursor_ = {};
        mutable bool is_adrift_ = false;
        mutable std::optional<value_type> entry_;
    };
    using const_iterator = iterator;

    table() noexcept = default;
    explicit table(const snug_options &settings)
    {
        create(settings);
    }
    table(std::initializer_list<value_type> entries)
    {
        insert(entries);
    }
    template <class It, class = typename std::iterator_traits<It>::iterator_category>
    table(It first, It last)
    {
        insert(first, last);
    }

    table(const table &other)
    {
        if (other.handle_)
            checked(SNUG_CALL(clone, &handle_, other.handle_));
    }
    table(table &&other) noexcept
    {
        swap(other);
    }
    table &operator=(const table &other)
    {
        if (this != &other)
            *this = table(other);
        return *this;
    }
    table &operator=(table &&other) noexcept
    {
        table(std::move(other)).swap(*this);
        return *this;
    }
    ~table()
    {
        SNUG_CALL(destroy, handle_);
    }
    void swap(table &other) noexcept
    {
        std::swap(handle_, other.handle_);
    }

    // For the calls of snug.h.
    handle_type *native_handle()
    {
        if (!handle_)
            create(options());
        return handle_;
    }

    size_t size() const noexcept
    {
        return handle_ ? size_t(SNUG_CALL(count, handle_)) : 0;
    }
    bool empty() const noexcept
    {
        return size() == 0;
    }
    size_t bytes() const noexcept
    {
        return handle_ ? SNUG_CALL(bytes, handle_) : 0;
    }
    void reserve(size_t) noexcept
    {
    } // no table needs it
    void clear()
    {
        if (handle_)
            checked(SNUG_CALL(clear, handle_));
    }

    iterator begin() const
    {
        iterator first;
        first.handle_ = handle_;
        if (handle_)
            first.advance();
        return first;
    }
    iterator end() const noexcept
    {
        return {};
    }
    iterator cbegin() const
    {
        return begin();
    }
    iterator cend() const noexcept
    {
        return {};
    }

    // ---- One key ----

    bool contains(key_argument key) const
    {
        return look_up(key, nullptr);
    }
    size_t count(key_argument key) const
    {
        return contains(key);
    }

    iterator find(key_argument key) const
    {
        held_value value{};
        return look_up(key, &value) ? iterator_at(key, value) : end();
    }

    std::pair<iterator, bool> insert(const value_type &entry)
    {
        held_value value{};
        if constexpr (!is_set)
            value = L::hold_value(entry.second);
        const bool added = store_if_new(key_in(entry), value);
        return {iterator_at(key_in(entry), value), added};
    }
    iterator insert(const iterator &, const value_type &entry)
    {
        iterator place = insert(entry).first;
        place.is_lazy_ = true; // std::inserter advances it, and never looks
        return place;
    }
    void insert(std::initializer_list<value_type> entries)
    {
        insert(entries.begin(), entries.end());
    }
    template <class It, class = typename std::iterator_traits<It>::iterator_category>
    void insert(It first, It last)
    {
        for (; first != last; ++first)
            insert(value_type(*first));
    }
    template <class... Parts> std::pair<iterator, bool> emplace(Parts &&...parts)
    {
        return insert(value_type(std::forward<Parts>(parts)...));
    }

    size_t erase(key_argument key)
    {
        return handle_ && L::with_key(key, [&](auto... held) {
                   return checked(SNUG_CALL(erase, handle_, held..., nullptr));
               });
    }
    void erase(const iterator &place)
    {
        erase(key_in(*place));
    }

    // ---- Batches, which are several times faster. Flags may be null. ----

    size_t contains_many(const K *keys, size_t n, bool *found = nullptr) const
    {
        return look_up_many(keys, n, nullptr, found);
    }

    size_t erase_many(const K *keys, size_t n, bool *erased = nullptr)
    {
        const size_t before = size();
        if constexpr (L::is_dict) {
            for (size_t i = 0; i < n; i++)
                if (const bool was_there = erase(keys[i]); erased)
                    erased[i] = was_there;
        } else {
            L::in_blocks(n, [&](size_t at, size_t size) {
                L::with_keys(keys + at, size, [&](auto... held) {
                    if constexpr (L::is_map)
                        checked(snug_map_erase_many(native_handle(), held..., from(erased, at)));
                    else
                        checked(snug_wide_erase_many(native_handle(), held..., from(erased, at)));
                });
            });
        }
        return before - size();
    }

    // ---- The whole ----

    // Unlike the standard containers' merge, this leaves `other` as it is.
    void merge(const Self &other, snug_merge how = SNUG_KEEP)
    {
        if (other.handle_)
            checked(SNUG_CALL(merge, native_handle(), other.handle_, how));
    }

    template <class Test> size_t erase_if(Test doomed)
    {
        const size_t before = size();
        std::exception_ptr thrown;
        auto judge = [&](auto make_entry) {
            try {
                return !thrown && bool(doomed(make_entry()));
            } catch (...) {
                thrown = std::current_exception();
                return false;
            }
        };
        using Judge = decltype(judge);
        if constexpr (L::is_dict)
            checked(snug_dict_erase_if(
                native_handle(),
                [](void *own, const void *key, size_t size, uint64_t value) {
                    return (*static_cast<Judge *>(own))(
                        [&] { return entry_of(K(static_cast<const char *>(key), size), value); });
                },
                &judge));
        else if constexpr (L::is_map)
            checked(snug_map_erase_if(
                native_handle(),
                [](void *own, uint64_t key, uint64_t value) {
                    return (*static_cast<Judge *>(own))(
                        [&] { return entry_of(L::key_of(key), value); });
                },
                &judge));
        else
            checked(snug_wide_erase_if(
                native_handle(),
                [](void *own, const void *key, const void *value) {
                    return (*static_cast<Judge *>(own))([&] {
                        return entry_of(from_bytes<K>(key),
                                        is_set ? held_value{} : from_bytes<held_value>(value));
                    });
                },
                &judge));
        if (thrown)
            std::rethrow_exception(thrown);
        return before - size();
    }

    friend bool operator==(const Self &left, const Self &right)
    {
        return left.size() == right.size() &&
               std::all_of(left.begin(), left.end(), [&](const value_type &entry) {
                   const iterator twin = right.find(key_in(entry));
                   if constexpr (is_set)
                       return twin != right.end();
                   else
                       return twin != right.end() && twin->second == entry.second;
               });
    }
    friend bool operator!=(const Self &left, const Self &right)
    {
        return !(left == right);
    }

    // ---- Files, as in snug.h. One whose entries are of other types throws SNUG_EINVAL. ----

    void save(const std::string &path) const
    {
        table blank;
        checked(SNUG_CALL(save, handle_ ? handle_ : blank.native_handle(), path.c_str()));
    }

    void write(std::ostream &stream) const
    {
        table blank;
        checked(SNUG_CALL(write, handle_ ? handle_ : blank.native_handle(), write_to, &stream));
    }

    static Self load(const std::string &path, const snug_options &settings = options())
    {
        Self loaded;
        const snug_options own = with_engine(settings);
        checked(SNUG_CALL(load, &loaded.handle_, path.c_str(), &own));
        return widened(std::move(loaded), settings);
    }

    static Self read(std::istream &stream, const snug_options &settings = options())
    {
        Self loaded;
        const snug_options own = with_engine(settings);
        checked(SNUG_CALL(read, &loaded.handle_, read_from, &stream, &own));
        return widened(std::move(loaded), settings);
    }

    static Self open(const std::string &path)
    {
        Self opened;
        checked(SNUG_CALL(open, &opened.handle_, path.c_str()));
        opened.is_narrower_than_its_types();
        if constexpr (Sorted)
            checked(snug_map_count_range(opened.handle_, 0, 0, nullptr));
        return opened;
    }

  protected:
    template <class T> static T *from(T *array, size_t at)
    {
        return array ? array + at : nullptr;
    }

    static const K &key_in(const value_type &entry)
    {
        if constexpr (is_set)
            return entry;
        else
            return entry.first;
    }

    static value_type entry_of(K key, [[maybe_unused]] const held_value &value)
    {
        if constexpr (is_set)
            return key;
        else
            return {std::move(key), L::value_of(value)};
    }

    iterator iterator_at(key_argument key, const held_value &value) const
    {
        iterator place;
        place.handle_ = handle_;
        place.is_adrift_ = true;
        place.entry_.emplace(entry_of(K(key), value));
        return place;
    }

    iterator iterator_from(key_argument key, bool past) const
    {
        iterator place;
        place.handle_ = handle_;
        if (handle_)
            place.seek(key, past);
        return place;
    }

    const handle_type *handle_or_null() const
    {
        return handle_;
    }

    bool look_up(key_argument key, held_value *value) const
    {
        return handle_ && L::with_key(key, [&](auto... held) {
                   return SNUG_CALL(get, handle_, held..., value);
               });
    }

    // Leaves in `value` what the key then has.
    bool store_if_new(key_argument key, held_value &value)
    {
        return L::with_key(key, [&](auto... held) {
            return checked(SNUG_CALL(insert, native_handle(), held..., L::argument(value), &value));
        });
    }

    // Calls `use` with a block of values as the library takes them, and copies back its changes.
    template <class T, class Use> static void with_values(T *values, size_t n, Use use)
    {
        if constexpr (is_set) {
            use(nullptr);
        } else if constexpr (L::is_wide || std::is_same_v<V, uint64_t>) {
            use(values);
        } else {
            uint64_t held[L::block];
            if (values)
                std::transform(values, values + n, held, L::hold_value);
            use(values ? held : nullptr);
            if constexpr (!std::is_const_v<T>)
                for (size_t i = 0; values && i < n; i++)
                    values[i] = L::value_of(held[i]);
        }
    }

    // Calls `use` with each block's place, its values, and the arguments for its keys.
    template <class T, class Use> static void in_batch(const K *keys, size_t n, T *values, Use use)
    {
        L::in_blocks(n, [&](size_t at, size_t size) {
            with_values(from(values, at), size, [&](auto held_values) {
                L::with_keys(keys + at, size, [&](auto... held) { use(at, held_values, held...); });
            });
        });
    }

    size_t look_up_many(const K *keys, size_t n, V *values, bool *found) const
    {
        size_t total = 0;
        if (handle_)
            in_batch(keys, n, values, [&](size_t at, auto room, auto... held) {
                total += SNUG_CALL(get_many, handle_, held..., room, from(found, at));
            });
        else if (found)
            std::fill_n(found, n, false);
        return total;
    }

    size_t store_many_if_new(const K *keys, size_t n, const V *values, bool *added)
    {
        const size_t before = size();
        in_batch(keys, n, values, [&](size_t at, auto given, auto... held) {
            checked(
                SNUG_CALL(insert_many, native_handle(), held..., given, from(added, at), nullptr));
        });
        return size() - before;
    }

  private:
    static snug_options with_engine(snug_options settings)
    {
        if (settings.engine == SNUG_AUTO || Sorted)
            settings.engine = Self::default_engine;
        return settings;
    }

    void create(const snug_options &given)
    {
        snug_options settings = with_engine(given);
        if (settings.widen)
            fail(SNUG_EINVAL); // V says how wide values are
        settings.tag = L::tag ? L::tag : settings.tag;
        if constexpr (L::is_dict)
            checked(snug_dict_create(&handle_, 8 * L::value_size, &settings));
        else if constexpr (L::is_map)
            checked(snug_map_create(&handle_, 8 * sizeof(K), 8 * L::value_size, &settings));
        else
            checked(snug_wide_create(&handle_, sizeof(K), L::value_size, &settings));
    }

    // Throws if its entries do not fit them.
    bool is_narrower_than_its_types() const
    {
        snug_stats stats;
        SNUG_CALL(stats, handle_, &stats, sizeof stats);
        const size_t key_bits = L::is_dict ? stats.key_bits : 8 * sizeof(K);
        const bool differs = stats.key_bits != key_bits || stats.value_bits != 8 * L::value_size;
        const uint64_t letters = stats.tag & SNUG_TAG_LETTERS;
        const bool is_plain = letters != SNUG_TAG_SIGNED && letters != SNUG_TAG_REAL;
        if (stats.key_bits > key_bits || stats.value_bits > 8 * L::value_size ||
            (differs && (L::is_wide || (L::is_real && stats.key_bits != key_bits))) ||
            (L::tag ? letters != (L::tag & SNUG_TAG_LETTERS) : L::is_map && !is_plain))
            fail(SNUG_EINVAL);
        return differs;
    }

    // The command's tables are as narrow as their entries allow.
    static Self widened(Self loaded, const snug_options &settings)
    {
        if (!loaded.is_narrower_than_its_types())
            return loaded;
        Self wider(settings);
        wider.merge(loaded);
        return wider;
    }

    handle_type *handle_ = nullptr;
};

} // namespace detail

template <class Self, class K, class V, bool Sorted, class Test>
size_t erase_if(detail::table<Self, K, V, Sorted> &table, Test doomed)
{
    return table.erase_if(doomed);
}

} // namespace snug

#endif
