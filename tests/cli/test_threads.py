"""Whatever the number of threads, the output, the files and the messages are the same."""
import gzip
import random
from collections import Counter

import pytest
from command import error, output, run, write

THREADS = 1, 2, 9


def same_for_all(tmp_path, *arguments, **options):
    """The status, output, messages and saved table."""
    results = set()
    for threads in THREADS:
        table = tmp_path / "result"
        table.unlink(missing_ok=True)
        result = run(*arguments, "--seed", 7, "-t", threads, cwd=tmp_path, **options)
        results.add((result.returncode, result.stdout, result.stderr,
                     table.read_bytes() if table.exists() else None))
    assert len(results) == 1
    return results.pop()


def dumped(tmp_path):
    return dict(map(int, row.split()) for row in output("dump", tmp_path / "result").splitlines())


@pytest.mark.parametrize("k", [21, 45])
def test_kmers(tmp_path, k):
    draw = random.Random(1)
    genome = "".join(draw.choices("ACGT", k=30000))
    reads = [genome[at:at + 100] for at in draw.choices(range(len(genome)), k=2000)] + ["A" * 70000]
    write(tmp_path / "one", "".join(f">\n{read}\n" for read in reads[::2]).encode())
    write(tmp_path / "two", gzip.compress("".join(
        f"@\n{read}\n+\n{'@' * len(read)}\n" for read in reads[1::2]).encode()))
    counts = Counter(read[at:at + k] for read in reads for at in range(len(read) - k + 1))
    command = "kmers", "-k", k, "--forward", "one", "two"
    printed = same_for_all(tmp_path, *command)[1].decode()
    assert sorted(printed.splitlines()) == sorted(f"{kmer} {n}" for kmer, n in counts.items())
    assert same_for_all(tmp_path, *command, "--histo", "-o", "result")[1].decode() == "".join(
        f"{count} {n}\n" for count, n in sorted(Counter(counts.values()).items()))


def test_build_and_merge(tmp_path):
    """Keys and values widen as the file goes on, and keys repeat across blocks."""
    draw = random.Random(2)
    rows = [(draw.randrange(1 + n // 2), draw.randrange(1 + n)) for n in range(60000)]
    write(tmp_path / "rows", b"id,n\n" + b"".join(b"%d,%d\n" % row for row in rows))
    same_for_all(tmp_path, "build", "-o", "result", "rows")
    last = dumped(tmp_path)
    assert last == dict(rows)
    (tmp_path / "result").rename(tmp_path / "last")
    same_for_all(tmp_path, "build", "-o", "result", "--count", "rows")
    sums = Counter()
    for key, value in rows:
        sums[key] += value
    assert dumped(tmp_path) == sums
    (tmp_path / "result").rename(tmp_path / "sums")
    for flags, expected in [([], sums), (["--keep"], last), (["--intersect"], last),
                            (["--subtract"], {}),
                            (["--add"], {key: last[key] + sums[key] for key in last})]:
        same_for_all(tmp_path, "merge", "-o", "result", *flags, "last", "sums")
        assert dumped(tmp_path) == expected
    assert same_for_all(tmp_path, "build", "-o", "result", "--filter", 0.01, "rows")[0] == 0


@pytest.mark.parametrize("flags", [[], ["--state", "result"], ["--bits", 24], ["--exact"],
                                   ["--exact", "--state", "result"]])
def test_uniq(tmp_path, flags):
    draw = random.Random(3)
    lines = [b"%d%s\n" % (draw.randrange(40000), b"\r" * (n == 70000)) for n in range(90000)]
    write(tmp_path / "not", b"".join(lines[:100]))
    _, printed, note, _ = same_for_all(tmp_path, "uniq", "--not", "not", *flags,
                                       stdin=b"".join(lines))
    assert b"standard input:70001: the input mixes" in note
    expected = [line for line in dict.fromkeys(lines) if line not in lines[:100]]
    assert (printed == b"".join(expected)) == ("--bits" not in flags)


def test_counting_lines(tmp_path):
    draw = random.Random(5)
    lines = [b"%d" % n * (n % 30) for n in (int(draw.paretovariate(0.2)) for _ in range(90000))]
    write(tmp_path / "not", b"1\n")
    printed = same_for_all(tmp_path, "uniq", "-c", "--not", "not", stdin=b"\n".join(lines) + b"\n")
    assert sorted(printed[1].splitlines()) == sorted(
        b"%7d %s" % (n, line) for line, n in Counter(lines).items() if line != b"1")


def test_keys_that_change_kind_midway(tmp_path):
    for late, spell in (-1, str), ("::1", lambda n: f"10.0.{n >> 8}.{n & 255}"):
        keys = [late if n % 20000 == 19999 else spell(n % 30000) for n in range(50000)]
        write(tmp_path / "rows", "".join(f"{key},{n}\n" for n, key in enumerate(keys)).encode())
        same_for_all(tmp_path, "build", "-o", "result", "rows")
        assert dict(map(str.split, output("dump", tmp_path / "result").decode().splitlines())) == {
            str(key): str(n) for n, key in enumerate(keys)}


def test_the_first_error_is_the_one_message(tmp_path):
    rows = b"1000000\n" * 50000 + b"oops\n" * 50000
    assert same_for_all(tmp_path, "build", "-o", "result", stdin=rows) == (
        2, b"", b"snug: standard input:50001: 'oops' is not a whole number\n", None)
    status, printed, message, _ = same_for_all(
        tmp_path, "uniq", write(tmp_path / "cut", gzip.compress(
            b"".join(b"%d\n" % n for n in range(99999)))[:-4]))
    assert (status, printed.count(b"\n"), message.count(b"\n")) == (2, 99999, 1)


def test_an_error_in_every_worker_is_one_message():
    genome = "".join(random.Random(4).choices("ACGT", k=900000))
    assert error("kmers", "-k31", "-t9", "--max-memory", "300K", stdin=f">\n{genome}".encode()) == (
        "snug: memory limit reached; raise --max-memory, or split the work with --part I/N\n")


@pytest.mark.parametrize("threads", [0, 1025, "two"])
def test_senseless_numbers_are_refused(threads):
    assert "--threads takes a whole number from 1 to 1024" in error("uniq", "--threads", threads)
