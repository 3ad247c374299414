"""Every method and operator of set, dict and collections.Counter, beside the real one."""
import collections
import operator
import random

import pytest
from snugmap import Counter, Map, RangeError, Set, StringCounter, StringMap, StringSet, WideSet

COMPARISONS = "eq ne lt le gt ge".split()


def outcome(action, *arguments):
    try:
        return action(*arguments)
    except (KeyError, TypeError, NotImplementedError) as error:
        return type(error)


def assert_alike(kind, model, draw_data, actions):
    """The other operand is in turn of our kind, of theirs, and the table itself."""
    draw = random.Random(1)
    for action in actions * 40:
        first, second = draw_data(draw), draw_data(draw)
        for sides in (kind, kind), (kind, model), (model, kind), (kind, None):
            ours, theirs = sides[0](first), model(first)
            result = outcome(action, ours, sides[1](second) if sides[1] else ours)
            assert result == outcome(action, theirs, model(second) if sides[1] else theirs.copy())
            assert ours == theirs or sides[0] is model, action


def method(name):
    return lambda table, other: getattr(table, name)(other)


def operators(names):
    return [getattr(operator, f"__{name}__") for name in names]


@pytest.mark.parametrize("kind, model", [(Set, set), (StringSet, set), (WideSet, set), (Map, dict),
                                         (StringMap, dict), (Counter, collections.Counter),
                                         (StringCounter, collections.Counter)])
def test_no_name_is_missing(kind, model):
    assert [name for name in {*dir(model)} - {*dir(kind)} if name != "_keep_positive"] == []
    assert kind.__hash__ is None


@pytest.mark.parametrize("kind, key_of", [
    (lambda keys: Set(keys, dtype=int), lambda number: number - 3), (Set, int), (StringSet, str),
    (lambda keys: WideSet(keys, key_size=2), lambda number: b"%2d" % number)])
def test_sets(kind, key_of):
    names = ("union update intersection intersection_update difference difference_update issubset "
             "symmetric_difference symmetric_difference_update issuperset isdisjoint").split()
    assert_alike(kind, set,
                 lambda draw: [*map(key_of, draw.sample(range(6), draw.randrange(6)))],
                 [*map(method, names), *operators(COMPARISONS),
                  *operators("or and sub xor ior iand isub ixor".split())])


def counts_by(key_of):
    return lambda draw: {key_of(draw.randrange(4)): draw.randrange(3)
                         for _ in range(draw.randrange(5))}


@pytest.mark.parametrize("kind, key_of", [(Map, int), (StringMap, str)])
def test_maps(kind, key_of):
    assert_alike(kind, dict, counts_by(key_of), [
        method("update"), *operators([*COMPARISONS, "or", "ior"]),
        lambda table, other: table.keys() & other.keys(),
        lambda table, other: table.items() - other.items(),
        lambda table, other: table.fromkeys(other, 1), lambda table, _: 1 in table.items(),
        lambda table, _: table.pop(key_of(1)), lambda table, _: table.setdefault(key_of(1), 2)])


@pytest.mark.parametrize("kind, key_of", [(Counter, int), (StringCounter, str)])
def test_counters(kind, key_of):
    assert_alike(kind, collections.Counter, counts_by(key_of), [
        method("update"), method("fromkeys"), *operators(COMPARISONS),
        *operators("add sub or and iadd isub ior iand".split()),
        lambda table, _: (+table, -table, sorted(table.elements()), table.total()),
        lambda table, _: table.__delitem__(key_of(1)),
        lambda table, other: table.subtract(table & other)])
    table = kind({key_of(1): 1, key_of(2): 1})
    with pytest.raises(RangeError):
        table.subtract([key_of(1), key_of(2), key_of(2)])
    assert table.total() == 2
