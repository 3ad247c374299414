"""A plain reader of snug files, written from docs/format.md. It shares no code with the library."""
import math
import struct

from xxhash import xxh3_64_intdigest as xxh3
from xxhash import xxh3_128_intdigest as xxh3_128

A, B, WORD = 0xbf58476d1ce4e5b9, 0x94d049bb133111eb, 2**64


def permute(key, width, seed):
    def round_key(i):
        z = (seed + i * 0x9e3779b97f4a7c15) % WORD
        z = (z ^ z >> 30) * A % WORD
        z = (z ^ z >> 27) * B % WORD
        return (z ^ z >> 31) % 2**width

    def fold(x):
        return x ^ x >> math.ceil(width / 2)

    x = (key ^ round_key(1)) * B % 2**width
    x = (fold(x) ^ round_key(2)) * A % 2**width
    return fold(x) * B % 2**width


def fields(bits, width, number):
    return [int("0" + bits[i * width:(i + 1) * width][::-1], 2) for i in range(number)]


class Part:
    def take_bits(self, length, unit=64):
        start, self.end = self.end, self.end + unit // 8 * math.ceil(length / unit)
        bits = "".join(f"{byte:08b}"[::-1] for byte in self.data[start:self.end])
        assert "1" not in bits[length:]
        return bits[:length]


class Leaf(Part):
    def __init__(self, data, start):
        (self.base, self.frame, items, again, length, value_bits, self.code, low,
         self.strided) = struct.unpack_from("<2Q4H3B", data, start)
        assert again == items and not any(data[start + 27:start + 32])
        self.data, self.end = data, start + 32
        if self.code == 2:
            offsets = [at for at, bit in enumerate(self.take_bits(length, 8)) if bit == "1"]
        else:
            steps = math.ceil(length / 64)
            index = fields(self.take_bits(16 * steps, 8), 16, steps)
            runs = self.take_bits(length + items + 1, 8).split("0")[1:-1]
            buckets = [bucket for bucket, run in enumerate(runs) for _ in run]
            assert index == [sum(bucket < 64 * step for bucket in buckets) for step in range(steps)]
            lows = fields(self.take_bits(items * low, 8), low, items)
            offsets = [bucket << low | rest for bucket, rest in zip(buckets, lows, strict=True)]
        if self.code == 1:
            offsets = [offset for first, last in zip(offsets[::2], offsets[1::2])
                       for offset in range(first, last + 1)]
        values = fields(self.take_bits(items * value_bits, 8), value_bits, len(offsets))
        self.entries = list(zip(map(self.place_at, offsets), values))
        self.end += -self.end % 8

    def place_at(self, offset):
        if self.strided:
            return self.base + offset * self.frame
        bits = [bit for bit in range(64) if self.frame >> bit & 1]
        number = offset + sum((self.base >> bit & 1) << i for i, bit in enumerate(bits))
        return self.base & ~self.frame | sum((number >> i & 1) << bit for i, bit in enumerate(bits))


def key_at(place, order, width):
    half = 2**(width - 1)
    if order == 2:
        return 2 * (place - half) if place >= half else 2 * (half - place) - 1
    if order == 3:
        return place - half if place >= half else 2 * half - 1 - place
    return place


class Section(Part):
    def __init__(self, data, start):
        (self.role, self.width, value_bits, count, self.seed, self.permutation_seed, last_hash,
         r) = struct.unpack_from("<8Q", data, start)
        self.data, self.end = data, start + 64
        take_bits = self.take_bits
        m = (last_hash >> r) + 1
        index = fields(take_bits(64 * math.ceil(m / 256)), 64, math.ceil(m / 256))
        if r:
            runs = take_bits(m + count + 1).split("1")[1:-1]
            buckets = [bucket for bucket, run in enumerate(runs) for _ in run]
        else:
            buckets = [bucket for bucket, bit in enumerate(take_bits(m)) if bit == "1"]
        entries = fields(take_bits(count * (r + value_bits)), r + value_bits, count)
        self.values = {bucket << r | entry % 2**r: entry >> r
                       for bucket, entry in zip(buckets, entries, strict=True)}
        assert list(self.values) == sorted(self.values) and len(self.values) == count
        assert index == [sum(bucket < first for bucket in buckets) for first in range(0, m, 256)]

    def get(self, key):
        return self.values.get(permute(key, self.width, self.permutation_seed))


def head_of(key, seed):
    return int.from_bytes(key[:8], "little") ^ (xxh3(key[8:], seed) if key[8:] else 0)


class KeyList:
    def __init__(self, data, start, value_size):
        count, self.seed, self.bits, shortest, size = struct.unpack_from("<5Q", data, start)
        ends = struct.unpack_from(f"<{2**self.bits}Q", data, start + 40)
        records = data[start + 40 + 8 * len(ends):]
        self.buckets, at = [], 0

        def take(length):
            nonlocal at
            at += length
            return records[at - length:at]

        for end in ends:
            self.buckets.append({})
            while at < end:
                length = take(1)[0]
                length = int.from_bytes(take(4), "little") if length == 255 else length
                value = int.from_bytes(take(value_size), "little")
                self.buckets[-1][take(length)] = value
            assert at == end
        lengths = [len(key) for bucket in self.buckets for key in bucket]
        assert (at, len(lengths), min(lengths, default=0)) == (size, count, shortest)

    def get(self, key):
        top = f"{permute(head_of(key, self.seed), 64, self.seed):064b}"[:self.bits]
        return self.buckets[int("0" + top[::-1], 2)].get(key)


class File:
    def __init__(self, data):
        (magic, version, required, _, self.kind, size, sections, self.key_bits, self.value_bits,
         self.count, self.seed, self.tag, self.capacity, self.rate, _,
         checksum) = struct.unpack_from("<8s12Qd2Q", data)
        assert (magic, required, size) == (b"\x89SNUG\r\n\x1a", 0, len(data))
        assert version in {1: (1, 3), 4: (2,)}.get(self.kind, (1,))
        assert checksum == xxh3(data[:120])
        assert data[-32:] == struct.pack("<4Q", 0, 0, 0, xxh3(data[:-8]))
        self.sections, end = [], 128
        while len(self.sections) < sections:
            self.sections.append(Section(data, end))
            end = self.sections[-1].end
        if self.kind == 4:
            self.list = KeyList(data, end, math.ceil(self.value_bits / 8))
        if version == 3:
            self.read_leaves(data)

    def read_leaves(self, data):
        [order] = struct.unpack_from("<Q", data, 128)
        self.leaves, entries = [], []
        while len(entries) < self.count:
            self.leaves.append(Leaf(data, self.leaves[-1].end if self.leaves else 136))
            entries += self.leaves[-1].entries
        assert entries == sorted(entries)
        self.entries = {key_at(place, order, self.key_bits): value for place, value in entries}

    def get(self, key):
        return (self.sections[0] if self.sections else self.entries).get(key)

    def get_wide(self, key):
        rest = key[8:]
        for section in self.sections:
            value = section.get(head_of(key, section.seed))
            if value is not None:
                stored = value.to_bytes(len(rest) + self.value_bits // 8, "little")
                if stored.startswith(rest):
                    return stored[len(rest):]
        return None

    def get_string(self, key):
        rest = key[8:]
        for section in self.sections:
            entry = section.get(head_of(key, self.seed)) if section.role == len(key) else None
            if entry is not None and entry % 256**len(rest) == int.from_bytes(rest, "little"):
                return entry >> 8 * len(rest)
        return self.list.get(key)

    def times_added(self, item):
        tiers = {section.role: section.values for section in self.sections}
        item_hash = xxh3_128(item, self.seed)
        total = 0
        for stage, length in enumerate([0] if self.capacity else [21, 24, 26, 30, 35, 40, 45]):
            if self.capacity:
                fingerprint = item_hash * math.ceil(self.capacity / self.rate) >> 128
            else:
                length += math.ceil(-math.log2(self.rate))
                fingerprint = item_hash >> 128 - length
            check_bits = max(0, length - 64)
            key, check = divmod(fingerprint, 2**check_bits)
            values = [tiers.get(3 * stage + tier, {}).get(key) for tier in range(3)]
            if check_bits:
                values = [0, *values[1:]] if values[0] == check else []
            total += sum(1 + value for value in values if value is not None)
        return total
