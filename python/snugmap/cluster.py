"""A set, a counter and a filter that spread over many keys of Redis or Redis Cluster.

They need redis-py, and servers that have loaded snug-redis.so. Each takes a client and a name. The
first to use a name records how many `keys` it has: give one for each million entries. Later clients
need only the name. Calls that can be repeated wait up to `patience` seconds for a failover.
"""
import array
import operator
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from . import _core, _counters, _filter, _keyed, _maps, _sets
from . import open as _open_file
from ._arrays import Array, is_array
from ._batches import as_batch, batches_of
from ._core import FIXED_COUNTS, WIDENS
from ._kinds import kind_of_dtype
from ._remote import Shards
from ._table import Path, holds_counts

__all__ = ["Counter", "Filter", "Set", "upload"]

_USUAL_KEYS = 64
_ENTRIES_PER_KEY = 1_000_000
_SENT_AT_ONCE = 1 << 18


def _listed(batch: Any) -> list[Any]:
    return list(batch.ravel().tolist() if is_array(batch) else batch)


def _checked(batch: Any, bits: int, name: str) -> list[int]:
    numbers = list(map(operator.index, _listed(batch)))
    if numbers and (min(numbers) < 0 or max(numbers) >> bits):
        raise _core.RangeError(f"a {name} is not in range(2**{bits})")
    return numbers


def _parts_of(keys: Iterable[Any]) -> Iterator[Any]:
    for batch in batches_of(keys):
        for start in range(0, len(batch), _SENT_AT_ONCE):
            yield batch[start:start + _SENT_AT_ONCE]


class _Remote:
    _shards: Shards

    @property
    def keys(self) -> int:
        """How many keys of the server it is spread over."""
        return len(self._shards.names)

    @property
    def nbytes(self) -> int:
        """On the primaries, as MEMORY USAGE tells."""
        return sum(size or 0 for size in self._shards.on_each("MEMORY USAGE"))

    def clear(self) -> None:
        self._shards.on_each("UNLINK")

    def expire(self, seconds: float | None) -> None:
        """The whole table goes after so long, by this machine's clock. None keeps it."""
        self._shards.expire(seconds)

    def drop(self) -> None:
        """Removes the table from the servers, with its record."""
        self.clear()
        self._shards.run([("UNLINK", self._shards.name)])


class _Exact(_Remote):
    _HAS_VALUES: bool

    def __init__(self, client: Any, name: str, keys: int | None = None, *,
                 key_bits: int | None = None, dtype: Any = None, patience: float = 30) -> None:
        like = _sets.Set(key_bits=key_bits, dtype=dtype)
        self._connect(client, name, patience, {
            "keys": keys, "key_bits": like.key_bits if key_bits or dtype is not None else None,
            "tag": None if dtype is None else kind_of_dtype(dtype).tag})

    def _connect(self, client: Any, name: str, patience: float, given: dict[str, Any]) -> None:
        self._shards = Shards(client, name, given | {"kind": type(self).__name__.lower()},
                              {"keys": _USUAL_KEYS, "key_bits": 64, "tag": 0}, patience)
        record = self._shards.record
        # An empty local table, which knows how to read keys and to shape answers.
        self._like = _sets.Set(record["key_bits"], tag=record["tag"])
        if self._shards.is_new and record["key_bits"] < 64:
            values = (8, "WIDEN") if self._HAS_VALUES else (0,)
            self._shards.on_each("SNUG.CREATE", record["key_bits"], *values)

    def _held(self, batch: Any) -> list[int]:
        kind = self._like._key_kind
        return _checked(kind.encode_many(batch) if kind.converts else batch, self._like.key_bits,
                        "key")

    def _answers(self, command: str, members: list[int]) -> list[Any]:
        return self._shards.answers(
            members, lambda name, places: (command, name, *(members[place] for place in places)))

    def _send(self, command: str, members: list[int], values: list[int] | None = None) -> None:
        columns = (members,) if values is None else (members, values)
        self._shards.spread(members, lambda name, places: (command, name, *(
            column[place] for place in places for column in columns)), command != "SNUG.MINCRBY")

    def _change(self, command: str, batch: Any, when_present: bool) -> bytearray:
        """Which keys it changed, by what was there just before."""
        members = self._held(batch)
        seen: set[int] = set()
        changed = bytearray()
        for member, found in zip(members, self._answers("SNUG.HAS", members)):
            changed.append(found == when_present and member not in seen)
            seen.add(member)
        self._send(command, members)
        return changed

    def __len__(self) -> int:
        return sum(self._shards.on_each("SNUG.CARD"))

    def __contains__(self, key: object) -> bool:
        try:
            return bool(self._answers("SNUG.HAS", self._held([key]))[0])
        except (TypeError, ValueError):
            return False

    def __iter__(self) -> Iterator[Any]:
        for entries in self._shards.scan():
            yield from map(self._like._key_kind.decode, entries[::1 + self._HAS_VALUES])

    def contains_many(self, keys: Iterable[Any]) -> Array:
        return self._like._ask(
            lambda batch: bytearray(self._answers("SNUG.HAS", self._held(batch))), keys, "?")

    def discard_many(self, keys: Iterable[Any]) -> Array:
        """Returns whether each was present. Two clients that race may both be told so."""
        return self._like._ask(lambda batch: self._change("SNUG.DEL", batch, True), keys, "?")

    def download(self) -> Any:
        """A local table with the same entries."""
        record = self._shards.record
        table: _keyed.Keyed = _sets.Set(record["key_bits"], tag=record["tag"])
        if self._HAS_VALUES:
            kind = _counters.Counter if record.get("counts", True) else _maps.Map
            table = kind(record["key_bits"], 1, widen=True,
                         tag=kind._tag_with_values(record["tag"], True))
        for entries in self._shards.scan():
            columns = (entries[::2], entries[1::2]) if self._HAS_VALUES else (entries, None)
            table._table.update_many(*columns, _core.SNUG_REPLACE, False)
        return table

    def save(self, path: Path) -> None:
        self.download().save(path)


class Set(_Exact):
    """As snugmap.Set."""

    _HAS_VALUES = False

    def add(self, key: Any) -> None:
        self._send("SNUG.ADD", self._held([key]))

    def discard(self, key: Any) -> None:
        if key in self:
            self._send("SNUG.DEL", self._held([key]))

    def update(self, *others: Iterable[Any]) -> None:
        for other in others:
            for part in _parts_of(other):
                self._send("SNUG.ADD", self._held(getattr(part, "compressed", lambda: part)()))

    def add_many(self, keys: Iterable[Any]) -> Array:
        """Returns whether each was new. Two clients that race may both be told so."""
        return self._like._ask(lambda batch: self._change("SNUG.ADD", batch, False), keys, "?")

    def to_array(self) -> Array:
        return self.download().to_array()


class Counter(_Exact):
    """As snugmap.Counter. Counts widen, up to 2**63 - 1."""

    _HAS_VALUES = True

    def __getitem__(self, key: Any) -> int:
        return int(self.get_many([key])[0])

    def add(self, key: Any, count: int = 1) -> int:
        """Returns the key's new count."""
        [member], [delta] = self._held([key]), _checked([count], 63, "count")
        return int(self._shards.spread(
            [member], lambda name, _: ("SNUG.INCRBY", name, member, delta), False)[0][1])

    def update(self, keys: Any = (), counts: Iterable[Any] | None = None) -> None:
        """Adds 1 for each key, or its count; or the counts of a mapping."""
        whole = counts is not None or isinstance(keys, Mapping)
        for part in [keys] if whole else _parts_of(keys):
            summed = _counters.Counter(self._like.key_bits, tag=self._shards.record["tag"])
            summed.update(as_batch(part), counts)
            for members, deltas in _entries_of(summed):
                self._send("SNUG.MINCRBY", members, deltas)

    def get_many(self, keys: Iterable[Any], default: int = 0) -> Array:
        def values_of(batch: Any) -> bytearray:
            values = self._answers("SNUG.GET", self._held(batch))
            return bytearray(array.array("Q", (int(value or default) for value in values)))

        return self._like._ask(values_of, keys, "Q", (), default)

    def to_arrays(self) -> tuple[Array, Array]:
        keys, counts = self.download().to_arrays()
        return keys, counts


class Filter(_Remote):
    """As snugmap.Filter with no capacity, but items are not counted twice, nor removed."""

    def __init__(self, client: Any, name: str, keys: int | None = None, *,
                 rate: float | None = None, patience: float = 30) -> None:
        self._like = _filter.Filter(0.01 if rate is None else rate)
        self._shards = Shards(client, name, {"kind": "filter", "keys": keys, "rate": rate},
                              {"keys": _USUAL_KEYS, "rate": 0.01}, patience)

    @property
    def rate(self) -> float:
        return float(self._shards.record["rate"])

    def _ask(self, items: Iterable[Any], command: str, *words: Any) -> Array:
        def answers(batch: Any) -> bytearray:
            encoded = list(map(_core.item_bytes, _listed(batch)))
            return bytearray(self._shards.answers(
                list(map(zlib.crc32, encoded)),
                lambda name, places: (command, name, *words, *(encoded[at] for at in places))))

        return self._like._ask(answers, _filter.several(items), "?")

    def add_many(self, items: Iterable[Any]) -> Array:
        """Returns whether each seemed new."""
        return self._ask(items, "SNUG.BF.INSERT", "ERROR", self.rate, "ITEMS")

    def contains_many(self, items: Iterable[Any]) -> Array:
        return self._ask(items, "SNUG.BF.MEXISTS")

    def update(self, *others: Iterable[Any]) -> None:
        for other in others:
            for part in _parts_of(_filter.several(other)):
                self.add_many(part)

    def add(self, item: Any) -> None:
        self.add_many([item])

    def insert(self, item: Any) -> bool:
        return bool(self.add_many([item])[0])

    def __contains__(self, item: object) -> bool:
        return bool(self.contains_many([item])[0])

    def __len__(self) -> int:
        return sum(self._shards.on_each("SNUG.BF.CARD"))


def _entries_of(table: _keyed.Keyed) -> Iterator[tuple[list[int], list[int]]]:
    for keys, values in table._pieces():
        yield memoryview(keys).cast("Q").tolist(), memoryview(values).cast("Q").tolist()


def upload(client: Any, name: str, source: Any, keys: int | None = None, *,
           patience: float = 30) -> Set | Counter:
    """Puts a Set, Map or Counter, or the file of one, under a new name."""
    table = _open_file(source) if isinstance(source, (str, bytes, os.PathLike)) else source
    if not isinstance(table, _keyed.Narrow):
        raise TypeError(f"only a Set, Map or Counter can be uploaded, not a {type(table).__name__}")
    if client.exists(name):
        raise ValueError(f"{name} already exists")
    tag = table._first_stats["tag"]
    remote: Set | Counter = Counter.__new__(Counter) if table._HAS_VALUES else Set.__new__(Set)
    remote._connect(client, name, patience, {
        "keys": keys or max(_USUAL_KEYS, len(table) // _ENTRIES_PER_KEY),
        "key_bits": table.key_bits, "tag": tag & ~(FIXED_COUNTS | WIDENS),
        "counts": holds_counts(tag)})
    for members, values in _entries_of(table):
        if table._HAS_VALUES:
            remote._send("SNUG.SET", members, values)
        else:
            remote._send("SNUG.ADD", members)
    return remote
