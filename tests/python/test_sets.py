"""Sets and filters, one key at a time."""
import copy
import random
import sys
from collections.abc import MutableSet

import pytest
import snugmap
from snugmap import Filter, FullError, RangeError, Set, WideSet

ENGINES = ["packed", "kick", "backyard", "backyard-indexed", "perfect", "trie", "trie-amplified",
           "trie-budget", "trie-succinct", "trie-succinct-amplified", "tight", "fast"]


def set_of(keys, **options):
    table = Set(**options)
    table.update(keys)
    return table


@pytest.mark.parametrize("engine", ENGINES)
def test_a_set_follows_the_built_in_one(engine):
    draw = random.Random(1)
    table, model = Set(11, engine=engine, capacity=2048, seed=1), set()
    assert isinstance(table, MutableSet) and table.engine == engine
    for _ in range(5000):
        key, action = draw.randrange(2048), draw.choice(["add", "add", "discard"])
        assert (key in table) == (key in model)
        getattr(table, action)(key)
        getattr(model, action)(key)
    assert sorted(table) == sorted(model) and len(table) == len(model)
    table.check()


def test_operators():
    odd, low = set_of([1, 3, 5], key_bits=8), set_of([1, 2, 3])
    assert (odd | low, odd & low, odd - low, odd ^ low) == ({1, 2, 3, 5}, {1, 3}, {5}, {2, 5})
    assert (odd | low).key_bits == 8
    assert odd & low < odd and not odd.isdisjoint(low)
    odd |= low
    odd -= {5}
    assert odd == low
    odd.update(odd)
    assert odd == low


def test_popping_empties_it():
    table = set_of(range(5000))
    assert sorted(table.pop() for _ in range(5000)) == list(range(5000))
    with pytest.raises(KeyError):
        table.pop()
    with pytest.raises(KeyError):
        table.remove(1)


@pytest.mark.parametrize("key, error", [(-1, RangeError), (256, RangeError), (2**70, RangeError),
                                        (1.5, TypeError), ("1", TypeError), (None, TypeError)])
def test_what_is_no_key_is_refused_and_absent(key, error):
    table = set_of(range(256), key_bits=8)
    with pytest.raises(error):
        table.add(key)
    assert key not in table
    table.discard(key)
    assert len(table) == 256 and 1.0 in table


@pytest.mark.parametrize("make, error", [
    (lambda: Set(0), ValueError), (lambda: Set(65), ValueError), (lambda: Set(-1), ValueError),
    (lambda: Set(engine="steam"), ValueError), (lambda: Set(engine="backyard"), ValueError),
    (lambda: Set(seed=-1), RangeError), (lambda: Set(colour=1), TypeError),
    (lambda: WideSet(65), ValueError), (lambda: Filter(1.5), ValueError),
    (lambda: Filter(0.1, 0), ValueError), (lambda: snugmap.Map(8, 0), ValueError),
])
def test_bad_arguments(make, error):
    with pytest.raises(error):
        make()


def test_a_change_ends_an_iteration():
    table = set_of(range(1000))
    keys = iter(table)
    table.add(next(keys))
    first = next(keys)
    table.discard(first)
    table.add(first)
    with pytest.raises(RuntimeError, match="changed"):
        next(keys)
    table.check()


def test_a_copy_is_its_own():
    table = set_of(range(100), engine="kick", seed=5)
    for twin in table.copy(), copy.copy(table), copy.deepcopy(table):
        assert twin == table and (twin.engine, twin.seed) == ("kick", 5)
        twin.clear()
        assert (len(twin), len(table)) == (0, 100)


def test_size_and_repr():
    table = set_of(range(100000), key_bits=20)
    assert 100000 * 4 / 8 < table.nbytes < sys.getsizeof(table) < 200000
    assert repr(table).startswith("<Set(key_bits=20) of 100,000 in ")
    assert repr(table).endswith(" KiB, packed>")


def test_wide_keys():
    table = WideSet(12)
    table.add(b"twelve bytes")
    assert list(table) == [b"twelve bytes"] and bytearray(b"twelve bytes") in table
    assert b"short" not in table and 1 not in table
    with pytest.raises(ValueError, match="12 bytes, not 5"):
        table.add(b"short")


def test_a_filter_takes_ints_bytes_and_text():
    seen = Filter(1e-9, seed=1)
    for item in 258, "é", b"", "é":
        seen.add(item)
    assert b"\2\1\0\0\0\0\0\0" in seen and "é".encode() in seen and "" in seen and 1 not in seen
    seen.remove("é")
    assert "é" in seen and len(seen) == 3
    seen.remove("é")
    with pytest.raises(KeyError):
        seen.remove("é")
    for item, error in (-1, RangeError), (0.5, TypeError):
        with pytest.raises(error):
            seen.add(item)
    with pytest.raises(TypeError, match="several"):
        seen.update("text")


def test_a_filter_keeps_its_capacity_and_merges():
    first, second = Filter(1e-6, 3, seed=1), Filter(1e-6, 3, seed=1)
    first.update(["a", 2])
    second.add(b"c")
    second.update(first)
    assert list(second.copy().contains_many(["a", 2, "c", "d"])) == [True, True, True, False]
    with pytest.raises(FullError):
        second.add("d")
    with pytest.raises(ValueError, match="same seed"):
        first.update(Filter(1e-6, 3, seed=2))
