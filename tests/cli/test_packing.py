"""Compressed files and archives, in every command that reads."""
import bz2
import gzip
import io
import lzma
import os
import random
import subprocess
import tarfile
import zipfile

import pytest
from command import EMULATOR, SNUG, error, noted, output, run, write

pytestmark = pytest.mark.skipif(bool(EMULATOR), reason="a cross build unpacks only gzip")


def piped(*command):
    return lambda data: subprocess.run(command, input=data, capture_output=True, check=True).stdout


def tarred(*members, format=tarfile.PAX_FORMAT):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w", format=format) as archive:
        for number, data in enumerate(members):
            member = tarfile.TarInfo(f"folder/{number}")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def zipped(*members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr("folder/", b"")
        for number, data in enumerate(members):
            archive.writestr(f"folder/{number}", data)
            archive.writestr(f"__MACOSX/folder/._{number}", b"\0\5\26\7")
    return buffer.getvalue()


COMPRESSORS = {"gzip": gzip.compress, "BGZF": piped("bgzip"), "xz": lzma.compress,
               "bzip2": bz2.compress, "zstd": piped("zstd"), "pzstd": piped("pzstd", "-qc")}
PACKERS = {
    **COMPRESSORS, "zip": zipped, "streamed zip": piped("zip", "-q", "-", "-"), "tar": tarred,
    "stored zip": lambda data: zipped(data, method=zipfile.ZIP_STORED),
    "GNU tar": lambda data: tarred(data, format=tarfile.GNU_FORMAT),
    "nested": lambda data: zipped(lzma.compress(tarred(gzip.compress(data)))),
}
LINES = b"".join(b"%d\n" % n for n in random.Random(1).sample(range(2**40), 20000))


@pytest.mark.parametrize("name", PACKERS)
def test_every_command_unpacks(tmp_path, name):
    pack, table = PACKERS[name], tmp_path / "table"
    assert output("uniq", stdin=pack(LINES)) == LINES
    assert output("uniq", stdin=pack(b"")) == b""
    assert output("kmers", "-k2", stdin=pack(b">\nAAA")) == b"AA 2\n"
    output("build", "-o", table, write(tmp_path / "no suffix", pack(LINES)))
    assert output("get", table, stdin=pack(LINES)) == LINES
    assert output("dump", "-", stdin=pack(table.read_bytes())) == output("dump", table)
    assert run("uniq", "--raw", "-z", stdin=pack(LINES)).stdout.startswith(
        pack(LINES).partition(b"\0")[0][:4])


@pytest.mark.parametrize("name", COMPRESSORS)
def test_members_are_joined_and_only_padding_may_follow(name):
    pack = COMPRESSORS[name]
    assert output("uniq", stdin=pack(b"a\nb") + pack(b"") + pack(b"c\n") + b"\0\r\n") == b"a\nbc\n"
    assert "damaged" in error("uniq", stdin=pack(b"a\n") + b"something else, and not short")
    assert "truncated" in error("uniq", stdin=pack(b"a\n") + pack(b"b\n")[:3])


@pytest.mark.parametrize("name", [name for name in PACKERS if name != "pzstd"])
def test_truncation_is_an_error(name):
    packed = PACKERS[name](LINES[:300])
    is_tar = name.endswith("tar")
    for size in range(300, 2048, 53) if is_tar else range(4, len(packed), 1 + len(packed) // 60):
        assert "truncated" in error("uniq", stdin=packed[:size]), size
    assert "truncated" in error("uniq", stdin=packed[:{"BGZF": -28}.get(name, 1024 * is_tar or -1)])


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_members_are_files_of_their_own(tmp_path, pack):
    table = tmp_path / "table"
    assert output("uniq", stdin=pack(b"a\nb", b"", b"c")) == b"a\nb\nc\n"
    assert "(folder/1):1: skipped" in noted("build", "-o", table, stdin=pack(
        b"1,2", "id;n\r\n3;4".encode("utf-16")))
    assert output("dump", "--sort", table) == b"1\t2\n3\t4\n"
    assert output("kmers", "-k2", stdin=pack(b">\nAA", b"@\nAA\n+\nII")) == b"AA 2\n"


def test_nesting_has_a_limit_and_other_formats_are_named():
    packed = b"a\n"
    for _ in range(8):
        packed = gzip.compress(packed)
    assert output("uniq", stdin=packed) == b"a\n"
    assert "nested more than 8" in error("uniq", stdin=gzip.compress(packed))
    assert "cannot unpack 7z" in error("uniq", stdin=b"7z\xbc\xaf\x27\x1c\0\4")


@pytest.mark.parametrize("text", [b"BZh9 is a word\n", b"PK\n", b"x" * 257 + b"ustar\n", b"(\n"])
def test_text_that_starts_like_a_format_is_text(text):
    assert output("uniq", stdin=text) == text


@pytest.mark.parametrize("name", ["xz", "bzip2", "tar", "zip"])
def test_a_pipe_may_bring_a_byte_at_a_time(name):
    with subprocess.Popen([*SNUG, "uniq"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as snug:
        for byte in PACKERS[name](b"a\n"):
            os.write(snug.stdin.fileno(), bytes([byte]))
            os.sched_yield()
        assert snug.communicate()[0] == b"a\n"
