"""Arrow's producers, in the functions and in the classes' batches."""
import ctypes
import sys
import uuid
from datetime import datetime, timezone
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest
import snugmap
from snugmap import duplicated, isin, unique, value_counts

BIG = 2**60


@pytest.fixture
def pyarrow():
    return pytest.importorskip("pyarrow")


@pytest.fixture
def polars():
    return pytest.importorskip("polars")


class Made:
    """An array laid out by the specification alone, with no library."""

    def __init__(self, code, length, buffers, children=()):
        self.kept = [code, children,
                     *(each and ctypes.create_string_buffer(each) for each in buffers)]
        never_called = 1
        self.schema = self.words([self.address(ctypes.create_string_buffer(code)), 0, 0, 0,
                                  len(children), self.listed(each.schema for each in children), 0,
                                  never_called, 0])
        self.array = self.words([length, -1, 0, len(buffers), len(children),
                                 self.listed(self.kept[2:2 + len(buffers)]),
                                 self.listed(each.array for each in children), 0, never_called, 0])

    def address(self, memory):
        self.kept.append(memory)
        return ctypes.addressof(memory) if memory else 0

    def words(self, words):
        return (ctypes.c_int64 * len(words))(*words)

    def listed(self, memories):
        return self.address(self.words(list(map(self.address, memories))))

    def __arrow_c_array__(self, requested_schema=None):
        new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p,
                                ctypes.c_void_p)(
            ("PyCapsule_New", ctypes.pythonapi))
        return (new(ctypes.addressof(self.schema), b"arrow_schema", None),
                new(ctypes.addressof(self.array), b"arrow_array", None))


@pytest.mark.skipif(sys.maxsize < 2**32, reason="lays out pointers of 64 bits")
def test_a_producer_needs_no_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    numbers = numpy.array([BIG + 1, 5, BIG + 1, BIG + 2]).tobytes()
    ids = Made(b"l", 4, [b"\x0d", numbers])
    words = Made(b"u", 4, [b"\x07", numpy.array([0, 1, 3, 4, 4], "i4").tobytes(), b"abca"])
    rows = Made(b"+s", 4, [None], [ids, words])
    assert unique(ids).tolist() == [BIG + 1, None, BIG + 2]
    assert unique(words).tolist() == ["a", "bc", None]
    assert unique(rows) == [(BIG + 1, "a"), (None, "bc"), (BIG + 2, None)]
    assert unique(Made(b"tss:UTC", 1,
                       [None, bytes(8)]))[0] == datetime.fromtimestamp(0, timezone.utc)
    assert set(snugmap.Set(ids)) == {BIG + 1, BIG + 2}
    assert snugmap.StringSet().add_many(words).tolist() == [True, True, False, False]
    assert snugmap.RowSet().add_many(rows).tolist() == [True, True, False, True]
    with pytest.raises(TypeError, match="tin"):
        unique(Made(b"tin", 0, [None, None]))


def test_results_are_numpys_where_that_is_exact(pyarrow, polars):
    assert unique(pyarrow.array([1, 1], "int8")).dtype == "i1"
    assert unique(pyarrow.array([1, None])).dtype == float
    assert unique(polars.Series(["a", "a\0"])).tolist() == ["a", "a\0"]
    assert unique(pyarrow.array([BIG + 1, None])).equals(pyarrow.array([BIG + 1, None]))
    assert unique(polars.Series([BIG + 1, None])).equals(polars.Series([BIG + 1, None]))
    assert unique(pyarrow.chunked_array([], "int16")).dtype == "i2"
    assert unique(pyarrow.nulls(3)).tolist() == [None]


@pytest.mark.parametrize("name", ["decimal32", "decimal64", "decimal128", "decimal256"])
def test_decimals_equal_other_numbers(pyarrow, name):
    digits = {"decimal32": 9, "decimal64": 18, "decimal128": 38, "decimal256": 76}[name]
    for scale in -2, 0, 3, digits:
        integers = [0, 1, -125, 5**12, 10**digits - 1, *(sign * 2**power for sign in (1, -1)
                                                         for power in (20, 63, 64, 200))]
        integers = [each for each in integers if abs(each) < 10**digits]
        values = [Decimal(f"{each}e{-scale}") for each in integers]
        array = pyarrow.array(integers, getattr(pyarrow, name)(digits, 0)).view(
            getattr(pyarrow, name)(digits, scale))
        assert unique(array).tolist() == values
        assert isin(array, values).all() and isin(array, list(map(Fraction, values))).all()
        floats = set(map(float, values))
        assert isin(array, floats).tolist() == [each in floats for each in values]


def test_other_types(pyarrow, polars):
    halves = pyarrow.array(numpy.array([6e-8, 0.5, -3, numpy.inf], "f2"))
    assert isin(halves, halves.to_pylist()).all()
    inner = pyarrow.array([{"a": 1, "b": {"c": "x"}}, None, {"a": 1, "b": {"c": "y"}},
                           None] * 2)[1:]
    assert duplicated(inner).tolist() == [False, False, True, False, True, True, True]
    assert isin(inner[:2], numpy.fromiter([(1, ("y",))], object)).tolist() == [False, True]
    assert unique(polars.Series([2**100, 1, 2**100], dtype=polars.Int128)).tolist() == [2**100, 1]
    assert value_counts(polars.Series(["a", "b", "a"],
                                      dtype=polars.Categorical))[1].tolist() == [2, 1]
    assert duplicated(pyarrow.RunEndEncodedArray.from_arrays([2, 3], [7, 8])).tolist() == [0, 1, 0]
    with pytest.raises(TypeError):
        unique(pyarrow.array([[1], [2]]))


def test_a_stream_that_fails_says_why(pyarrow):
    def batches():
        yield pyarrow.record_batch({"a": [1]})
        raise ValueError("the disk is gone")

    with pytest.raises(OSError, match="the disk is gone"):
        unique(pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"a": "int64"}), batches()))


def test_duckdb(pyarrow):
    query = pytest.importorskip("duckdb").sql
    assert unique(query("select i % 3 a, 'x' b from range(9) t(i)")).to_pydict() == {
        "a": [0, 1, 2], "b": ["x"] * 3}
    assert isin([1, 7], query("from range(5)")).tolist() == [True, False]
    assert set(snugmap.Set(query("from range(3)"))) == {0, 1, 2}


def test_the_classes_leave_nulls_out(pyarrow, polars):
    ids = pyarrow.chunked_array([[BIG + 1], [None, -5, BIG + 1]])
    assert snugmap.Counter(ids) == snugmap.Counter(polars.Series(ids)) == {BIG + 1: 2, -5: 1}
    assert snugmap.Counter(ids).get_many(ids, 9).tolist() == [2, 9, 1, 2]
    table = snugmap.Map(dtype=int)
    table.update(ids, pyarrow.array([1, 2, None, 4]))
    assert table == {BIG + 1: 4}
    words = pyarrow.chunked_array([["a", None], [], ["b", "a"]])
    for given in words, words.dictionary_encode(), polars.Series(words), words.to_pandas():
        assert snugmap.StringCounter(given) == {"a": 2, "b": 1}
        assert snugmap.StringSet(["a"]).discard_many(given).tolist() == [True, False, False, False]
        assert isin(given, snugmap.StringSet(["b"])).tolist() == [False, False, True, False]
    assert list(snugmap.StringSet(pyarrow.array([None, b"\xff"]))) == [b"\xff"]
    seen = snugmap.Filter(1e-9)
    seen.update(words)
    assert len(seen) == 3 and seen.contains_many(["a", "c"]).tolist() == [True, False]
    one = uuid.UUID(int=1)
    assert list(snugmap.WideSet(pyarrow.array([None, one.bytes], pyarrow.uuid()))) == [one]
    digests = pyarrow.array([b"ab", None, b"cd"], pyarrow.binary(2))
    assert snugmap.WideSet(digests[1:]).contains_many(digests).tolist() == [False, False, True]


def test_a_full_table_says_how_many_rows_went_in(pyarrow):
    words = pyarrow.chunked_array([[None if n % 3 else f"{n:040}"
                                    for n in range(start, start + 900)]
                                   for start in range(0, 90000, 900)])
    table = snugmap.StringSet(max_bytes=200000)
    with pytest.raises(snugmap.FullError) as caught:
        table.add_many(words)
    assert set(table) == set(words[:caught.value.done].drop_null().to_pylist())
