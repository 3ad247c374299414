"""RowSet."""
import pickle
import uuid
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import numpy
import pytest
import snugmap
from pandas import DataFrame
from snugmap import RowSet

# One of each form of spelling. rows.snug was saved from these.
SAVED = [(each,) for each in (
    None, 0, -1, 2**63, 0.1, Decimal("0.1"), 10**30, "", "é" * 100, b"b", uuid.UUID(int=1),
    (1, None),
    datetime(2000, 1, 1), datetime.max, datetime(2000, 1, 1, tzinfo=timezone.utc), timedelta(1),
    date(2000, 1, 1), time(1))]


def test_rows_are_remembered_across_types_of_number():
    seen = RowSet(DataFrame({"user": numpy.array([1, 2], "i4"), "item": ["a", None]}))
    later = DataFrame({"user": [2.0, 1.0, numpy.nan, numpy.nan],
                       "item": [numpy.nan, "b", "a", "a"]})
    assert seen.add_many(later).tolist() == [False, True, True, False]
    assert len(seen) == 4 and (1, "a") in seen and ("a", 1) not in seen and 1 not in seen
    assert snugmap.isin([(1, "b"), (2, "b")], seen).tolist() == [True, False]
    assert seen.discard_many([(1, "a"), (1, "a")]).tolist() == [True, False] and len(seen) == 3
    seen.update(RowSet([(9, "z")]), iter([later, later]), zip([8], "y"), [])
    assert len(seen) == 5


@pytest.mark.parametrize("rows", [[(1,)], [(1, "a", 2)], [("a", 1)], [(2, "b"), (3, b"c")],
                                  [(2, "b"), (3,)], [(2, object())], RowSet([("a", 1)])])
def test_other_columns_are_refused_whole(rows):
    seen = RowSet([(1, "a")])
    for call in [seen.update] if isinstance(rows, RowSet) else [seen.add_many, seen.contains_many]:
        with pytest.raises(TypeError):
            call(rows)
    assert len(seen) == 1 and seen.add_many([(2, "b")]).all()


def test_a_column_of_missing_cells_has_no_kind_yet():
    seen = RowSet(DataFrame({"a": [1], "b": [numpy.nan]}))
    assert seen.add_many([(1, "x"), (1, None)]).tolist() == [True, False]
    with pytest.raises(TypeError, match="column 1 holds strings, not numbers"):
        seen.add_many([(1, 1)])


def test_files_and_copies_remember_the_columns(tmp_path):
    seen = RowSet([(1, "a"), (2, "b")])
    seen.save(tmp_path / "rows")
    for copy in (snugmap.open(tmp_path / "rows"), RowSet.load(tmp_path / "rows"), seen.copy(),
                 pickle.loads(pickle.dumps(seen))):
        assert type(copy) is RowSet and len(copy) == 2 and copy.nbytes > 0
        assert copy.contains_many([(2, "b"), (2, "a")]).tolist() == [True, False]
        with pytest.raises(TypeError):
            copy.contains_many([(1, 1)])
    with pytest.raises(TypeError):
        RowSet.open(tmp_path / "rows").add_many([(3, "c")])
    snugmap.StringSet(["a"]).save(tmp_path / "words")
    with pytest.raises(ValueError, match="no RowSet"):
        RowSet.open(tmp_path / "words")


def test_a_released_file_has_its_rows():
    seen = RowSet.open(Path(__file__).parent / "rows.snug")
    assert len(seen) == len(SAVED) and seen.contains_many(SAVED).all()


def test_a_full_set_keeps_what_went_in():
    rows = [(n, str(n)) for n in range(5000)]
    for limit in range(1000, 20000, 700):
        try:
            seen = RowSet(max_bytes=limit)
        except snugmap.FullError:
            continue
        with pytest.raises(snugmap.FullError) as caught:
            seen.add_many(rows)
        assert len(seen) == caught.value.done == seen.contains_many(rows).sum()
        seen.check()
