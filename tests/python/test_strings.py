"""StringSet, StringMap and StringCounter."""
import collections
import copy
import pickle
import random

import numpy
import pytest
import snugmap
from command import output
from snugmap import FullError, RangeError, StringCounter, StringMap, StringSet

WORDS = ["", "a", "a\0", "\u00e9t\u00e9", "x" * 32, "x" * 33, "y" * 5000, "\udcff"]


@pytest.mark.parametrize("form", [str, lambda word: word.encode(errors="surrogateescape")])
def test_a_map_follows_a_dict(form):
    draw = random.Random(1)
    keys = [form(word) for word in WORDS + ["k" * draw.randrange(60) + str(n) for n in range(300)]]
    table, model = StringMap(), {}
    for _ in range(3000):
        key, value = draw.choice(keys), draw.getrandbits(64)
        action = draw.choice([lambda m: m.__setitem__(key, value), lambda m: m.pop(key, None),
                              lambda m: m.setdefault(key, value), lambda m: m.get(key)])
        assert action(table) == action(model)
    assert dict(table.items()) == model == dict(zip(*table.to_arrays()))
    assert list(table.get_many(keys, 7)) == [model.get(key, 7) for key in keys]
    assert dict(table.popitem() for _ in range(len(model))) == model and not table


@pytest.mark.parametrize("source", [list, iter, numpy.array, StringSet])
def test_keys_come_back_as_the_first_came(source):
    for keys in ["a", "bc"], [b"a", b"bc"]:
        assert sorted(StringSet(source(keys))) == keys
    assert list(StringSet(["a"], dtype=bytes)) == [b"a"]
    assert list(StringMap(iter([(b"a", 1)]))) == list(StringMap({b"a": 1})) == [b"a"]


def test_sets():
    left, right = StringSet(WORDS[:5]), StringSet(WORDS[3:])
    assert set(left & right) == set(WORDS[3:5]) and set(left - right) == set(WORDS[:3])
    assert set(left | right) == set(WORDS)
    assert b"\xc3\xa9t\xc3\xa9" in left and 5 not in left and "\ud800" not in left
    assert list(left.add_many(["a", "new", "new"])) == [False, True, False]
    assert list(left.discard_many(["a", "a"])) == [True, False]
    for bad in "one word", ["fine", 5]:
        with pytest.raises(TypeError):
            left.update(bad)
    with pytest.raises(RuntimeError):
        for key in left:
            left.add(key + "!")
    left.clear()
    assert not left


def test_counts_widen_and_survive_every_copy(tmp_path):
    words = random.Random(2).choices([b"a", b"bb", b"c" * 99], k=2000)
    counts = StringCounter(words)
    counts.save(tmp_path / "counts")
    for twin in (copy.copy(counts), pickle.loads(pickle.dumps(counts)),
                 snugmap.load(tmp_path / "counts"), counts):
        assert twin.most_common() == collections.Counter(words).most_common()
        twin.update({b"new": 2**40})
        assert (twin.add("new"), twin["absent"], twin.total()) == (2**40 + 1, 0, 2**40 + 2001)


def test_limits():
    with pytest.raises(RangeError):
        StringMap({"a": 4}, value_bits=2)
    table = StringSet(max_bytes=100_000)
    with pytest.raises(FullError) as full:
        table.update([f"{n:050}" for n in range(9999)])
    assert full.value.done == len(table) > 0


def test_the_command_shares_the_files(tmp_path):
    path = tmp_path / "table"
    output("build", "--keys", "text", "--count", "-o", path, stdin=b"to\nbe\nto\n")
    counts = snugmap.open(path)
    assert type(counts) is StringCounter and dict(counts) == {"to": 2, "be": 1}
    with pytest.raises(TypeError):
        counts.add("or")
    StringSet(["to", "be"]).save(path)
    assert output("uniq", "--state", path, stdin=b"be\nor\n") == b"or\n"
