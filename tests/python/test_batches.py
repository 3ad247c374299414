"""Arrays, buffers and threads."""
import array
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
from snugmap import Counter, Filter, FullError, Map, RangeError, Set, WideMap, WideSet

NUMBERS = numpy.arange(120)


@pytest.mark.parametrize("keys", [
    *(NUMBERS.astype(order + kind + size) for order in "<>" for kind in "iu" for size in "1248"),
    NUMBERS[::-3], NUMBERS.reshape(10, 12), NUMBERS.reshape(10, 12).T[::2], NUMBERS[:0],
    numpy.frombuffer(b"-" + NUMBERS.tobytes(), numpy.uint64, offset=1),
    NUMBERS.astype(object), numpy.broadcast_to(7, 5), array.array("H", [1, 2]), [1, True], range(9),
], ids=lambda keys: str(getattr(keys, "dtype", type(keys).__name__)))
@pytest.mark.parametrize("key_bits", [7, 64])
def test_any_integers_will_do(keys, key_bits):
    table = Map(key_bits)
    table.update(keys, keys)
    assert table == {key: key for key in numpy.ravel(keys).tolist()}
    assert numpy.array_equal(table.get_many(keys), keys)
    assert table.contains_many(keys).shape == numpy.shape(keys)


@pytest.mark.parametrize("key_bits, keys, error", [
    (64, numpy.array([1, -1]), RangeError), (64, numpy.array([1, -1], numpy.int8), RangeError),
    (8, numpy.array([1, 256], numpy.uint64), RangeError), (64, [1, 2**64], RangeError),
    (8, numpy.append(numpy.ones(10**5, int), 256), RangeError), (64, [1, "2"], TypeError),
    (64, numpy.array([1, 2.5]), TypeError), (64, array.array("d", [1]), TypeError),
    (64, numpy.array(["2020"], "datetime64[Y]"), TypeError), (64, 5, TypeError),
])
def test_a_bad_number_raises_and_changes_nothing(key_bits, keys, error):
    table = Set(key_bits)
    for method in table.update, table.add_many, table.contains_many, table.discard_many:
        with pytest.raises(error):
            method(keys)
    assert not table


def test_flags_follow_the_order_of_the_keys():
    table = Set()
    assert table.add_many([4, 5, 4]).tolist() == [True, True, False]
    assert table.discard_many([4, 4, 6]).tolist() == [True, False, False]
    assert table.to_array().tolist() == [5]


def test_a_long_batch_is_not_copied():
    keys = numpy.random.default_rng(1).integers(0, 2**64, 1_200_000, numpy.uint64)
    table = Map()
    tracemalloc.start()
    table.update(keys, keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < keys.nbytes / 20
    assert numpy.array_equal(table.get_many(keys), keys)
    assert set(table.get_many(~keys, default=9).tolist()) == {9}
    stored, values = table.to_arrays()
    assert numpy.array_equal(stored, values) and numpy.array_equal(numpy.sort(stored),
                                                                   numpy.sort(keys))


def test_a_full_table_says_how_far_it_got():
    table = Set(max_bytes=100_000)
    with pytest.raises(FullError) as caught:
        table.update(numpy.arange(10**5))
    assert table == set(range(caught.value.done)) and table.nbytes <= 100_000


def test_wide_batches():
    rows = numpy.arange(240, dtype=numpy.uint8).reshape(20, 12)
    table = WideMap(12, 3)
    table.update(rows, rows[:, :3])
    for keys in rows, rows.tobytes(), rows.view("S12"), [row.tobytes() for row in rows]:
        assert numpy.array_equal(table.get_many(keys), rows[:, :3])
    assert table.get_many([bytes(12)], b"abc").tobytes() == b"abc"
    assert table.discard_many(rows[:2]).all() and table.to_arrays()[0].shape == (18, 12)
    for keys in rows[:, :6], bytes(13), numpy.array([b"six..."] * 2):
        with pytest.raises(ValueError, match="12 bytes"):
            WideSet(12).update(keys)


def test_a_filters_batches_agree_with_its_single_calls():
    seen = Filter(0.1, seed=1)
    seen.update(numpy.arange(5000), map(str, range(5000)))
    for items in numpy.arange(10000), [str(number) for number in range(10000)]:
        found = seen.contains_many(items)
        assert found.tolist() == [item in seen for item in items]
        assert found[:5000].all() and found[5000:].mean() < 0.1


def test_numpy_is_optional():
    program = ("import sys; sys.modules['numpy'] = None; import snugmap; table = snugmap.Map();"
               "table.update([1], [2]); print(table.get_many([1, 3]).tolist(),"
               "table.contains_many([1, 3]).tolist())")
    assert subprocess.check_output([sys.executable, "-c", program]) == b"[2, 0] [True, False]\n"


def test_a_batch_lets_other_threads_run():
    """With so long an interval, the other thread runs only if the GIL is given up."""
    keys, table = numpy.arange(10**6, dtype=numpy.uint64), Set()
    begun, finished, witnessed = threading.Event(), [], []
    witness = threading.Thread(target=lambda: begun.wait() and witnessed.append(not finished))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        witness.start()
        begun.set()
        table.update(keys)
        finished.append(True)
        witness.join()
    finally:
        sys.setswitchinterval(interval)
    assert witnessed == [True]


def test_threads_share_a_table():
    table, keys = Counter(), numpy.arange(30000)

    def work(number):
        own = keys + (number + 1) * 10**6
        table.update(keys)
        table.update(own)
        assert table.copy().contains_many(own).all()
        for key in range(300):
            table.add(key)
        assert table.discard_many(own).all()

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(work, range(8)))
    table.check()
    assert table == {key: 16 if key < 300 else 8 for key in range(30000)}
