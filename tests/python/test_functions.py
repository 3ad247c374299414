"""unique, isin, duplicated, factorize and value_counts, against pandas."""
from datetime import date, datetime, timedelta, timezone

import numpy
import pandas
import pytest
from numpy.testing import assert_array_equal
from snugmap import _runs, duplicated, factorize, isin, unique, value_counts


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(_runs, "SLAB", 700)


def sample(dtype):
    draw = numpy.random.default_rng(1)
    if dtype[0] in "iu":
        limits = numpy.iinfo(dtype)
        pool = [limits.min, limits.max, *draw.integers(limits.min, limits.max, 900, dtype)]
    elif dtype[0] == "f":
        pool = [0.0, -0.0, numpy.nan, -numpy.nan, numpy.inf, -numpy.inf, *draw.normal(size=200)]
    elif dtype[0] in "Mm":
        pool = numpy.array([-2**63, *range(-300, 300)]).view(dtype)
    else:
        pool = {"?": [True, False], "O": ["", "a", "a\0", b"a", "é", None, numpy.nan, 1, 1.0, 2.5,
                                          *map(str, range(99))]}.get(dtype, ["", "a", "bc"])
    return draw.choice(numpy.array(pool, dtype), 3000)


def assert_same(ours, theirs):
    pandas.testing.assert_series_equal(pandas.Series(ours, dtype=ours.dtype),
                                       pandas.Series(theirs, dtype=ours.dtype))


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8", "?",
                                   "M8[ns]", "m8[ns]", "O"])
@pytest.mark.parametrize("form", ["array", "strided", "series", "list of chunks", "iterator"])
def test_they_answer_as_pandas_does(dtype, form):
    array = sample(dtype)
    series = pandas.Series(array, dtype=array.dtype)

    def given():
        chunks = numpy.split(array, [0, 10, 1500])
        return {"array": array, "strided": numpy.repeat(array[::-1], 2)[::-2], "series": series,
                "list of chunks": chunks, "iterator": iter(chunks)}[form]

    assert unique(given()).dtype == array.dtype
    assert_same(unique(given(), threads=3), pandas.unique(array))
    assert_array_equal(duplicated(given(), threads=1), series.duplicated())
    assert_array_equal(isin(given(), array[:150]), series.isin(array[:150]))
    assert_array_equal(isin(array[:150], given()), True)
    codes, uniques = factorize(given(), threads=2)
    assert_array_equal(codes, pandas.factorize(array)[0])
    assert_same(uniques, pandas.factorize(array)[1])
    for dropna in True, False:
        values, counts = value_counts(given(), dropna=dropna)
        assert sorted(counts) == sorted(series.value_counts(dropna=dropna))
        assert counts.tolist()[:20] == [series.isin(values[i:i + 1]).sum()
                                        for i in range(len(values))[:20]]


@pytest.mark.parametrize("dtype, wider", [("f2", "f8"), ("M8[D]", "M8[s]"), ("U2", "O"),
                                          ("S2", "O"), ("f8", "g")])
def test_types_that_pandas_would_convert(dtype, wider):
    array = sample(dtype)
    assert_array_equal(factorize(array)[0], factorize(array.astype(wider))[0])
    assert_array_equal(unique(array.astype(array.dtype.newbyteorder())), unique(array))
    assert isin(array, array.astype(wider)).all()


def test_values_of_another_type_match_only_exactly():
    assert isin(numpy.array([-1, 1, 2], "i1"), [255, 1.0, 2.5, 257]).tolist() == [0, 1, 0]
    assert isin(numpy.array([2**64 - 1, 1], "u8"), {-1, 1}).tolist() == [False, True]
    assert isin([1, 2], [2**70, "1", None, 2]).tolist() == [False, True]
    days = numpy.array(["2020-01-01", "2020-01-02"], "M8[D]")
    times = [pandas.Timestamp("2020-01-01"), pandas.Timestamp("2020-01-02 12:00")]
    assert isin(days, times).tolist() == [True, False] and not isin(days, [18262]).any()
    assert unique(iter([numpy.array([1]), numpy.array([1.5, 1])])).tolist() == [1, 1.5]


@pytest.mark.parametrize("series", [
    pandas.Series([2**60 + 1, None, 2**60, None, 2**60], dtype="Int64"),
    pandas.Series(["b", None, "a", "b"], dtype="string"),
    pandas.Series(["b", None, "a", "b"], dtype="category"),
    pandas.Series(["2020-02", None, "2020-01", "2020-02"], dtype="period[M]"),
    pandas.Series(pandas.to_datetime(["2020-01-02", None, "2020-01-02"]).tz_localize("Etc/GMT+3"))])
def test_pandas_own_types(series):
    pandas.testing.assert_extension_array_equal(unique(series), series.unique())
    assert_array_equal(factorize(series)[0], series.factorize()[0])
    assert sorted(value_counts(series)[1]) == sorted(series.value_counts())


def test_time_objects_are_equal_as_in_pandas():
    noon, east = datetime(2020, 1, 2, 12), timezone(timedelta(hours=3))
    times = numpy.array([
        noon, pandas.Timestamp(noon), pandas.Timestamp(noon) + pandas.Timedelta(1, "ns"),
        noon.replace(tzinfo=timezone.utc), noon.replace(hour=15, tzinfo=east),
        pandas.Timestamp(noon, tz="UTC"), noon.replace(tzinfo=east), noon.replace(microsecond=1),
        date(2020, 1, 3), datetime(2020, 1, 3), date(2020, 1, 3), datetime.min, datetime.max,
        timedelta(days=1), pandas.Timedelta(hours=24), timedelta(0), datetime(1970, 1, 1), 0,
        timedelta(microseconds=-1), pandas.Period("2020", "D"), pandas.Period("2020", "M"),
        pandas.NaT, "2020-01-02"], object)
    assert_array_equal(factorize(times)[0], pandas.factorize(times)[0])
    assert unique([noon, noon]).tolist() == [noon]
    assert isin(times, numpy.array([noon], "M8[ns]")).nonzero()[0].tolist() == [0, 1]
    assert not isin(numpy.array([noon], "M8[s]"), [noon.replace(hour=15, tzinfo=east)]).any()


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_is_read_as_an_array():
    assert unique(numpy.matrix([[1, 2], [2, 3]])).tolist() == [1, 2, 3]


def test_other_inputs(tmp_path):
    numpy.save(tmp_path / "a.npy", numpy.array([[3, 1], [3, 2]]))
    mapped = numpy.load(tmp_path / "a.npy", mmap_mode="r")
    assert unique(mapped.T).tolist() == [3, 1, 2] and duplicated(mapped).shape == (2, 2)
    assert not any(isinstance(unique(each), numpy.memmap) for each in (mapped, mapped[0]))
    assert unique(numpy.ma.array([5, 6, 5, 6], mask=[1, 0, 0, 1])).tolist() == [None, 6, 5]
    assert unique(["b", "a\0", "a", "b"]).tolist() == ["b", "a\0", "a"]
    assert unique(n % 3 for n in range(2000)).tolist() == [0, 1, 2]
    assert factorize(numpy.ma.array([5, 6, 5], mask=[1, 0, 0]))[0].tolist() == [-1, 0, 1]
    for empty in [], iter([]), numpy.empty(0, "i4"):
        assert len(unique(empty)) == len(factorize(empty)[0]) == len(value_counts(empty)[0]) == 0
    assert not isin([1], []).any()
    for bad in "text", 5, [object()]:
        with pytest.raises(TypeError):
            unique(bad)


@pytest.mark.parametrize("threads, size", [(1, 50), (2, 3000)])
def test_full_width_keys_are_read_in_place_at_any_alignment(threads, size):
    array = sample("i8")[:size]
    records = numpy.zeros(size, "u1,i8")
    records["f1"] = array
    column = records["f1"]
    column.flags.writeable = False
    [cells] = _runs.Reader().runs_of(column)
    assert cells.data == column.ctypes.data
    assert_array_equal(unique(column, threads=threads), pandas.unique(array))
    assert_array_equal(factorize(column, threads=threads)[0], pandas.factorize(array)[0])
    assert_array_equal(isin(column, column[:20], threads=threads), numpy.isin(array, array[:20]))
    assert_array_equal(numpy.sort(value_counts(column, threads=threads)[0]), numpy.unique(array))
