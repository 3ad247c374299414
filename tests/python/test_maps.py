"""Maps and counters."""
import collections
import pickle
import random
from collections.abc import MutableMapping

import pytest
import snugmap
from snugmap import Counter, Map, RangeError, WideMap


@pytest.mark.parametrize("make, key_of, value_of", [
    (lambda: Map(9, 64), int, lambda number: 2**64 - 1 - number),
    (lambda: WideMap(10, 100), lambda number: b"%10d" % number, lambda number: b"%100d" % number),
])
def test_a_map_follows_a_dict(make, key_of, value_of):
    draw = random.Random(2)
    table, model = make(), {}
    assert isinstance(table, MutableMapping)
    for step in range(5000):
        key, action = key_of(draw.randrange(512)), draw.choice(["__setitem__", "setdefault", "pop",
                                                                "get"])
        assert (getattr(table, action)(key, value_of(step))
                == getattr(model, action)(key, value_of(step)))
    assert table == model == table.copy() and dict(table) == model
    assert sorted(table.values()) == sorted(model.values())
    assert dict(table.popitem() for _ in model) == model
    table.update(model)
    assert table == model


def test_absent_keys():
    table = Map()
    for action in table.__getitem__, table.__delitem__, table.pop:
        with pytest.raises(KeyError):
            action(1)
    assert table.get(1) is None and (1, 0) not in Counter().items()


def test_a_value_that_does_not_fit_changes_nothing():
    table = Map(8, 4)
    table[1] = 15
    with pytest.raises(RangeError, match=r"value 16 is not in range\(2\*\*4\)"):
        table[1] = 16
    with pytest.raises(RangeError):
        table.update([(2, 1), (3, -1)])
    with pytest.raises(ValueError, match="2 keys but 1 values"):
        table.update([2, 3], [1])
    assert table == {1: 15}


def test_values_may_change_during_iteration():
    table = Map()
    table.update(range(3000), range(3000))
    for key, value in table.items():
        table[key] = value + 1
    assert table == {key: key + 1 for key in range(3000)}


def test_a_counter_follows_the_standard_one():
    draw = random.Random(3)
    keys = [int(draw.expovariate(0.01)) for _ in range(5000)]
    table, model = Counter(), collections.Counter()
    for counter in table, model:
        counter.update(iter(keys))
        counter.update({1: 1000, 2: 2000})
        counter.update(counter.copy())
        counter[9999] += 2
    assert table == dict(model) and table.total() == model.total()
    assert table.most_common(2) == model.most_common(2)
    assert (table[12345], table.add(12345, 3), table.add(12345)) == (0, 3, 4)


def test_a_count_never_wraps():
    table = Counter(8, 2)
    with pytest.raises(RangeError) as caught:
        table.update([7, 7, 1, 7, 7, 2])
    assert caught.value.done == 4 and table == {7: 3, 1: 1}


def test_values_widen():
    counts = Counter(20, 2, widen=True)
    counts.update([5] * 1000 + [6])
    counts.update([7, 8], [2**63, 3])
    assert counts.add(7, 2**63 - 1) == 2**64 - 1
    with pytest.raises(RangeError):
        counts.add(7)
    for twin in counts.copy(), pickle.loads(pickle.dumps(counts)):
        twin[9] = 2**40
        assert dict(twin) == {5: 1000, 6: 1, 7: 2**64 - 1, 8: 3, 9: 2**40}
    with pytest.raises(ValueError):
        WideMap(8, 9, widen=True)


def test_a_wide_map_widens(tmp_path):
    counts = WideMap(12, 1, widen=True)
    assert counts.add(b"twelve bytes", 70000) == 70000 and counts.value_size == 8
    assert counts.to_arrays()[1].tolist() == [[112, 17, 1, 0, 0, 0, 0, 0]]
    counts.save(tmp_path / "counts")
    assert snugmap.open(tmp_path / "counts")[b"twelve bytes"] == (70000).to_bytes(3, "little")
    assert snugmap.load(tmp_path / "counts").add(b"twelve bytes", 2**40) == 2**40 + 70000
    assert counts.copy() == counts
