"""The functions on seeded random columns of every type and container, and on hard cases.

Arrow's containers are tried where pyarrow and polars are installed.
"""
import io
import math
import os
import random
import signal
import subprocess
import sys
import uuid
from collections import Counter
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import numpy
import pandas
import pytest
import snugmap
from numpy.testing import assert_array_equal
from pandas import DataFrame, Series
from snugmap import _runs, duplicated, factorize, isin, unique, value_counts

try:
    import polars
    import pyarrow
except ImportError:
    polars = pyarrow = None

pytestmark = pytest.mark.filterwarnings("ignore:.*Index constructor:FutureWarning")
BIG = 2**60
EPOCH = datetime(2000, 1, 1)
# For each type: a value from a number, and the names of pandas' and Arrow's types.
TYPES = {
    "narrow": (lambda n: n - 7, "Int64", "int32"),
    "wide": (lambda n: (n * 0x2545f4914f6cdd1d) % 2**64 - 2**63, "Int64", "int64"),
    "near": (lambda n: BIG + n, "Int64", "int64"),
    "unsigned": (lambda n: 2**63 - 3 + n * 2**40 ** (n % 2), "UInt64", "uint64"),
    "float": (lambda n: n / 4 if n % 3 else n / 10, "Float64", "float64"),
    "truth": (lambda n: n % 2 == 0, "boolean", "bool"),
    "text": (lambda n: "é€"[:n % 3] + "x" * (n % 20) + str(n), "string", "string"),
    "view": (lambda n: "y" * (n % 20) + str(n), "string", "string_view"),
    "bytes": (lambda n: b"\xff" * (n % 17) + b"%d" % n, object, "large_binary"),
    "time": (lambda n: EPOCH + timedelta(milliseconds=n), "M8[ns]", "timestamp[ms]"),
    "zoned": (lambda n: (EPOCH + timedelta(hours=n)).replace(tzinfo=timezone.utc),
              "datetime64[ns, Asia/Tokyo]", None),
    "duration": (lambda n: timedelta(seconds=n - 5), "m8[ns]", "duration[s]"),
    "date": (lambda n: date(1960, 1, 1) + timedelta(n), object, "date32"),
    "clock": (lambda n: time(n // 3600 % 24, n // 60 % 60, n % 60), object, "time32[s]"),
    "decimal": (lambda n: Decimal(n - 9) / 8 + 10**20 * (n % 2), object, None),
    "uuid": (lambda n: uuid.UUID(int=n << 70), object, None),
}


def arrow_of(kind, values, draw):
    """A slice, so that it has an offset."""
    special = {"zoned": lambda: pyarrow.timestamp("us", "Asia/Tokyo"), "uuid": pyarrow.uuid,
               "decimal": lambda: pyarrow.decimal128(30, 5), "view": pyarrow.string_view}
    arrow_type = special[kind]() if kind in special else pyarrow.type_for_alias(TYPES[kind][2])
    values = [each and each.bytes for each in values] if kind == "uuid" else values
    skipped = draw.randrange(10)
    return pyarrow.array([None] * skipped + values, arrow_type)[skipped:]


def series_of(kind, values, _):
    if kind == "zoned":
        return Series(pandas.to_datetime(values, utc=True)).dt.tz_convert("Asia/Tokyo")
    if kind == "unsigned":
        return Series(pandas.arrays.IntegerArray(numpy.array([each or 0 for each in values], "u8"),
                                                 numpy.array([each is None for each in values],
                                                             "?")))
    return Series(values, dtype=TYPES[kind][1])


def parts_of(values, draw):
    edges = [0, *sorted(draw.choices(range(len(values) + 1), k=3)), len(values)]
    return [values[start:stop] for start, stop in zip(edges, edges[1:])]


def encoded(kind, values, draw):
    """With entries that are repeated, null and unused."""
    entries = list(dict.fromkeys(values)) * 2 + [None]
    places = {value: place for place, value in enumerate(entries[:len(entries) // 2])}
    codes = [None if value is None and draw.random() < 0.5
             else places[value] + len(places) * draw.randrange(2) for value in values]
    return pyarrow.DictionaryArray.from_arrays(pyarrow.array(codes, "int32"),
                                               arrow_of(kind, entries, draw))


CONTAINERS = {
    "series": series_of,
    "objects": lambda kind, values, draw: Series(values, dtype=object),
    "list": lambda kind, values, draw: values,
    "category": lambda kind, values, draw: series_of(kind, values, draw).astype("category"),
    "series chunks": lambda kind, values, draw: (series_of(kind, part, draw)
                                                 for part in parts_of(values, draw)),
    "arrow": arrow_of,
    "arrow chunked": lambda kind, values, draw: pyarrow.chunked_array(
        [arrow_of(kind, part, draw) for part in parts_of(values, draw)]),
    "arrow chunks": lambda kind, values, draw: (arrow_of(kind, part, draw)
                                                for part in parts_of(values, draw)),
    "arrow dictionary": lambda kind, values, draw: pyarrow.chunked_array(
        [encoded(kind, part, draw) for part in parts_of(values, draw)]),
    "arrow in pandas": lambda kind, values, draw: Series(pandas.arrays.ArrowExtensionArray(
        arrow_of(kind, values, draw))),
    "arrow in polars": lambda kind, values, draw: polars.Series(arrow_of(kind, values, draw)),
}


def plain(element):
    if isinstance(element, tuple):
        return tuple(map(plain, element))
    if element is numpy.ma.masked or pandas.isna(element):
        return None
    return element.item() if isinstance(element, numpy.generic) else element


def listed(result):
    if isinstance(result, numpy.ndarray) and result.dtype.kind in "Mm":
        result = result if "D" in result.dtype.str else result.astype(f"{result.dtype.kind}8[us]")
    elif isinstance(result, DataFrame):
        result = result.astype(object).itertuples(index=False, name=None)
    elif hasattr(result, "rows"):
        result = result.rows()
    elif hasattr(result, "columns"):
        result = zip(*(column.to_pylist() for column in result.columns))
    for name in "to_pylist", "to_list", "tolist":
        if hasattr(result, name):
            return list(map(plain, getattr(result, name)()))
    return list(map(plain, result))


def check_all(given, values, others, threads=2):
    """Against pandas, which is given Python's objects so that none is rounded."""
    series = Series(numpy.fromiter(values, object, len(values)), dtype=object)
    for keep in "first", "last", False:
        assert_array_equal(duplicated(given(), keep=keep, threads=threads), series.duplicated(keep))
    assert listed(unique(given(), threads=threads)) == list(dict.fromkeys(values))
    codes, distinct = factorize(given(), threads=threads)
    assert_array_equal(codes, series.factorize()[0])
    assert listed(distinct) == [each for each in dict.fromkeys(values) if each is not None]
    for dropna in True, False:
        distinct, counts = value_counts(given(), dropna=dropna, threads=threads)
        kept = (each for each in values
                if not dropna or None not in (each if isinstance(each, tuple) else [each]))
        assert list(zip(listed(distinct), counts)) == list(Counter(kept).items())
    members = set(others)
    assert isin(given(), others, threads=threads).tolist() == [each in members for each in values]
    members = set(values)
    assert isin(others, given(), threads=threads).tolist() == [each in members for each in others]


def drawn(kind, draw, size, distinct, null_share):
    return [None if draw.random() < null_share else TYPES[kind][0](draw.randrange(distinct))
            for _ in range(size)]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("kind", TYPES)
def test_random_columns(kind, container, monkeypatch):
    if "arrow" in container and (not pyarrow or (kind, container) == ("uuid", "arrow in polars")):
        pytest.skip("needs pyarrow and polars")
    if (kind, container) == ("view", "arrow in pandas"):
        pytest.skip("pandas cannot select from views")
    is_large = kind in ("wide", "near", "unsigned")
    if container == "category" and is_large and pandas.__version__ < "2":
        pytest.skip("this pandas rounds such categories itself")
    for seed in range(4):
        draw = random.Random(f"{kind} {container} {seed}")
        monkeypatch.setattr(_runs, "SLAB", draw.choice([37, 1000]))
        values = drawn(kind, draw, draw.choice([1, 9, 200]), draw.choice([3, 150]), seed % 2 / 5)
        check_all(lambda: CONTAINERS[container](kind, values, draw), values,
                  drawn(kind, draw, 20, 40, 0))


@pytest.mark.parametrize("container", ["series", "series chunks", "arrow chunked"])
@pytest.mark.parametrize("kind", ["narrow", "wide", "float", "text"])
def test_more_keys_than_the_front_holds(kind, container):
    if "arrow" in container and not pyarrow:
        pytest.skip("needs pyarrow")
    draw = random.Random(kind + container)
    values = drawn(kind, draw, 70000, 60000, 0.01)
    check_all(lambda: CONTAINERS[container](kind, values, draw), values,
              drawn(kind, draw, 40000, 90000, 0), threads=3)


FRAMES = {
    "tuples": lambda kinds, columns, draw: list(zip(*columns)),
    "pandas": lambda kinds, columns, draw: DataFrame({
        place: series_of(kind, values, draw) for place,
        (kind, values) in enumerate(zip(kinds, columns))}),
    "arrow": lambda kinds, columns, draw: pyarrow.table({
        str(place): CONTAINERS["arrow chunked"](kind, values, draw)
        for place, (kind, values) in enumerate(zip(kinds, columns))}),
    "arrow stream": lambda *given: FRAMES["arrow"](*given).to_reader(),
    "arrow in polars": lambda *given: polars.from_arrow(FRAMES["arrow"](*given)),
}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("seed", range(12))
def test_random_rows(seed, frame, monkeypatch):
    if "arrow" in frame and not pyarrow:
        pytest.skip("needs pyarrow and polars")
    draw = random.Random(seed)
    monkeypatch.setattr(_runs, "SLAB", draw.choice([37, 100000]))
    kinds = draw.sample(sorted(set(TYPES) - {"uuid"}), 2 + seed % 2) if seed else ["wide", "narrow"]
    columns = [drawn(kind, draw, 300 if seed else 40000, 4 if seed else 300, 0.1) for kind in kinds]
    rows = list(zip(*columns))
    others = list(zip(*(drawn(kind, draw, 30, 5, 0.1) for kind in kinds)))
    check_all(lambda: FRAMES[frame](kinds, columns, draw), rows, others)
    seen = snugmap.RowSet(others)
    first = {row: place for place, row in reversed(list(enumerate(rows))) if row not in others}
    assert seen.add_many(FRAMES[frame](kinds, columns, draw)).tolist() == [
        first.get(row) == place for place, row in enumerate(rows)]
    assert len(seen) == len({*rows, *others})


def test_numbers_are_equal_as_in_python():
    numbers = [0, -0.0, False, Decimal("-0.00"), 1, True, numpy.True_, 1 + 0j, Fraction(2, 2), 0.5,
               Decimal("0.50"), Fraction(1, 2), numpy.float16(0.5), 0.1, Decimal("0.1"),
               Fraction(1, 10), Fraction(1, 3), numpy.float32(0.1), 2**53, 2**53 + 1, 2.0**53,
               2**63,
               2.0**63, -2**63, -2.0**63, -2**63 - 1, 2**64 - 1, numpy.uint64(2**64 - 1), -1, 2**64,
               2.0**64, Decimal(2**64), 10**30, 1e30, Decimal("1e30"), 10**400, Decimal("1e400"),
               10**2500, Decimal("10e2499"), Decimal("1e999999"), math.inf, Decimal("inf"), 1 + 2j,
               numpy.complex64(1 + 2j), "1", b"1", (1,), (1.0,)]
    exact = [each.item() if isinstance(each, numpy.generic) else each for each in numbers]
    places = {}
    codes = [places.setdefault(each, len(places)) for each in exact]
    assert factorize(numpy.fromiter(numbers, object))[0].tolist() == codes


def test_integers_are_not_rounded():
    assert len(unique([BIG + 1, BIG + 2, numpy.nan])) == 3
    assert unique([1, 2.5, 1]).dtype == float
    assert isin(numpy.array([BIG, BIG + 1]), [numpy.uint64(BIG + 1), 5]).tolist() == [False, True]
    category = Series([BIG + 1, BIG + 2, None], dtype=object).astype("category")
    assert factorize(category)[0].tolist() == [0, 1, -1]
    assert set(snugmap.Set(category)) == {BIG + 1, BIG + 2}
    assert unique([numpy.array([BIG + 1]), numpy.array([0.5])]).tolist() == [BIG + 1, 0.5]
    assert unique([numpy.array([2**63], "u8"), numpy.array([-2**63])]).tolist() == [2**63, -2**63]


def test_times_are_equal_across_units_and_not_across_zones():
    far = numpy.array(["9999-12-31", "1000-01-01", "2000-01-01"], "M8[D]")
    assert isin(far, far.astype("M8[us]")).all() and isin(far, far.astype("M8[s]").tolist()).all()
    assert isin(far.astype("M8[Y]"), far).tolist() == [False, True, True]
    assert isin(numpy.array([-1, 1000], "m8[ps]"),
                numpy.array([-1000], "m8[fs]")).tolist() == [1, 0]
    tokyo = Series(pandas.to_datetime(["2024-03-01 00:30"])).dt.tz_localize("Asia/Tokyo")
    assert str(value_counts(tokyo)[0][0]).startswith("2024-03-01")
    assert not isin(tokyo, [pandas.Timestamp("2024-02-29 15:30")])[0]
    assert isin(tokyo, [pandas.Timestamp("2024-02-29 15:30", tz="UTC")])[0]


@pytest.mark.parametrize("series, missing", [
    (Series(["a", None], dtype="category"), None), (Series([1, None], dtype="Int64"), pandas.NA),
    (Series(pandas.to_timedelta(["1s", None])), pandas.NaT), (Series([1, numpy.nan]), numpy.nan),
    (Series(["a", None], dtype="string"), pandas.NA), (Series(["a", None], dtype=object), None)])
def test_isin_finds_what_is_missing(series, missing):
    assert isin(series, [missing]).tolist() == [False, True]
    assert isin(series, series[1:]).tolist() == [False, True]
    assert isin(series, series[:1]).tolist() == [True, False]


def test_what_cannot_be_compared_is_refused():
    for a, values in ([1], [object()]), ([1], [1, {1}]), ([(1, 2)], [(1, 2, 3)]), ([(1, 2)], [1]):
        with pytest.raises(TypeError):
            isin(a, values)
    with pytest.raises(ValueError, match="keep"):
        duplicated([1], keep="all")


def test_chunks_may_differ_in_type():
    def chunks():
        return pandas.read_csv(io.StringIO(f"id,x\n{BIG + 1},\n2,\n,a\n2,\nb,a\n,a\n"), chunksize=2)

    assert listed(unique(chunk["id"] for chunk in chunks())) == [BIG + 1, 2, None, "b"]
    assert listed(unique(chunks())) == [(BIG + 1, None), (2, None), (None, "a"), ("b", "a")]
    assert len(unique(iter([Series([numpy.nan]), Series(["a", "b"])]))) == 3
    assert len(unique(iter([Series([numpy.nan]),
                            Series(["a", None], dtype="string[python]")]))) == 2


def test_rows_come_back_in_their_own_container():
    records = numpy.array([(1, "a"), (1, "b"), (1, "a")], [("n", "i2"), ("s", "U1")])
    assert_array_equal(unique(records), records[:2])
    frame = DataFrame(records, index=[7, 8, 9])
    pandas.testing.assert_frame_equal(unique(frame), frame.drop_duplicates())
    for tuples in zip([1, 1, 1], "aba"), frame.itertuples(index=False):
        assert unique(tuples) == [(1, "a"), (1, "b")]
    assert unique([(1,), (1, 2), (1.0,)]) == [(1,), (1, 2)]
    assert duplicated([("a", "bc"), ("ab", "c"), ("a", "bc")]).tolist() == [False, False, True]
    assert len(unique(frame[:0])) == 0 and duplicated(frame[[]]).shape == (3,)
    assert isin([1, 2], frame[["n"]]).tolist() == [True, False]


@pytest.mark.parametrize("table, elements", [
    (snugmap.Set([1, 255], key_bits=8), [1, 2, 255, 256, -1, 1.0, 1.5, math.nan, 2**63, "1", None]),
    (snugmap.Counter(numpy.array([-3, 2**63 - 1])), [-3, 3, 2**63 - 1, 2.0**63, 2**64 - 3]),
    (snugmap.Set(numpy.array([0.5, 0.1, 2**24], "f4")), [0.5, 0.1, 2**24, 2**24 + 1, 1e300]),
    (snugmap.StringSet(["a", "1"]), ["a", "b", 1, None]),
    (snugmap.WideSet([uuid.UUID(int=1)]), [uuid.UUID(int=1), uuid.UUID(int=2), 1])])
def test_isin_asks_a_table(table, elements, monkeypatch):
    members = set(table)
    monkeypatch.setattr(type(table), "__iter__", None)
    assert isin(elements, table).tolist() == [each in members for each in elements]
    for each in elements:
        assert isin(numpy.array([each]), table).tolist() == [each in members]


def test_ctrl_c_is_heard():
    def interrupt(*_):
        raise KeyboardInterrupt

    endless = numpy.broadcast_to(numpy.float64(0.5), 1 << 32)
    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        with pytest.raises(KeyboardInterrupt) as caught:
            unique(endless)
        assert "grouped" in [entry.name for entry in caught.traceback]
    finally:
        signal.signal(signal.SIGALRM, before)


@pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="a sanitizer needs addresses of its own")
def test_lack_of_memory_is_an_error_and_never_a_wrong_answer():
    program = """if True:
        import numpy, re, resource, snugmap
        a = numpy.arange(200000) * 0x2545f4914f6cdd1d
        rows = numpy.rec.fromarrays([a, a])
        size = int(re.findall(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[0]) << 10
        for room in range(0, 40 << 20, 1 << 19):
            resource.setrlimit(resource.RLIMIT_AS, (size + room, -1))
            try:
                outcome = (snugmap.value_counts(rows)[1].sum() == 200000
                           and snugmap.factorize(a)[0][-1] == 199999 and snugmap.isin(a, a).all())
            except MemoryError:
                outcome = "refused"
            resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
            print(outcome)
    """
    outcomes = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert set(outcomes.split()) == {"refused", "True"}
