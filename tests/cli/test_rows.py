"""Rows as people have them, and the kinds of their keys."""
import csv
import hashlib
import io
import ipaddress
import json
import random
import uuid

import pytest
from command import error, noted, output, run, write

MD5, SHA1, SHA256 = (hashlib.new(name).hexdigest() for name in ("md5", "sha1", "sha256"))
UUID = "0f8fad5b-d9cb-469f-a165-70867728950e"


@pytest.fixture
def table(tmp_path):
    return tmp_path / "table"


def listed(table, *flags):
    return output("dump", "--sort", *flags, table).decode().replace("\t", "=").splitlines()


# The input, the flags, the entries, and a word of each note but those about titles.
TAKEN = [
    ("id\n5\nid\n6\n", "", "5 6"),
    ("; moved\n5 ; a remark\n6 # another\n7#\n; 8 more\n", "", "5 6 7"),
    ("5 ; 1\n6 ; 2 # remark\n", "", "5=1 6=2"),
    (" id | n \n----+---\n 11 | 1\n 12 | 2\n(2 rows)\n\nTime: 0.5 ms\n", "", "11=1 12=2"),
    ("+----+\n| id |\n+----+\n| 13 |\n+----+\n1 row in set (0.00 sec)\n", "", "13"),
    ("+---+---+\n| a | b |\n+---+---+\n| x | 4 |\n+---+---+\n", "--column 2", "4"),
    ("| a | b |\n|---|--:|\n| x | 4 |\n", "--column a --value-column b --keys text", "x=4"),
    (" name \n------\n ab\n cd\n(2 rows)\n", "--keys text", "ab cd"),
    ('name,id\n"Doe, J",17\n"two\n""lines""\n",18\n5" disk,19\n', "--column ID", "17 18 19"),
    ("a b\tid\n\t1\nx, y\t2\n", "--column id", "1 2"),
    ("#chrom\tpos\nx\t7\n# remark\n", "--column pos", "7"),
    ("      3 ab\n     10 cd\n", "--keys text --column 2 --value-column 1", "ab=3 cd=10"),
    ("word,count\nab,1\n#cd,2\n", "--keys text", "#cd=2 ab=1", "start with #"),
    ("a,b\nc;d\n", "--keys text", "a,b c;d", "--column"),
    ("n,id\nx,\ny,3\n", "--column id", "3", "no key"),
    ("0\n1001\n", "--header", "1001"),
    (",id\n0,1001\n", "", "0=1001", "--column"),
    ("5\n#N/A\n", "", "5", "error value"),
    ("one\ntwo\n5\n", "", "5", "--keys text"),
    ("id\n", "", "", "no rows"),
    ("\ufeff1\n\ufeff2\n", "", "1 2"),
    ('1001.0\n2.00\n"1,234"\n', "", "2 1001 1234"),
    ("1,234\n56,078\n", "", "1=234 56=78", "thousands"),
    ("1,234\n", "--value-column 2", "1=234"),
    ("0745\n745\n", "", "745", "--keys text"),
    ('"0745"\n745\n', "--keys text", "0745 745"),
    (f"7\n-{2**63}\n{2**63 - 1}\n-0\n", "", f"-{2**63} 0 7 {2**63 - 1}"),
    ("0xFF\nff\nCAFE\n", "--keys hex", "00ff cafe"),
    ("00:1A:2B:3C:4D:5E\n", "--keys hex", "001a2b3c4d5e"),
    (f"{SHA1.upper()}:42\r\n", "", f"{SHA1}=42"),
    (f"{SHA1[5:]}:1\n{SHA1[5:]}:300\n", "--count", f"{SHA1[5:]}=301"),
    (f"{SHA256}  a, \"file\n\\{SHA256} *b\\nc\n", "", SHA256),
    (f"MD5 (a file) = {MD5}\n", "", MD5),
    (f"{MD5}  7\n", "", MD5, "--value-column"),
    (f"{{{UUID.upper()}}}\n{UUID.replace('-', '')}\nurn:uuid:{UUID}\n", "", UUID),
    ("192.0.2.0/31 ; a\n192.0.2.4 - 192.0.2.5\n192.0.2.8/255.255.255.255\n", "--keys ip",
     "192.0.2.0 192.0.2.1 192.0.2.4 192.0.2.5 192.0.2.8"),
    ("0.0.0.5/31\n", "", "4 5", "past its prefix"),
    ("0.0.0.1,7\n0.0.0.0/30,1\n0.0.0.2,9\n", "", "0=1 1=1 2=9 3=1", "repeated"),
    ("0.0.0.0/31\n0.0.0.1\n", "--count", "0=1 1=2"),
    ("0.0.0.1,0.0.0.3\n", "", "1=3", "--ranges"),
    (f"{2**40},{2**40 + 1},5\n", "--ranges", f"{2**40}=5 {2**40 + 1}=5"),
    ("1.2.3.4/31\n::ffff:1.2.3.4\n[1::ff]\n1::ff-1::100\n", "", "1.2.3.4 1.2.3.5 1::ff 1::100"),
    ("TAG\n1\n", "", "1"),
    ("acg\nCCA\n", "", "ACG CCA"),
    ("AAC\t3\nTTC\t2\n", "", "AAC=3 TTC=2", "--canonical"),
    ("AAC\t3\nTTC\t2\n", "--canonical", "AAC=3 GAA=2"),
    (f"{'T' * 41} 70000\n", "--forward", f"{'T' * 41}=70000"),
]


@pytest.mark.parametrize("case", TAKEN, ids=lambda case: case[0][:30])
def test_what_is_taken(table, case):
    content, flags, entries, *words = case
    notes = [note for note in noted("build", "-o", table, *flags.split(),
                                    stdin=content.encode()).splitlines() if "title" not in note]
    assert listed(table) == entries.split()
    assert len(notes) == len(words) and all(word in note for word, note in zip(words, notes))


@pytest.mark.parametrize("content, flags, message", [
    ("name,id,n\nx,1,2\n", "", "--column"), ("1,2,3\n", "", "--column"), ("1,x\n", "", "--column"),
    ("a,b\n1,2\n", "--column c", "no row names the column c"), ("1\n", "--column 0", "neither"),
    ("a,b\nx,1\nx,y,2\n", "--column b", ":3: the row's columns differ"),
    ("a,b\nx,y\n", "--column b", "'y' is not"), ("1,2\n", "--column 3", "no column 3"),
    ('a,b\nx,1\n"y,2\nz,3\n', "--column b", ":3: a quote opens here"),
    ("deadbeef\n12345678\n", "", "--keys hex"), ("1\nA17x\n", "", "--keys text"),
    (f"{2**53 + 2}.0\n", "", "rounds"), ("1.000\n", "", "in groups"),
    ('1;"2,500"\n', "", "fractional"), (f"-1\n{2**63}\n", "", "does not fit"),
    (f"{2**63}\n-1\n", "", ":2: this key is negative"), ("-1\n", "--keys int", "--keys signed"),
    (f"{SHA1}\n{MD5}\n", "", "has 32 hexadecimal digits"), ("5\n::1\n", "", ":2: '::1'"),
    ("2001:db8::/32\n", "", "'2001:db8::/32' is by itself past"), ("::/0\n", "", "past"),
    ("16.0.0.0/4\n" + "1.1.1.1\n" * 20000 + "1.0.0.0/31\n", "", ":20002: '1.0.0.0/31' takes"),
    ("1.2.3.4/33\n", "", "not a prefix"), ("1.2.3.4-1.2.3.3\n", "", "ends before"),
    ("1.2.3.4/255.0.255.0\n", "", "not a prefix"), ("ACGT\nACGTA\n", "--keys kmer", "4 letters"),
    ("1\n", "--keys words", "--keys takes"), (UUID, "--key-bits 8", "--key-bits"),
], ids=lambda value: value[:24])
def test_what_is_refused(table, content, flags, message):
    assert message in error("build", "-o", table, *flags.split(), stdin=content.encode())
    assert not table.exists()


@pytest.mark.parametrize("separator", ",;\t|")
def test_csv_is_read_as_it_was_written(table, separator):
    draw = random.Random(1)
    rows = [[n, "k" + "".join(draw.choices('ab ,;|"\n#', k=draw.randrange(30))) + "z", n * n]
            for n in range(20000)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([["id", "name", "square"], *rows])
    data = text.getvalue().encode()
    output("build", "-o", table, "--column", "id", "--value-column", 3, stdin=data)
    assert listed(table) == [f"{n}={square}" for n, _, square in rows]
    noted("build", "-o", table, "--keys", "text", "--column", "name", stdin=data)
    assert json.loads(output("info", "--json", table))["count"] == len({row[1] for row in rows})
    assert output("get", table, rows[-1][1]).decode() == rows[-1][1] + "\n"
    assert f":{data.count(10) + 1}: 'x'" in error("build", "-o", table, "--column", "id",
                                                  stdin=data + separator.join("xyz").encode())


def spellings(kind, draw):
    """A key as it is printed, and otherwise."""
    number = draw.getrandbits(128)
    address = ipaddress.ip_address(number >> draw.choice([0, 96]) & ~(0xffffffff << 40))
    kmer = "A" + "".join(draw.choices("ACGT", k=38)) + "A"
    return {
        "int": (str(number >> 64), hex(number >> 64)),
        "signed": (str((number >> 90) - 2**37), f"{(number >> 90) - 2**37}.0"),
        "hex": (f"{number:040x}", f"0x{number:040X}"),
        "ip": (str(address), address.exploded if address.version == 6 else f"::ffff:{address}"),
        "uuid": (str(uuid.UUID(int=number)), f"{number:032X}"),
        "kmer": (kmer, kmer[::-1].translate(str.maketrans("ACGT", "tgca"))),
        "text": (f"a {number:x}", f'"a {number:x}"'),
    }[kind]


@pytest.mark.parametrize("kind", ["int", "signed", "hex", "ip", "uuid", "kmer", "text"])
def test_one_key_in_two_spellings_is_one_key(tmp_path, table, kind):
    draw = random.Random(2)
    printed, other = zip(*(spellings(kind, draw) for _ in range(3000)))
    flags = ["--keys", kind, *["--canonical"] * (kind == "kmer")]
    first, second = tmp_path / "first", tmp_path / "second"
    output("build", *flags, "--count", "-o", first, stdin="\n".join(printed[:2000]).encode())
    output("build", *flags, "--count", "-o", second, stdin="\n".join(other[1000:]).encode())
    for flag, expected in [("--intersect", [f"{key}=1" for key in printed[1000:2000]]),
                           ("--subtract", [f"{key}=1" for key in printed[:1000]]),
                           ("--add", [f"{key}={1 + (1000 <= n < 2000)}"
                                      for n, key in enumerate(printed)])]:
        output("merge", flag, "-o", table, first, second)
        assert sorted(listed(table)) == sorted(expected)
    output("build", *flags, "-o", second, stdin=output("dump", table))
    assert listed(second) == listed(table)
    assert json.loads(output("info", "--json", table))["keys"] == kind
    assert "--add" in noted("merge", "-o", second, first, first)
    output("build", *flags, "--filter", 1e-9, "-o", first, stdin="\n".join(other).encode())
    queries = "".join(f"{key}\n" for key in printed).encode()
    assert output("get", first, stdin=queries) == queries
    assert output("get", table, stdin="\n".join(other).encode()).count(b"\n") == 3000
    assert run("get", first, "--", spellings(kind, draw)[0]).returncode == 1


@pytest.mark.parametrize("left, right, flags, entries", [
    ("1\n", "-1\n", "", "-1 1"), ("1.2.3.4\n", "::1\n", "", "::1 1.2.3.4"),
    ("0.0.0.5\n", "6\n", "", "5 6"), (UUID.replace("-", ""), UUID, "", UUID),
    ("::1\n1.2.3.4\n", "1.2.3.4\n", "--subtract", "::1"), ("-1\n1\n2\n", "1\n", "--intersect", "1"),
    ("1,5\n", "1\n3\n", "", "1=5 3=0"), ("1\n3\n", "1,5\n", "--keep", "1=5 3=0"),
    ("", "AAC 2\n", "--add", "AAC=2"), (UUID, "", "--subtract", UUID),
])
def test_kinds_that_merge(tmp_path, table, left, right, flags, entries):
    noted("build", "-o", table, stdin=left.encode())
    noted("build", "-o", tmp_path / "right", stdin=right.encode())
    output("merge", "-o", table, *flags.split(), table, tmp_path / "right")
    assert listed(table) == entries.split()


def test_get_and_dump_know_the_kind(table):
    output("build", "-o", table, stdin=b"0.0.1.2\n")
    assert [listed(table, "--keys", kind) for kind in ("ip", "int", "hex")] == [
        ["0.0.1.2"], ["258"], ["102"]]
    assert "cannot be printed" in error("dump", "--keys", "uuid", table)
    assert "no counts" in error("dump", "--histo", table)
    result = run("get", table, "--", "::ffff:0.0.1.2", "::1", "-1", "258")
    assert (result.returncode, result.stdout) == (1, b"::ffff:0.0.1.2\n258\n")
    result = run("get", "--column", "b", table, stdin=b"a,b\nx,258\ny,2.5\n")
    assert (result.returncode, result.stdout) == (2, b"258\n")


@pytest.mark.parametrize("content, word", [
    (f"{SHA1}:3\n".encode(), "--keys hex"), (b"; list\n10.0.0.0/8 ; x\n", "--keys ip"),
    (UUID.encode(), "--keys uuid"), (b"", "no rows"),
    (b"one\n" + "two\r\n".encode("utf-16-le"), "UTF-16")])
def test_a_filter_of_lines_says_what_they_look_like(table, content, word):
    assert word in noted("build", "--filter", 0.01, "-o", table, stdin=content)


def test_a_state_finds_the_lines_that_made_it(tmp_path):
    lines = write(tmp_path / "lines", b"a\r\nb\r\n")
    for name, flags in ("one", []), ("two", ["--exact"]), ("three", ["--text"]):
        output("uniq", *flags, "--state", tmp_path / name, lines)
        assert output("get", tmp_path / name, stdin=lines.read_bytes()) == b"a\nb\n"
