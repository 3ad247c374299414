"""The sorted engine: order, and ranges."""
import ipaddress
import pickle
import random

import numpy
import pytest
from snugmap import Counter, Map, RangeError, Set

KEYS = {
    "uint64": [0, 3, 2**63, 2**64 - 1],
    "int8": [-128, -1, 0, 127],
    "int64": [-2**63, -7, 5, 2**63 - 1],
    "float32": [-numpy.inf, -0.5, 0, 2.5, numpy.inf],
    "datetime64[s]": ["1900-01-01", "1970-01-01", "2030-01-01"],
}


@pytest.mark.parametrize("dtype", KEYS)
def test_keys_keep_their_natural_order(dtype, tmp_path):
    keys = numpy.array(KEYS[dtype], dtype)
    made = Set(keys[::-1], engine="sorted")
    made.save(tmp_path / "sorted")
    Set(keys).save(tmp_path / "packed")
    for table in (made, Set.open(tmp_path / "sorted"), Set.load(tmp_path / "sorted"), made | made,
                  Set.load(tmp_path / "packed", engine="sorted"), pickle.loads(pickle.dumps(made))):
        assert list(table) == list(table.to_array()) == list(table.range()) == list(keys)
        assert list(table.range(keys[1], keys[-1])) == list(keys[1:-1])
        assert table.count_range(keys[1], None) == len(keys) - 1
    assert Set.load(tmp_path / "sorted", engine="packed") == made


@pytest.mark.parametrize("dtype, low", [("uint16", 0), ("int16", -2**15)])
def test_ranges_are_as_pythons(dtype, low):
    rng, table, model = random.Random(1), Set(dtype=dtype, engine="sorted"), set()
    for _ in range(200):
        start, stop = (low + rng.choice([-5, 0, 2**16, 2**70, *rng.sample(range(2**16), 6)])
                       for _ in range(2))
        within = range(max(start, low), min(stop, low + 2**16))
        if rng.random() < 0.5:
            table.discard_range(start, stop)
            model.difference_update(within)
        elif start < stop and (start, stop) != (within.start, within.stop):
            with pytest.raises(RangeError):
                table.add_range(start, stop)
        else:
            table.add_range(start, stop)
            model.update(within)
        assert table.count_range(stop, start) == sum(stop <= key < start for key in model)
    assert list(table.range(-10**9, 10**9)) == sorted(model)


def test_a_bound_between_two_floats():
    table = Set(numpy.float32([0.1, 0.2]), engine="sorted")
    low, high = map(float, table)
    assert [table.count_range(*bounds) for bounds in
            [(low, high), (low + 1e-12, 1e300), (-1e300, high + 1e-12)]] == [1, 1, 2]
    with pytest.raises(TypeError):
        table.add_range(0, 1)


def test_huge_ranges_combine():
    low, odd = Set(engine="sorted"), Set([1, 3])
    low.add_range(0, 2**60)
    high = low - odd
    high.discard_range(0, 2)
    assert len(low & high) == 2**60 - 3 and list(low & odd) == [1, 3]
    assert list(high.range(0, 6)) == [2, 4, 5]
    assert len(low ^ high) == 3 and high.nbytes < 10000


def test_addresses():
    table = Set(dtype=ipaddress.IPv4Address, engine="sorted")
    table.add_range("10.0.0.0", "11.0.0.0")
    assert len(table) == 2**24 and str(next(table.range("10.1.2.3", None))) == "10.1.2.3"


def test_maps_and_counters():
    counts = Counter(numpy.array([5, -2, 5, 9]), engine="sorted")
    counts[9] += 2**40
    assert list(counts.items()) == [(-2, 1), (5, 2), (9, 2**40 + 1)]
    counts.discard_range(0, 6)
    assert list(counts.range()) == [-2, 9]
    with pytest.raises(ValueError, match="sorted"):
        Map({1: 2}).count_range(0, 5)
