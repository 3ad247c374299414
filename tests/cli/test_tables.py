"""build, get, dump, merge and info."""
import json
import random
import resource

import pytest
from command import error, output, run, write
from test_kmers import CLEAN, FIRST, SECOND, expected


@pytest.fixture
def table(tmp_path):
    return tmp_path / "table"


def built(path, content, *flags):
    result = run("build", "-o", path, *flags,
                 stdin=content.encode() if isinstance(content, str) else content)
    assert result.returncode == 0, result.stderr
    return path


def dump(path):
    return output("dump", "--sort", path).decode()


def info(path):
    return json.loads(output("info", "--json", path))


def text_of(entries):
    return "".join(f"{key}\t{value}\n" for key, value in entries)


ROWS = "1,10\n255,0\n167772161,18446744073709551615\n"
FORMS = [
    ROWS, ROWS[:-1], *(ROWS.replace(",", separator) for separator in "\t;| "),
    ROWS.replace(",", "  ,\t"), ROWS.replace("\n", "\r\n"), ROWS.replace("\n", "\r"),
    ROWS.replace("\n", ",,\n\n,,\n"), ROWS.encode("utf-8-sig"), ROWS.encode("utf-16"),
    "# note\n+1 0xA\n0XfF\t00\n# note\n10.0.0.1 0xffffffffffffffff\n",
    '"1","10"\n"255", " 0 "\n="167772161",\'18446744073709551615\n',
    "".join(f",{row}\n" for row in ROWS.split()),
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(table, form):
    assert dump(built(table, form)) == ROWS.replace(",", "\t")


def test_titles_and_headers_are_skipped_with_a_note(table):
    result = run("build", "-o", table, stdin=b"Hosts, 2026\n\nid;size\n1;2\n")
    assert result.stderr.decode().splitlines() == [
        "snug: standard input:1: skipped as a title or header: Hosts, 2026",
        "snug: standard input:3: skipped as a title or header: id;size"]
    assert dump(table) == "1\t2\n"


@pytest.mark.parametrize("content, flags, message", [
    ("1 -5\n", [], ":1: '-5' is negative"),
    ("1\n2.5\n", [], ":2: '2.5' is fractional"),
    ("1;2,5\n", [], ":1: '2,5' is fractional"),
    ("1\t2,5\n", [], ":1: '2,5' is fractional"),
    ("7\n1,234\n", [], ":2: '1,234' is fractional, or has its digits in groups"),
    ('"1,23",5\n', [], ":1: '1,23' is fractional, or has its digits in groups"),
    ("1.23457E+17\n", [], ":1: '1.23457E+17' has been rounded"),
    ("18446744073709551616\n", [], "is wider than 64 bits"),
    ("1.2.3.256\n", [], "is not an IPv4 address"),
    ("12x\n", [], "'12x' is not a whole number"),
    ("1\ntotal\n", [], ":2: 'total' is not a whole number"),
    ("1,2,3\n", [], "3 columns"),
    ("1,2\n3\n", [], ":2: the row's columns differ"),
    ("1\n3 4\n", [], ":2: the row's columns differ"),
    ("1,2\n,3\n", [], ":2: the row's columns differ"),
    ("some\nwords\n", [], "no row starts with a number"),
    ("1\n256\n", ["--key-bits", 8], ":2: the key 256 is wider than 8 bits"),
    ("1 4\n", ["--value-bits", 2], ":1: the value 4 is wider than 2 bits"),
    ("1\n" * 4, ["--count", "--value-bits", 2], "a count of 4 is wider"),
    (f"1 {2**64 - 1}\n1 1\n", ["--count"], "passed 2^64"),
    ("", ["--filter", "1"], "between 0 and 1"),
])
def test_nothing_is_misread_in_silence(table, content, flags, message):
    built(table, "9\n")
    assert message in error("build", "-o", table, *flags, stdin=content.encode())
    assert dump(table) == "9\n"


def test_widths_are_chosen_as_the_rows_need(table):
    rng = random.Random(1)
    entries = {i * i: rng.getrandbits(1 + i // 2000) for i in range(40000)}
    built(table, text_of(entries.items()))
    assert dump(table) == text_of(entries.items())
    assert sorted(output("dump", table).splitlines()) == sorted(dump(table).encode().splitlines())
    facts = info(table)
    assert [facts[name] for name in ("kind", "key_bits", "value_bits", "count", "bytes")] == [
        "map", 31, 20, 40000, table.stat().st_size]
    assert facts["bound_bits_per_key"] < facts["bits_per_key"] < facts["bound_bits_per_key"] + 1.5
    assert info(built(table, ""))["count"] == 0


def test_counting(table):
    assert dump(built(table, "5\n" * 300 + "70000\n", "--count")) == "5\t300\n70000\t1\n"
    assert dump(built(table, f"5 {2**32}\n5 1\n", "--count")) == f"5\t{2**32 + 1}\n"


def test_get(table):
    built(table, "10.0.0.1 7\n2 0\n")
    assert output("get", table, "10.0.0.1", "0x2") == b"10.0.0.1\t7\n0x2\t0\n"
    result = run("get", table, stdin=f"2\r\n\r\n3\r\n{2**60}\r\n167772161".encode())
    assert (result.returncode, result.stdout) == (1, b"2\t0\n167772161\t7\n")
    assert "'x' is not" in error("get", table, "x")
    assert output("get", built(table, "4\n"), 4) == b"4\n"


def test_kmer_tables_remember_k(table, tmp_path):
    assert output("kmers", "-k5", "-o", table, stdin=(CLEAN + ">\n" + "T" * 99).encode()) == b""
    text = text_of(sorted(expected([FIRST, SECOND, "T" * 99], 5).items()))
    assert dump(table) == text
    for path in (table, built(tmp_path / "copy", text)):
        assert (info(path)["k"], info(path)["canonical"], dump(path)) == (5, True, text)
        count = text.split()[1].encode()
        assert output("get", path, stdin=b"ttttt\nAAAAA\n") == b"ttttt\t%s\nAAAAA\t%s\n" % (
            count, count)
    assert "5 letters" in error("get", table, "ACG")


def test_filters(table, tmp_path):
    flags = ["--filter", "1e-9", "--seed", 1]
    built(table, "one\r\ntwo words\r\n", *flags)
    output("merge", "-o", table, table, built(tmp_path / "other", "three\n", *flags))
    result = run("get", table, stdin=b"two words\nfour\nthree\n")
    assert (result.returncode, result.stdout) == (1, b"two words\nthree\n")
    assert (info(table)["kind"], info(table)["count"]) == ("filter", 3)
    assert "cannot list" in error("dump", table)
    assert "--seed" in error("merge", "-o", table, table, built(tmp_path / "x", "", *flags[:2]))
    assert "--capacity" in error("build", "-o", table, *flags, "--capacity", 1, stdin=b"a\nb\n")


@pytest.mark.parametrize("flags, entries", [
    ([], {1: 1, 2: 255, 900: 5}), (["--keep"], {1: 1, 2: 3, 900: 5}),
    (["--add"], {1: 1, 2: 258, 900: 5}), (["--intersect"], {2: 3}), (["--subtract"], {1: 1}),
])
def test_merge(table, tmp_path, flags, entries):
    output("merge", "-o", table, *flags, built(table, "1 1\n2 3\n"),
           built(tmp_path / "other", "2 255\n900 5\n"))
    assert dump(table) == text_of(entries.items())


def test_states_merge_and_unlike_tables_do_not(table, tmp_path):
    other = tmp_path / "other"
    output("uniq", "--seed", 1, "--state", table, stdin=b"a\nb\n")
    output("uniq", "--seed", 1, "--state", other, stdin=b"b\nc\n")
    output("merge", "-o", table, table, other)
    assert output("uniq", "--state", table, stdin=b"a\nc\nd\n") == b"d\n"
    assert len(dump(table).split()) == 4
    assert "another kind" in error("merge", "-o", table, table, built(other, "1\n"))
    output("kmers", "-k3", "-o", table)
    assert "other sorts of keys" in error("merge", "-o", table, table, other)


def test_failures_to_read_and_write_tables(table, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
    built(table, "9\n")
    assert "too large" in error("build", "-o", table, stdin=b"1\n", preexec_fn=limit)
    assert dump(table) == "9\n"
    assert "No such file" in error("build", "-o", tmp_path / "absent" / "table")
    assert "damaged" in error("info", write(table, table.read_bytes()[:-1]))


def test_a_link_stays_a_link(table, tmp_path):
    link = tmp_path / "link"
    link.symlink_to(built(table, "1\n"))
    assert built(link, "2\n").is_symlink() and dump(table) == "2\n"
