"""Keys that are not plain unsigned integers, and arrays that are not plain."""
import datetime
import pickle
import uuid
from decimal import Decimal
from ipaddress import ip_address

import numpy
import pandas
import pytest
import snugmap
from command import output
from snugmap import (Counter, Filter, FullError, Map, RangeError, Set, StringSet, WideMap, WideSet,
                     _converting)

ID = uuid.UUID(int=2**100 + 5)


@pytest.mark.parametrize("keys", [
    *(numpy.array([numpy.iinfo(code).min, 1, numpy.iinfo(code).max], code)
      for code in ["i1", "i4", "i8", "u2", "u8"]),
    *(numpy.array([-numpy.inf, -1.5, 0, 6e-8, 0.1, 60000], code) for code in ["f2", "f4", "f8"]),
    *(numpy.array([-5, 0, 10**6]).view(code) for code in ["M8[ns]", "M8[D]", "m8[s]"]),
], ids=lambda keys: str(keys.dtype))
def test_a_dtype_is_kept_everywhere(keys, tmp_path, monkeypatch):
    monkeypatch.setattr(_converting, "_CONVERTED_AT_ONCE", 2)
    path = tmp_path / "table"
    for table in (Set(keys), Map(zip(keys, range(9)), dtype=keys.dtype), Counter(keys),
                  Set(list(keys), dtype=keys.dtype)):
        table.save(path)
        for again in table.copy(), snugmap.load(path), pickle.loads(pickle.dumps(table)):
            assert type(again) is type(table) and again == table and again.dtype == table.dtype
            assert again.contains_many(keys).all() and all(key in again for key in keys)
            assert sorted(again) == list(keys)
    assert table.to_array().dtype == keys.dtype and sorted(table.to_array()) == list(keys)
    dumped = output("dump", "--sort", path).decode().split()
    as_numbers = keys.view("i8") if keys.dtype.kind in "Mm" else keys
    assert [as_numbers.dtype.type(word) for word in dumped] == list(as_numbers)
    assert len(output("get", path, stdin="\n".join(dumped).encode()).splitlines()) == len(keys)


def test_what_a_dtype_cannot_hold():
    small, days = Set([-1], dtype="i1"), Set(dtype="M8[D]")
    days.add(datetime.date(2020, 1, 1))
    for table, key, error in ((small, 128, RangeError), (small, 0.5, TypeError),
                              (days, numpy.datetime64("2020-01-01T01"), RangeError),
                              (days, 5, TypeError), (Set(dtype="f2"), 1e9, RangeError)):
        for action in table.add, lambda key: table.update(numpy.array([key])):
            with pytest.raises(error):
                action(key)
        assert key not in table
    assert -1.0 in small and pandas.Timestamp("2020-01-01") in days
    assert len(Set([0.0, -0.0, float("nan"), -float("nan")])) == 2
    assert all(key in Set([1]) for key in (Decimal(1), numpy.float32(1)))
    assert Set([-1, 1]) & Set([1, 2]) == {1} and Set([1]) <= Set([-1, 1])
    with pytest.raises(TypeError, match="StringSet"):
        Set(["a"])


def test_uuids_and_addresses():
    plain = WideSet(16)
    plain.update([ID.bytes, ip_address("::1"), ip_address("1.2.3.4")])
    assert ID in plain and ip_address("::1").packed in plain
    assert ip_address("::ffff:102:304") in plain
    assert plain.contains_many(numpy.array([ID, uuid.UUID(int=0)])).tolist() == [True, False]
    assert list(WideSet([ID])) == [ID] and dict(WideMap({ID: b"x"})) == {ID: b"x"}
    assert list(Set([ip_address("1.2.3.4")])) == [ip_address("1.2.3.4")]
    assert ip_address("0.0.0.1") in Set([1]) and ip_address("::1") not in Set([1])


@pytest.mark.parametrize("kind, text, key", [
    ("int", "5", 5), ("signed", "-5", -5), ("ip", "1.2.3.4", ip_address("1.2.3.4")),
    ("ip", "::1", ip_address("::1")), ("uuid", str(ID), ID), ("hex", "0a1b", 0xa1b),
    ("hex", "0" + "ab" * 10, bytes(1) + b"\xab" * 10), ("kmer", "ACG", 6),
    ("kmer", "AC" * 17, b"\x11" * 8 + b"\x10"), ("text", "é", "é")])
def test_the_commands_tables_are_read(tmp_path, kind, text, key):
    path = tmp_path / "table"
    output("build", "--keys", kind, "-o", path, stdin=text.encode())
    table = snugmap.load(path)
    assert list(table) == [key] and (kind in ("int", "signed") or text in table)
    dumped = output("dump", path)
    table.save(path)
    assert output("dump", path) == dumped
    output("build", "--keys", kind, "--filter", "1e-9", "-o", path, stdin=text.encode())
    assert text in snugmap.open(path) and (kind == "kmer" or key in snugmap.open(path))


def test_a_counter_comes_back_as_one(tmp_path):
    path = tmp_path / "table"
    Counter([1, 1]).save(path)
    for again in snugmap.load(path), snugmap.open(path).copy():
        again.update({1: 2**40})
        assert type(again) is Counter and again[1] == 2**40 + 2
    Map(8, 2).save(path)
    Counter.load(path).save(path)
    with pytest.raises(RangeError):
        snugmap.load(path).update([1] * 4)
    output("kmers", "-k3", "-o", path, stdin=b">a\nAAAA\n")
    assert snugmap.load(path).add("TTT", 1000) == 1002


def test_masked_elements_are_left_out():
    keys = numpy.ma.array([1, -2, 3, 4], mask=[0, 1, 0, 0])
    table = Map()
    table.update(keys, numpy.ma.array([5, 6, 7, 8], mask=[0, 0, 0, 1]))
    assert table == {1: 5, 3: 7} and table.get_many(keys, 9).tolist() == [5, 9, 7, 9]
    assert Set(keys) == {1, 3, 4} and Set(8).add_many(keys).tolist() == [1, 0, 1, 1]
    assert Set(pandas.Series([2**60 + 1, None], dtype="Int64")) == {2**60 + 1}
    assert StringSet(numpy.ma.array(["a", "b"], mask=[1, 0])) == {"b"}
    rows = numpy.ma.array(numpy.eye(2, dtype="u1"), mask=[[0, 1], [0, 0]])
    assert WideSet(rows) == {b"\0\1"}


def test_a_filter_reads_rows_and_objects():
    seen, rows = Filter(1e-9), numpy.arange(12, dtype="u1").reshape(3, 4)
    seen.update(rows, numpy.array([["a", 7]], object), numpy.array([b"bc"]), [ID])
    assert len(seen) == 7 and seen.contains_many(rows).tolist() == [True] * 3
    assert all(item in seen for item in (b"\4\5\6\7", rows[0], "a", 7, "bc", ID.bytes))
    twin = Filter(1e-9, seed=seen.seed)
    for piece in seen.pieces():
        twin.add_piece(piece)
    assert len(twin) == 7 and "a" in twin


@pytest.mark.parametrize("options", [
    {"engine": "backyard", "capacity": 20000}, {"engine": "backyard-indexed", "capacity": 5000},
    *({"engine": engine, "max_bytes": limit} for limit in (3000, 40000, 300000)
      for engine in ("packed", "fast", "kick", "tight", "perfect", "trie-succinct"))], ids=str)
def test_a_full_table_is_copied_and_pickled(options):
    for table in Set(**options), Filter(0.01, **options):
        with pytest.raises(FullError):
            table.update(numpy.arange(10**6))
        for twin in table.copy(), pickle.loads(pickle.dumps(table)):
            assert len(twin) == len(table) and twin.contains_many(range(len(table))).all()


@pytest.mark.parametrize("form", [list, iter, dict])
def test_done_counts_from_the_start(form):
    table = Map(engine="backyard", capacity=70000)
    with pytest.raises(FullError) as caught:
        table.update(form([(key, 1) for key in range(80000)]))
    assert caught.value.done == len(table) == 70000
    table.clear()
    with pytest.raises(RangeError) as caught:
        table.update(form([(key, 69000 - key) for key in range(70000)]))
    assert caught.value.done == len(table) == (65536 if form is iter else 0)
