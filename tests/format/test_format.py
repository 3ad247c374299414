"""The golden files, whose contents golden.c describes, and the command's, by the plain reader."""
import struct
from pathlib import Path

import pytest
from command import error, output, write
from reader import File, head_of, xxh3, xxh3_128


def golden(name):
    return (Path(__file__).parent / "golden" / f"{name}.snug").read_bytes()


@pytest.mark.parametrize("name, key_bits, value_bits, count", [
    ("empty", 64, 64, 0), ("map", 64, 64, 300), ("odd-widths", 37, 11, 1000), ("dense", 10, 0, 900),
])
def test_maps(name, key_bits, value_bits, count):
    file = File(golden(name))
    assert (file.kind, file.key_bits, file.value_bits, file.count, file.tag) == (
        1, key_bits, value_bits, count, 77)
    for i in range(count + 50):
        value = i * 0x9e3779b97f4a7c15 % 2**value_bits if i < count else None
        assert file.get(i * 1000003 % 2**key_bits) == value


def test_wide_table_with_colliding_heads():
    file = File(golden("wide"))
    assert (file.kind, file.count, len(file.sections)) == (2, 200, 2)
    for i in range(220):
        rest = struct.pack("<I", i)
        key = struct.pack("<Q", i // 2 ^ xxh3(rest, file.seed)) + rest
        assert file.get_wide(key) == (bytes([i] * 9) if i < 200 else None)


@pytest.mark.parametrize("name, count", [("filter", 500), ("growing-filter", 4200)])
def test_filters(name, count):
    file = File(golden(name))
    for i in range(count + 50):
        times = 0 if i >= count else 9 if i % 100 == 99 else 1
        assert file.times_added(struct.pack("<Q", i)) == times


@pytest.mark.parametrize("name, count, twins", [
    ("empty-dict", 0, False), ("dict", 260, False), ("colliding-dict", 40, True)])
def test_dicts(name, count, twins):
    file = File(golden(name))
    assert (file.kind, file.value_bits, file.count) == (4, 11, count + twins * (count - 9))
    for i in range(count + 20):
        key = bytes([i % 256] * i)
        assert file.get_string(key) == (3 * i if i < count else None)
        if i > 8:
            rest = key[8:-1] + bytes([key[-1] ^ 255])
            twin = struct.pack("<Q", head_of(key, file.seed) ^ xxh3(rest, file.seed)) + rest
            assert file.get_string(twin) == (1 if twins and i < count else None)


def test_sorted_maps():
    values = {key: i % 1000 for i in range(3000) for key in (
        i * i + i // 3, 2**30 + 2 * i + i * i % 3 % 2, 2**36 + i * 1000003,
        2**44 + (i << 20) + i % 4, 2**50 + i // 100 * 7919 + i % 100)}
    plain, signed = File(golden("sorted-set")), File(golden("sorted-signed-map"))
    assert list(plain.entries.items()) == [(key, 0) for key in sorted(values)]
    assert signed.entries == values
    assert list(signed.entries) == sorted(values, key=lambda key: key >> 1 ^ -(key & 1))
    assert {(leaf.code, leaf.strided, leaf.frame == 2**64 - 1) for leaf in plain.leaves} >= {
        (0, 0, True), (1, 0, True), (2, 0, True), (2, 1, False), (2, 0, False)}


def test_the_command_writes_sorted_files(tmp_path):
    output("build", "--engine", "sorted", "-o", tmp_path / "table", stdin=b"9 1\n-4 2\n")
    assert File((tmp_path / "table").read_bytes()).entries == {7: 2, 18: 1}


def test_the_commands_tags(tmp_path):
    table = tmp_path / "table"
    output("kmers", "-k3", "-o", table, stdin=b">\nCGTT\n")
    file = File(table.read_bytes())
    assert (file.tag, file.get(0b000110)) == (0x6b6d657200000103, 1)
    table.unlink()
    output("uniq", "--state", table, "--bits", 77, stdin=b"line\n")
    file = File(table.read_bytes())
    assert file.tag == 0x6c696e6500000000 + 77
    assert file.get_wide((xxh3_128(b"line", file.seed) % 2**77).to_bytes(10, "little")) == b""


def resealed(data, word, value, extension=b""):
    data = bytearray(data[:-32] + extension + data[-32:])
    struct.pack_into("<Q", data, 40, len(data))
    struct.pack_into("<Q", data, 8 * word, value)
    struct.pack_into("<Q", data, 120, xxh3(bytes(data[:120])))
    return bytes(data[:-8]) + struct.pack("<Q", xxh3(bytes(data[:-8])))


def test_later_releases_can_extend_the_format(tmp_path):
    table = tmp_path / "table"
    for word in (1, 2, 4):
        assert "newer release" in error("info", write(table, resealed(golden("map"), word, 5)))
    write(table, resealed(golden("map"), 3, 4, extension=b"optional"))
    assert output("get", table, 0) == b"0\t0\n"
