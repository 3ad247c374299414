"""The command with --engine sorted."""
import random

import pytest
from command import error, noted, output

SORTED = ["--engine", "sorted"]


def build(path, text, *flags):
    output("build", *SORTED, *flags, "-o", path, stdin=text.encode())
    return path


def count(table):
    return int(output("info", table).split(b"count")[1].split()[0])


def test_prefixes_are_not_listed_out(tmp_path):
    table = build(tmp_path / "t", "0.0.0.0/1\n203.0.113.9\n")
    assert output("get", table, "127.255.255.255", "203.0.113.9").split() == [
        b"127.255.255.255", b"203.0.113.9"]
    assert count(table) == 2**31 + 1 and table.stat().st_size < 2000
    assert "--engine sorted" in error("build", "-o", table, stdin=b"0.0.0.0/1\n")
    assert "64 bits" in error("build", *SORTED, "-o", table, stdin=b"2001:db8::/120\n")
    assert "2^28" in error("build", *SORTED, "-o", table, stdin=b"0.0.0.0/1,7\n")
    assert "no filters" in error("build", *SORTED, "--filter", 0.1, "-o", table, stdin=b"a\n")


def test_ranges_of_numbers(tmp_path):
    assert count(build(tmp_path / "t", f"5,{2**60}\n0,6\n", "--ranges")) == 2**60 + 1
    for rows in (f"0,{2**64 - 1}\n", f"0,7\n8,{2**64 - 1}\n"):
        assert "range" in error("build", *SORTED, "--ranges", "-o", tmp_path / "t",
                                stdin=rows.encode())


def test_signed_ids_are_dumped_in_order(tmp_path):
    assert output("dump", build(tmp_path / "t", "5\n-7\n0\n-1\n")).split() == b"-7 -1 0 5".split()


def test_merges_stay_sorted(tmp_path):
    low = build(tmp_path / "a", "0.0.0.0/1\n")
    some = build(tmp_path / "b", "64.0.0.0/2\n192.0.2.0/24\n")
    for flags, wanted in ([], 2**31 + 256), (["--intersect"], 2**30), (["--subtract"], 2**30):
        output("merge", *flags, "-o", tmp_path / "c", low, some)
        assert count(tmp_path / "c") == wanted
    counts = build(tmp_path / "d", "9\n2\n9\n", "--count")
    output("merge", "--add", "-o", counts, counts, counts)
    assert output("dump", counts) == b"2\t2\n9\t4\n"


@pytest.mark.parametrize("pays, key", [
    (True, lambda i, rng: 10**12 + i),
    (True, lambda i, rng: i // 50 * 10**6 + i % 50),
    (True, lambda i, rng: (10**12 + i * 100) << 22 | rng.getrandbits(4) << 12),
    (False, lambda i, rng: rng.getrandbits(64)),
    (False, lambda i, rng: rng.getrandbits(24)),
])
def test_a_default_build_says_when_sorting_would_pay(tmp_path, pays, key):
    rng = random.Random(1)
    rows = "".join(f"{key(i, rng)}\n" for i in range(150_000))
    assert noted("build", "-o", tmp_path / "t", stdin=rows.encode()).count("sorted") == pays
    sizes = [path.stat().st_size for path in (build(tmp_path / "s", rows), tmp_path / "t")]
    assert (2 * sizes[0] < sizes[1]) == pays
