"""Input that is easily taken for something else, and surroundings that could cost a table."""
import gzip
import os
import stat
import subprocess
import zipfile

import pytest
from command import EMULATOR, ENVIRONMENT, SNUG, error, noted, output, run, write


@pytest.mark.parametrize("command, text", [
    (["build"], b"Rate limit exceeded\n"), (["build"], b"<html><body>Forbidden</body></html>\n"),
    (["build"], b"# a comment\n"), (["kmers", "-k", 9], b">short\nACGT\n")])
def test_text_with_no_key_does_not_empty_a_table(tmp_path, command, text):
    table = tmp_path / "table"
    output("build", "-o", table, stdin=b"7\n")
    assert "--force" in error(*command, "-o", table, stdin=text)
    assert output("dump", table) == b"7\n"
    noted(*command, "-o", table, "--force", stdin=text)
    noted(*command, "-o", table, stdin=text)
    assert output("dump", table) == b""


@pytest.mark.parametrize("closed", [0, 1, 2])
def test_a_closed_descriptor_costs_no_state(tmp_path, closed):
    state = tmp_path / "state"
    output("uniq", "--state", state, stdin=b"1\n")
    files = [tmp_path / "absent"] if closed == 2 else []
    assert run("uniq", "--state", state, *files, stdin=b"2\n",
               preexec_fn=lambda: os.close(closed)).returncode == 2
    assert output("uniq", "--state", state, stdin=b"1\n2\n") == b"2\n"


@pytest.mark.parametrize("maker", [
    ["uniq", "--state"], ["uniq", "--bits", 40, "--state"], ["uniq", "--exact", "--state"],
    ["build", "--keys", "text", "-o"]], ids=str)
def test_lines_of_a_table_are_left_out(tmp_path, maker):
    table = tmp_path / "table"
    output(*maker, table, stdin=b"a\nb\n")
    flags = ["--not", table, "--not", write(tmp_path / "lines", b"c\n")]
    for more in [], ["--exact"], ["--state", tmp_path / "state"], ["-c"]:
        assert output("uniq", *flags, *more, stdin=b"a\nb\nc\nd\na\n").split()[-2:] == (
            [b"1", b"d"] if more == ["-c"] else [b"d"])
        packed = write(tmp_path / "packed", gzip.compress(table.read_bytes()))
        assert "plain file" in error("uniq", "--not", packed, *more)


@pytest.mark.parametrize("flags", [[], ["--filter", 0.01]])
def test_other_tables_are_no_lines(tmp_path, flags):
    output("build", *flags, "-o", tmp_path / "table", stdin=b"1\n")
    assert "a table of text" in error("uniq", "--not", tmp_path / "table")


@pytest.mark.skipif(bool(EMULATOR), reason="a cross build unpacks only gzip")
def test_a_zip_is_read_by_its_directory(tmp_path):
    with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        link = zipfile.ZipInfo("link")
        link.external_attr = (stat.S_IFLNK | 0o777) << 16
        for member, content in ("kept", "a\n"), (link, "kept"), ("gone", "b\n"), ("last", "c\n"):
            archive.writestr(member, content)
        del archive.filelist[2]
    result = run("uniq", tmp_path / "zip")
    assert result.stdout == b"a\nc\n" and b"it is a link" in result.stderr
    with open(tmp_path / "zip") as file:
        assert subprocess.run([*SNUG, "uniq"], stdin=file, env=ENVIRONMENT,
                              capture_output=True).stdout == b"a\nc\n"


@pytest.mark.parametrize("text, dumped", [
    (">3\nAAACC\n>7\nACGTA", "AAACC 3 ACGTA 7"),
    (">12\nAAACC\n" * 30000 + ">7\nACGTA\n", "AAACC 12 ACGTA 7"),
    ("id\n99999\n1e+05\n1.2e+07\n", "99999 100000 12000000"),
    ("0.000000000000000000e+00\n2.500000000000000000e+01\n", "0 25"),
    ('id\n"=""123"""\n"=""124"""\n', "123 124"),
    ("0.0.1.1-3\n", "257 258 259"),
], ids=lambda text: text[:20])
def test_spellings_of_other_programs(tmp_path, text, dumped):
    noted("build", "-o", tmp_path / "table", stdin=text.encode())
    assert output("dump", "--sort", tmp_path / "table").decode().split() == dumped.split()


@pytest.mark.parametrize("text, message", [
    *((f"5\n{number}\n", "rounded") for number in ("1.23457e+11", "1E+11", "1.20e+07", "1.5e+00",
                                                   "9.100000000000000000e+15")),
    ("AAACC\nACGNA\nACGTA\n", ":2: 'ACGNA'"), ("ACGNA\nACGTA\n", ":1: 'ACGNA'"),
    ("fe80::1%eth0\n2001:db8::2\n", ":1: 'fe80"), ("[::1]:80\n::2\n", ":1: '[::1]"),
    ("id,n\n1,\n2,5\n", ":2: the row's value is empty"),
    ("id,n\n1,4\n2,\n", ":3: the row's value is empty"),
    (">3\nAAACC\n>x\nACGTA\n", ":3:"), ("192.0.2.9-3\n", "ends before"),
])
def test_doubtful_rows_are_refused(tmp_path, text, message):
    assert message in error("build", "-o", tmp_path / "table", stdin=text.encode())


def test_lines_that_end_in_cr_are_noted():
    assert "end in CR" in noted("uniq", stdin=b"a\rb\ra\r")
