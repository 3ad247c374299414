import gzip
import os
import random
import subprocess

import pytest
from command import INSTRUMENTED, SNUG, error, output, run, write


def test_it_matches_a_plain_model():
    rng = random.Random(1)
    pool = [rng.randbytes(rng.choice([0, 1, 5, 40])).translate(None, b"\r\n") for _ in range(30000)]
    lines = [b"first", *rng.choices(pool, k=80000), b"x" * 200000, b"x" * 200001, b"x" * 200000]
    expected = b"".join(line + b"\n" for line in dict.fromkeys(lines))
    for flags in ([], ["--engine", "kick"], ["--bits", 61], ["--bits", 128], ["--exact"]):
        assert output("uniq", *flags, stdin=b"\n".join(lines)) == expected


def test_odd_bytes_are_kept():
    assert output("uniq", stdin=b"\n\nab\0c\nab\0d\n\xff\xc0\nab\0c\n\n") == (
        b"\nab\0c\nab\0d\n\xff\xc0\n")
    assert output("uniq", "-z", stdin=b"a\nb\0a\0a\nb\0\0") == b"a\nb\0a\0\0"
    assert output("uniq") == b""


def test_files_with_no_final_newline_are_not_joined(tmp_path):
    first = write(tmp_path / "first", b"a\nb")
    second = write(tmp_path / "second", gzip.compress(b"c\nb"))
    assert output("uniq", first, "-", second, stdin=b"d") == b"a\nb\nd\nc\n"


@pytest.mark.parametrize("content, trouble", [
    (b"a\r\nb\na\nb\r\n", "mixes CRLF and LF"),
    ("a\nb\na\n".encode("utf-8-sig"), "byte-order mark"),
    ("a\r\nb\r\na\r\n".encode("utf-16"), "UTF-16"),
    (b"a\nb\n" + "a\n".encode("utf-8-sig"), ":3: the input has a byte-order mark"),
])
def test_hidden_bytes_are_noted_once_and_text_removes_them(content, trouble):
    result = run("uniq", stdin=content)
    assert result.returncode == 0 and result.stdout.startswith(content[:4])
    assert result.stderr.count(b"\n") == 1 and trouble in result.stderr.decode()
    assert output("uniq", "--text", stdin=content) == b"a\nb\n"


def test_crlf_throughout_is_no_trouble():
    assert output("uniq", stdin=b"a\r\nb\r\na\r\nc") == b"a\r\nb\r\nc\n"


def test_not_and_state(tmp_path):
    state, banned = tmp_path / "state", write(tmp_path / "banned", b"b\n")
    assert output("uniq", "--not", banned, stdin=b"a\nb\nc\n") == b"a\nc\n"
    assert output("uniq", "--state", state, "--not", banned, stdin=b"a\nb\n") == b"a\n"
    assert output("uniq", "--state", state, stdin=b"a\nb\nc\n") == b"b\nc\n"
    assert run("get", state, "c", "d").stdout == b"c\n"
    assert "--bits 96" in error("uniq", "--state", state, "--bits", 64)
    assert "not a snug table" in error("uniq", "--state", banned)
    assert banned.read_bytes() == b"b\n"


def test_an_exact_state(tmp_path):
    state, other = tmp_path / "state", tmp_path / "other"
    assert output("uniq", "--exact", "--state", state, "--not", write(other, b"b\n"),
                  stdin=b"a\nb\n\n") == b"a\n\n"
    assert output("uniq", "--state", state, stdin=b"a\nb\n") == b"b\n"
    assert output("dump", "--sort", state) == b"\na\nb\n"
    assert "--exact" in error("uniq", "--state", state, "--bits", 64)
    output("uniq", "--force", "--state", other, stdin=b"a\n")
    assert "fingerprints" in error("uniq", "--exact", "--state", other)
    assert output("uniq", "-c", "-z", stdin=b"a\nb\0a\nb") == b"      2 a\nb\0"


def test_state_is_saved_only_once_the_output_is_written(tmp_path):
    state = tmp_path / "state"
    with open("/dev/full", "wb") as full:
        assert "No space" in error("uniq", "--state", state, stdin=b"a\n", stdout=full)
    assert "truncated" in error("uniq", "--state", state, stdin=gzip.compress(b"a\n")[:-1])
    assert not state.exists()


def test_stats_give_the_chance_of_a_lost_line():
    stats = run("uniq", "--stats", "--bits", 32, stdin=b"".join(b"%d\n" % i for i in range(1000)))
    assert "chance lost 0.00012 " in " ".join(stats.stderr.decode().split())


def test_lines_are_answered_as_they_come():
    with subprocess.Popen([*SNUG, "uniq"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as process:
        os.write(process.stdin.fileno(), b"a\n")
        assert process.stdout.readline() == b"a\n"


@pytest.mark.skipif(INSTRUMENTED or "SNUG_LONG" not in os.environ, reason="takes gigabytes")
@pytest.mark.parametrize("size, printed", [(2**30 + 5, 2**30 + 6), (2**31 + 1, 0)])
def test_long_lines_are_kept_up_to_the_limit(size, printed):
    result = subprocess.run(f"head -c {size} /dev/zero | {SNUG[0]} uniq | wc -c", shell=True,
                            capture_output=True)
    assert int(result.stdout) == printed
    assert (b":1: the line is longer than" in result.stderr) == (printed == 0)
