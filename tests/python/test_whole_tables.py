"""The calls on whole tables."""
import pickle

import pytest
from snugmap import Filter, FormatError, Map, RangeError, Set, WideMap, WideSet


@pytest.mark.parametrize("make, key_of", [
    (lambda: Set(20, seed=1), int), (lambda: Set(engine="trie"), int),
    (lambda: WideSet(12), lambda number: b"%12d" % number)])
def test_operators_follow_a_set(make, key_of):
    left, right = {*map(key_of, range(0, 5000, 2))}, {*map(key_of, range(0, 9000, 3))}
    a, b = make(), make()
    a.update(left)
    b.update(right)
    assert (set(a & b), set(a - b), set(a)) == (left & right, left - right, left)
    twin = a.copy()
    a &= b
    twin -= b
    assert (set(a), set(twin), set(b)) == (left & right, left - right, right)


def test_a_scan_survives_changes():
    table = Map(32, 32)
    table.update(range(3000), range(3000))
    position, seen = 0, []
    while position or not seen:
        position, keys, values = table.scan(position, 500)
        seen += [key for key, value in zip(keys, values) if key == value]
        table.update(range(3000 + len(seen), 4000 + len(seen)), [0] * 1000)
    assert sorted(seen) == list(range(3000))
    with pytest.raises(ValueError):
        Set(engine="perfect").scan()


def test_a_filter_inserts_and_counts():
    seen = Filter(1e-9)
    assert (seen.insert("a"), seen.insert("a")) == (True, False)
    seen.add("a")
    assert (seen.copy().copies("a"), seen.copies(b"b")) == (2, 0)


def test_wide_values_add():
    table = WideMap(9, 2)
    assert (table.add(b"123456789", 300), table.add(b"123456789")) == (300, 301)
    assert table[b"123456789"] == b"\x2d\x01"
    for count in 65535, -1:
        with pytest.raises(RangeError):
            table.add(b"123456789", count)


def test_a_damaged_pickle_is_refused():
    table = Set(seed=1)
    table.update(range(1000))
    data = bytearray(pickle.dumps(table))
    data[len(data) // 2] ^= 1
    with pytest.raises(FormatError):
        pickle.loads(data)
