"""grep, compare, keys of several columns, and parts."""
import gzip
import json
import random
import subprocess

import pytest
from command import ENVIRONMENT, SNUG, error, noted, output, run, write

MARK = b"\xef\xbb\xbf"


@pytest.fixture
def build(tmp_path):
    def build(text, *flags, command="build"):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.snug"
        noted(command, "-o", path, *flags, stdin=text.encode())
        return path

    return build


def grep(*arguments, stdin=b""):
    result = run("grep", *arguments, stdin=stdin)
    assert result.returncode in (0, 1), result.stderr
    return result.stdout


@pytest.mark.parametrize("endings", [[b"\n"], [b"\r\n"], [b"\r"], [b"\n"] * 4000 + [b"\r\n"]])
@pytest.mark.parametrize("threads", [1, 3])
def test_rows_come_byte_for_byte_and_in_order(build, endings, threads):
    draw = random.Random(len(endings))
    table = build("".join(f"{n}\n" for n in range(0, 900, 3)))
    header = MARK + b"name,id" + endings[0]
    keys = [draw.choice([None, *range(900)]) for _ in range(30000)]
    rows = [draw.choice([b"a", b'"b,""c"""', b'"d%se"' % endings[-1], "é".encode()])
            + (b"," if key is None else draw.choice([b",%d", b',"%d"', b", %d"]) % key)
            + draw.choice(endings) for key in keys]
    for flags, wanted in ([], True), (["-v"], False):
        chosen = [row for row, key in zip(rows, keys)
                  if (key is not None and key % 3 == 0) == wanted]
        given = dict(stdin=gzip.compress(header + b"".join(rows)))
        assert grep(*flags, "-t", threads, "--column", "id", table,
                    **given) == header + b"".join(chosen)
        assert grep(*flags, "-c", "--column", "id", table, **given) == b"%d\n" % len(chosen)


@pytest.mark.parametrize("keys, flags, present, absent", [
    ("-5", [], "-5", "5"), ("192.0.2.0/24", ["--engine", "sorted"], "192.0.2.9", "::1"),
    ("2001:db8::1", [], "2001:DB8:0::1", "192.0.2.1"), ("7,1", [], "0x7", "8"),
    ("ab" * 20, ["--keys", "hex"], "AB" * 20, "cd" * 20),
    ("ACGTA", ["--canonical"], "TACGT", "AAAAA"),
    ("a, b", ["--keys", "text"], '"a, b"', "a"), ("a b", ["--filter", "1e-9"], "a b", "a"),
    ("7", ["--filter", "1e-9", "--keys", "int"], "7.0", "8")])
def test_every_kind_of_table(build, keys, flags, present, absent):
    table, text = build(keys + "\n", *flags), f"\n{present}\n{absent}\n\n{present}".encode()
    assert grep(table, stdin=text) == f"{present}\n".encode() * 2
    assert grep("-v", table, stdin=text) == f"\n{absent}\n\n".encode()


def test_the_header_is_printed_once_and_the_status_tells(build, tmp_path):
    table = build("1\n")
    files = [write(tmp_path / name, text) for name, text in
             [("a", b""), ("b", b"id,x\n"), ("c", b"id,x\n1,a\n2,b\nid,x\n"), ("d", b"x,id\nc,1")]]
    assert output("grep", "--column", "id", table, *files) == b"id,x\n1,a\nc,1\n"
    result = run("grep", "--column", "id", table, files[1])
    assert (result.returncode, result.stdout) == (1, b"id,x\n")
    assert grep("-v", "--header", "--column", 2, table, stdin=b"a,b\nc,\nd,1\n") == b"a,b\nc,\n"
    assert grep(table, stdin="1\r\n2\r\n".encode("utf-16")) == b"1\n"
    assert "input:2" in error("grep", table, stdin=b"1\nx\n")
    for flags in ["--paired"], ["--sequences"], ["--column", 1, "--column", 2]:
        error("grep", *flags, table, stdin=b"1,1\n")


@pytest.mark.parametrize("flags, keys, row",
                         [([], "1\n", b"1\n"), (["--column", "2"], "1\n", b"a,1\r\n"),
                          (["--sequences"], "AAC\n", b"@\nAAC\n+\nIII\n")])
def test_a_slow_stream_is_answered_at_once(build, flags, keys, row):
    with subprocess.Popen([*SNUG, "grep", *flags, build(keys)], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, env=ENVIRONMENT) as process:
        for _ in range(3):
            process.stdin.write(row)
            process.stdin.flush()
            assert process.stdout.read(len(row)) == row
        process.stdin.close()


def kmers_in(bases, k):
    pieces = (bases[start:start + k].upper() for start in range(len(bases) - k + 1))
    return [min(each, each[::-1].translate(str.maketrans("ACGT", "TGCA")))
            for each in pieces if "N" not in each]


@pytest.mark.parametrize("k", [11, 47, 70])
@pytest.mark.parametrize("hits, share", [(1, 0), (9, 0), (1, 0.3), (0, 1)])
def test_reads_are_chosen_by_their_kmers(build, tmp_path, k, hits, share):
    draw = random.Random(k)
    genome = "".join(draw.choices("ACGT", k=6000))
    table, known = build(f">\n{genome}", "-k", k, command="kmers"), set(kmers_in(genome, k))

    def read(length):
        start, own = draw.randrange(1000), draw.randrange(length + 1)
        bases = "".join(draw.choices("ACGTacgt" * 20 + "N", k=length - own)) + genome[start:][:own]
        return draw.choice([bases, bases[::-1].translate(str.maketrans("ACGT", "TGCA"))])

    def is_chosen(*reads):
        found = [kmer in known for bases in reads for kmer in kmers_in(bases, k)]
        return bool(found) and sum(found) >= hits and sum(found) / len(found) >= share

    pairs = [(read(draw.choice([0, 30, 150, 150])), read(5000 if n % 99 == 0 else 80))
             for n in range(700)]
    texts = [(f"@{n}\r\n{first}\r\n+\r\n{'@' * len(first)}\r\n",
              f">{n}\n" + "".join(second[at:at + 60] + "\n" for at in range(0, len(second), 60)))
             for n, (first, second) in enumerate(pairs)]
    files = [write(tmp_path / str(side), "".join(pair[side] for pair in texts).encode())
             for side in (0, 1)]
    flags = "--sequences", "--min-hits", hits, "--min-share", share, "-t3", table
    assert grep(*flags, *files).decode() == "".join(
        text[side] for side in (0, 1) for text, pair in zip(texts, pairs) if is_chosen(pair[side]))
    assert grep("-v", "--paired", *flags, *files).decode() == "".join(
        "".join(text) for text, pair in zip(texts, pairs) if not is_chosen(*pair))


def test_bad_reads_are_errors(build, tmp_path):
    table, two = build("AAC\n"), write(tmp_path / "two", b">\nAAC\n>\nAAC\n")
    assert "standard input: this file has fewer" in error("grep", "--sequences", "--paired", table,
                                                          two, "-", stdin=b">\nA\n")
    assert "inside a FASTQ" in error("grep", "--sequences", table, stdin=b"@\nAAC\n+\nI")
    assert "--min-share" in error("grep", "--sequences", "--min-share", "2", table)


def test_several_columns_make_one_key(build):
    rows = 'a,b,n\n"x\ty",z,1\nx,"y\tz",2\n"\\""",,3\n,,4\n'
    table = build(rows, "--column", "a", "--column", 2, "--value-column", "n")
    assert sorted(output("dump", table).splitlines()) == [b'\\\\"\t\t3', b"x\ty\\\tz\t2",
                                                          b"x\\\ty\tz\t1"]
    asked = dict(stdin=b'b,a\n"y\tz","x"\nx,z\n,\n')
    assert run("get", "--column", "a", "--column", "b", table, **asked).stdout == b"x\ty\\\tz\t2\n"
    assert grep("-v", "--column", "a", "--column", "b", table, **asked) == b"b,a\nx,z\n,\n"
    assert "column a and the column c" in error("grep", "--column", "a", "--column", "c", table,
                                                **asked)
    assert "no column 3" in error("grep", "--column", 1, "--column", 3, table, **asked)


@pytest.mark.parametrize("flags", [[], ["--exact"], ["-t3"]])
def test_uniq_keeps_the_first_row_of_each_key(tmp_path, flags):
    draw = random.Random(1)
    keys = [(draw.choice(["", "x", "y\n"]), draw.randrange(3000)) for _ in range(20000)]
    rows = [(f'{n},"{a}",{b}\r\n' if "\n" in a or n % 2 else f"{n},{a},{b}\n").encode()
            for n, (a, b) in enumerate(keys)]
    firsts = sorted({key: n for n, key in reversed(list(enumerate(keys)))}.values())
    columns, header = [*flags, "--column", "a", "--column", "b"], b"n,a,b\n"
    old = write(tmp_path / "old", header + b"".join(rows[:900]))
    everything = dict(stdin=header + b"".join(rows))
    assert output("uniq", *columns, old, "-",
                  **everything) == header + b"".join(rows[n] for n in firsts)
    output("uniq", *columns, "--state", tmp_path / "state", old)
    for flag, path in ("--not", old), ("--not", tmp_path / "state"), ("--state",
                                                                      tmp_path / "state"):
        assert output("uniq", *columns, flag, path, **everything) == header + b"".join(
            rows[n] for n in firsts if n >= 900)


def test_compare(build):
    small, signed = build("1,5\n2,6\n3,7\n4,8\n"), build("".join(f"{n}\n" for n in range(-5, 3)))
    assert output("compare", small, signed).split() == (
        b"first 4 second 8 both 2 either 10 jaccard 0.200000 first_in_second 0.500000 "
        b"second_in_first 0.250000").split()
    words = build("a\nb\n", "--keys", "text")
    assert json.loads(output("compare", "--json", words, words))["jaccard"] == 1
    assert json.loads(output("compare", "--json", build(""), words))["first_in_second"] == 0
    halves = [build(text, "--ranges", "--engine", "sorted")
              for text in (f"0,{2**63}\n", f"{2**63},{2**64 - 1}\n")]
    figures = json.loads(output("compare", "--json", *halves))
    assert (figures["both"], figures["either"]) == (1, 2**64)
    five, seven, forward = (build(">\nACGTACGGTCA", *flags, command="kmers")
                            for flags in (["-k5"], ["-k7"], ["-k5", "--forward"]))
    assert "5-mers of either strand (canonical); this has 7-mers" in error("compare", five, seven)
    assert "this has 5-mers of one strand" in error("compare", five, forward)
    assert "filter" in error("compare", words, build("a\n", "--filter", "0.1"))


@pytest.mark.parametrize("command, sizes", [
    (["uniq"], [1008, 1005, 988]), (["uniq", "-c"], [1008, 1005, 988]),
    (["kmers", "-k21"], [40043, 39801, 40156]), (["kmers", "-k40"], [40064, 39978, 39958])])
def test_parts_are_disjoint_even_and_the_same_everywhere(command, sizes):
    draw = random.Random(1)
    lines = ["".join("ACGT"[int(draw.random() * 4)] for _ in range(40)) for _ in range(3000)]
    text = "\n".join([">", *lines, *lines]).encode()
    parts = [output(*command, "--part", f"{n}/3", stdin=text).splitlines() for n in (1, 2, 3)]
    assert sorted(sum(parts, [])) == sorted(output(*command, stdin=text).splitlines())
    assert list(map(len, parts)) == sizes


@pytest.mark.parametrize("part", ["0/3", "4/3", "1", "1/0", "1/2/3", "a/b", "-1/2"])
def test_a_bad_part_is_refused(part):
    assert "I/N" in error("uniq", "--part", part)
