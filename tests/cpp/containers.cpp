// snug.hpp against the standard containers.
#include <map>
#include <random>
#include <sstream>
#include <thread>
#include <vector>

#include <snug.hpp>

#include <csetjmp>
#include <cstdarg>
extern "C" {
#include <cmocka.h>
const char *scratch_path(void);
}

enum class Colour : int16_t {};

struct Point {
    int32_t x, y, z;
    bool operator<(const Point &other) const
    {
        return x < other.x;
    }
    bool operator==(const Point &other) const
    {
        return x == other.x && z == other.z;
    }
};

template <class T> static T nth(int number)
{
    if constexpr (std::is_same_v<T, std::string>)
        return std::string(size_t(number + 500) % 60, '\0') + std::to_string(number);
    else if constexpr (std::is_same_v<T, Point>)
        return {number, 1, -number};
    else
        return T(number);
}

template <class Call> static int code_thrown_by(Call call)
{
    try {
        call();
    } catch (const snug::error &error) {
        return error.code();
    } catch (const std::system_error &error) {
        return error.code().value();
    } catch (const std::out_of_range &) {
        return 1000;
    } catch (const std::bad_alloc &) {
        return SNUG_ENOMEM;
    }
    return 0;
}

template <class K, class V, template <class, class> class Map = snug::map>
static void a_map_follows_the_standard_one(void **)
{
    std::mt19937 draw(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): seeded to repeat
    Map<K, V> map;
    std::map<K, V> model;
    for (int step = 0; step < 20000; step++) {
        const K key = nth<K>(int(draw() % 1000) - 500);
        const V value = nth<V>(int(draw() % 200) - 100);
        const auto action = draw() % 6;
        if (action == 0)
            assert_true(map.insert({key, value}).first->second ==
                        model.insert({key, value}).first->second);
        else if (action == 1)
            assert_true(map.insert_or_assign(key, value).second ==
                        model.insert_or_assign(key, value).second);
        else if (action == 2)
            assert_int_equal(map.erase(key), model.erase(key));
        else if (action == 3)
            assert_true(V(map[key]) == model[key]);
        else if (action == 4)
            map[key] = model[key] = value;
        else
            assert_true(model.count(key) ? map.at(key) == model.at(key)
                                         : map.find(key) == map.end());
    }
    assert_true((std::map<K, V>(map.begin(), map.end()) == model));
    assert_int_equal(std::distance(map.find(std::next(map.begin(), 7)->first), map.end()),
                     map.size() - 7);

    std::vector<K> keys;
    std::vector<V> values;
    for (const auto &[key, value] : map) {
        keys.push_back(key);
        values.push_back(value);
    }
    Map<K, V> twin;
    assert_int_equal(twin.insert_many(keys.data(), keys.size(), values.data()), keys.size());
    std::vector<V> found(keys.size());
    assert_int_equal(twin.get_many(keys.data(), keys.size(), found.data()), keys.size());
    assert_true(found == values && twin == map);
    assert_int_equal(twin.erase_many(keys.data(), 300), 300);
    assert_true(twin != map);
    twin.put_many(keys.data(), keys.size(), values.data());

    std::stringstream stream;
    twin.write(stream);
    twin.save(scratch_path());
    assert_true(twin.read(stream) == map && twin.load(scratch_path()) == map &&
                twin.open(scratch_path()) == map);
    assert_int_equal(
        snug::erase_if(twin, [&](const auto &entry) { return entry.first == keys[0]; }), 1);
    twin.clear();
    assert_true(twin.empty() && twin.begin() == twin.end());
}

template <class K> static void sets_copy_and_move(void **)
{
    snug::set<K> set = {nth<K>(1), nth<K>(-2), nth<K>(1)};
    snug::set<K> copy = set;
    assert_true(copy.insert(nth<K>(3)).second && set.size() == 2 && !set.contains(nth<K>(3)));
    set = std::move(copy);
    copy = {};
    const K keys[] = {nth<K>(3), nth<K>(4), nth<K>(4)};
    bool flags[3];
    assert_true(set.contains_many(keys, 3, flags) == 1 && flags[0] && !flags[1]);
    assert_true(copy.insert_many(keys, 3, flags) == 2 && flags[1] && !flags[2]);
    set.merge(copy);
    set.erase(set.find(nth<K>(-2)));
    assert_true((set == snug::set<K>{nth<K>(1), nth<K>(3), nth<K>(4)}));
}

template <class Table> static snug_engine engine_of(Table &&table)
{
    snug_stats stats;
    snug_map_stats(table.native_handle(), &stats, sizeof stats);
    return stats.engine;
}

static void fast_containers_keep_their_engine(void **)
{
    using Set = snug::fast_set<int>;
    const Set set = {1, -2};
    set.save(scratch_path());
    snug::set<int> plain = snug::set<int>::load(scratch_path());
    assert_true(plain.contains(-2) && engine_of(plain) == SNUG_PACKED);
    assert_int_equal(engine_of(Set(set)), SNUG_FAST);
    assert_int_equal(engine_of(Set(snug_options_default())), SNUG_FAST);
    assert_int_equal(engine_of(Set::load(scratch_path())), SNUG_FAST);
    assert_int_equal(engine_of(snug::fast_map<int, float>()), SNUG_FAST);
}

template <class K> static void compound_assignments_are_atomic(void **)
{
    enum { ROUNDS = 20000 };
    snug_options settings = {};
    settings.threads = 2;
    snug::map<K, int> map(settings);
    const auto work = [&](int own) {
        for (int i = 0; i < ROUNDS; i++) {
            map[nth<K>(1)]--;
            map[nth<K>(1)] += -1;
            map[nth<K>(1)]++;
            map[nth<K>(2)] ^= 1 << i % 4;
            map[nth<K>(3 + 2 * (i % 2000) + own)] |= 1;
        }
    };
    std::thread other(work, 1);
    work(0);
    other.join();
    assert_true(map.at(nth<K>(1)) == -2 * ROUNDS && map.at(nth<K>(2)) == 0 && map.size() == 4002);
}

template <class K> static void filling_and_draining_are_linear(void **)
{
    std::vector<K> keys(200000);
    for (size_t i = 0; i < keys.size(); i++)
        keys[i] = nth<K>(int(i));
    snug::set<K> set;
    std::copy(keys.begin(), keys.end(), std::inserter(set, set.end()));
    assert_int_equal(set.size(), keys.size());
    assert_true(++set.insert(set.end(), *set.begin()) == ++set.begin());
    while (!set.empty()) {
        if (set.size() % 25000 == 0)
            assert_int_equal(std::distance(set.begin(), set.end()), set.size());
        set.erase(set.begin());
    }
}

static void the_proxy_counts(void **)
{
    snug::map<std::string, int> words;
    snug::map<Point, uint8_t> points;
    words["a"]++;
    words["a"] += -3;
    words["b"] = words["a"];
    words["b"] *= 4;
    assert_true(words["a"] == -2 && words["b"]-- == -8 && ++words["b"] == -8 && words["c"] == 0);
    const Point point{};
    points[point] = 254;
    points.add_many(&point, 1);
    assert_int_equal(code_thrown_by([&] { points.add_many(&point, 1); }), SNUG_ERANGE);
    assert_true(points[point]++ == 255 && points.at(point) == 0 && words.size() == 3);
}

static void failures_throw(void **)
{
    snug::options options;
    options.max_bytes = 5000;
    snug::map<int, int> map(options);
    assert_int_equal(code_thrown_by([&] {
                         for (int i = 0; i < 9999; i++)
                             map[i] = i;
                     }),
                     SNUG_ELIMIT);
    assert_int_equal(code_thrown_by([&] { map.at(-1); }), 1000);
    assert_int_equal(code_thrown_by([&] { map.erase_if([&](auto) { return map.at(-1); }); }), 1000);
    map.save(scratch_path());
    assert_int_equal(code_thrown_by([] { snug::map<int, int>::load(""); }), ENOENT);
    assert_int_equal(code_thrown_by([] { snug::map<unsigned, int>::load(scratch_path()); }),
                     SNUG_EINVAL);
    assert_int_equal(code_thrown_by([] { snug::map<int, short>::open(scratch_path()); }),
                     SNUG_EINVAL);
    assert_int_equal(code_thrown_by([&] { map.open(scratch_path())[1] = 1; }), SNUG_EREADONLY);
    auto wider = snug::map<int64_t, uint64_t>::load(scratch_path());
    wider[INT64_MIN] = UINT64_MAX;
    assert_true(wider.at(5) == 5 && wider.size() == map.size() + 1);

    const snug_allocator refusing = {[](void *, size_t, size_t) -> void * { return nullptr; },
                                     [](void *, void *, size_t) {}, nullptr};
    options.allocator = &refusing;
    assert_int_equal(code_thrown_by([&] { return snug::set<int>(options); }), SNUG_ENOMEM);
}

static void a_filter_takes_strings_and_integers(void **)
{
    snug::filter filter(1e-9);
    filter.add("a");
    filter.add(std::string("a"));
    assert_true(filter.insert(258) && !filter.insert(std::string_view("\2\1\0\0\0\0\0\0", 8)));
    snug::filter copy = filter;
    assert_true(copy.erase("a") == 1 && copy.count("a") == 1 && filter.count("a") == 2);
    copy.save(scratch_path());
    const uint64_t items[] = {258, 259};
    assert_int_equal(snug::filter::open(scratch_path()).contains_many(items, 2), 1);
    assert_int_equal(code_thrown_by([] { return snug::filter(2); }), SNUG_EINVAL);
}

template <class K> static void sorted_containers_keep_the_order_of_less(void **)
{
    snug::sorted_map<K, int> map;
    std::map<K, int> model;
    assert_true(map.lower_bound(K(0)) == map.end() && map.count_range(K(0), K(1)) == 0);
    for (int i = 0; i < 300; i++)
        map[K(i * 37 % 601 - 300)] = model[K(i * 37 % 601 - 300)] = i;
    const auto rest_agrees = [&](auto own, auto wanted) {
        return std::equal(own, map.end(), wanted, model.end(), [](auto a, auto b) {
            return a.first == b.first && a.second == b.second;
        });
    };
    for (int i = -310; i < 310; i += 7) {
        assert_true(rest_agrees(map.lower_bound(K(i)), model.lower_bound(K(i))));
        assert_true(rest_agrees(map.upper_bound(K(i)), model.upper_bound(K(i))));
        assert_true(rest_agrees(map.find(K(i)), model.find(K(i))));
    }
    const size_t inside = map.count_range(K(-20), K(-3));
    map.erase_range(K(-20), K(-3));
    model.erase(model.lower_bound(K(-20)), model.upper_bound(K(-3)));
    map.save(scratch_path());
    map = decltype(map)::open(scratch_path());
    assert_true(inside == 300 - model.size() && rest_agrees(map.begin(), model.begin()));
}

static void a_sorted_set_takes_ranges(void **)
{
    snug::sorted_set<int64_t> set = {INT64_MAX};
    set.insert_range(-5, INT64_C(1) << 40);
    assert_true(set.size() == (size_t(1) << 40) + 7 && *set.begin() == -5);
    assert_true(set.upper_bound(INT64_MAX) == set.end() && *set.upper_bound(-1) == 0);
    assert_int_equal(code_thrown_by([&] { set.erase_range(1, -1); }), SNUG_EINVAL);
    snug::set<int64_t>{2, -1}.save(scratch_path());
    assert_int_equal(*decltype(set)::load(scratch_path()).begin(), -1);
    assert_int_equal(code_thrown_by([] { decltype(set)::open(scratch_path()); }), SNUG_EINVAL);
}

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test((a_map_follows_the_standard_one<uint64_t, uint64_t>)),
        cmocka_unit_test((a_map_follows_the_standard_one<int16_t, double>)),
        cmocka_unit_test((a_map_follows_the_standard_one<Colour, int8_t>)),
        cmocka_unit_test((a_map_follows_the_standard_one<double, Point>)),
        cmocka_unit_test((a_map_follows_the_standard_one<Point, int>)),
        cmocka_unit_test((a_map_follows_the_standard_one<std::string, float>)),
        cmocka_unit_test((a_map_follows_the_standard_one<int, Point, snug::fast_map>)),
        cmocka_unit_test((a_map_follows_the_standard_one<std::string, int, snug::fast_map>)),
        cmocka_unit_test((a_map_follows_the_standard_one<int16_t, double, snug::sorted_map>)),
        cmocka_unit_test(sorted_containers_keep_the_order_of_less<int>),
        cmocka_unit_test(sorted_containers_keep_the_order_of_less<uint16_t>),
        cmocka_unit_test(sorted_containers_keep_the_order_of_less<float>),
        cmocka_unit_test(sorted_containers_keep_the_order_of_less<Colour>),
        cmocka_unit_test(a_sorted_set_takes_ranges),
        cmocka_unit_test(fast_containers_keep_their_engine),
        cmocka_unit_test(sets_copy_and_move<int64_t>),
        cmocka_unit_test(sets_copy_and_move<Point>),
        cmocka_unit_test(sets_copy_and_move<std::string>),
        cmocka_unit_test(compound_assignments_are_atomic<int>),
        cmocka_unit_test(compound_assignments_are_atomic<Point>),
        cmocka_unit_test(compound_assignments_are_atomic<std::string>),
        cmocka_unit_test(filling_and_draining_are_linear<int64_t>),
        cmocka_unit_test(filling_and_draining_are_linear<std::string>),
        cmocka_unit_test(the_proxy_counts),
        cmocka_unit_test(failures_throw),
        cmocka_unit_test(a_filter_takes_strings_and_integers),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
