"""How the keys of a table in Redis are sent, and under which commands."""
import operator
import uuid
import zlib
from typing import Any, NamedTuple

from . import _core
from ._arrays import is_array
from ._counters import Counter
from ._keyed import Keyed
from ._maps import Map, WideMap
from ._sets import Set, WideSet
from ._strings import StringCounter, StringSet

SPELT_TYPES = str, bytes, uuid.UUID


class Words(NamedTuple):
    has: str
    get: str
    remove: str
    size: str
    scan: str


NUMBER_WORDS = Words("SNUG.HAS", "SNUG.GET", "SNUG.DEL", "SNUG.CARD", "SNUG.SCAN")
SET_WORDS = Words("SNUG.SMISMEMBER", "", "SNUG.SREM", "SNUG.SCARD", "SNUG.SSCAN")
HASH_WORDS = Words("SNUG.HMGET", "SNUG.HMGET", "SNUG.HDEL", "SNUG.HLEN", "SNUG.HSCAN")


def listed(batch: Any) -> list[Any]:
    return list(batch.ravel().tolist() if is_array(batch) else batch)


def checked(batch: Any, bits: int, name: str) -> list[int]:
    numbers = list(map(operator.index, listed(batch)))
    if numbers and (min(numbers) < 0 or max(numbers) >> bits):
        raise _core.RangeError(f"a {name} is not in range(2**{bits})")
    return numbers


class Numbers:
    """Sent as a local table holds them. `like` is an empty one, which knows how to read keys and to
    shape answers."""

    def __init__(self, record: dict[str, Any]) -> None:
        self._record = record
        self.like = Set(record["key_bits"], tag=record["tag"])

    def held(self, batch: Any) -> list[Any]:
        kind = self.like._key_kind
        return checked(kind.encode_many(batch) if kind.converts else batch, self.like.key_bits,
                       "key")

    def numbers(self, members: list[Any]) -> list[int]:
        """Which choose their shards."""
        return members

    def decode(self, member: Any) -> Any:
        return self.like._key_kind.decode(int(member))

    def local_table(self, has_values: bool) -> Keyed:
        key_bits, tag = self._record["key_bits"], self._record["tag"]
        if not has_values:
            return Set(key_bits, tag=tag)
        kind = Counter if self._record.get("counts", True) else Map
        return kind(key_bits, 1, widen=True, tag=kind._tag_with_values(tag, True))

    def store(self, table: Keyed, members: list[Any], values: list[int] | None) -> None:
        table._table.update_many(list(map(int, members)), values, _core.SNUG_REPLACE, False)


class Spelt:
    """Strings, and UUIDs as their usual text."""

    def __init__(self, record: dict[str, Any]) -> None:
        [self._dtype] = (each for each in SPELT_TYPES if each.__name__ == record["members"])
        self.like = StringSet()

    def _encode(self, key: Any) -> bytes:
        if self._dtype is uuid.UUID and isinstance(key, (str, uuid.UUID)):
            return str(uuid.UUID(key) if isinstance(key, str) else key).encode()
        if self._dtype is not uuid.UUID and isinstance(key, (str, bytes)):
            return key.encode("utf-8", "surrogateescape") if isinstance(key, str) else key
        raise TypeError(f"a key is a {self._dtype.__name__}, not a {type(key).__name__}")

    def held(self, batch: Any) -> list[Any]:
        if isinstance(batch, (str, bytes)):
            raise TypeError(f"expected several keys, not one {type(batch).__name__}")
        return list(map(self._encode, listed(batch)))

    def numbers(self, members: list[Any]) -> list[int]:
        return list(map(zlib.crc32, members))

    def decode(self, member: bytes | str) -> Any:
        """A client may have decoded its replies already."""
        text = member.decode("utf-8", "surrogateescape") if isinstance(member, bytes) else member
        return self._encode(text) if self._dtype is bytes else self._dtype(text)

    def local_table(self, has_values: bool) -> Keyed:
        if self._dtype is not uuid.UUID:
            table: Keyed = (StringCounter if has_values else StringSet)(dtype=self._dtype)
            return table
        if has_values:
            return WideMap((), 1, dtype=uuid.UUID, widen=True)
        return WideSet(dtype=uuid.UUID)

    def store(self, table: Keyed, members: list[Any], values: list[int] | None) -> None:
        is_wide = isinstance(table, WideMap)
        sent = [value.to_bytes(8, "little") for value in values] if is_wide and values else values
        table._apply(list(map(self.decode, members)), sent, _core.SNUG_REPLACE)
