"""A set, a counter and a filter that spread over many keys of Redis or Redis Cluster.

They need redis-py, and servers that have loaded snug-redis.so. Each takes a client and a name. The
first to use a name records how many `keys` it has: give one for each million entries. Later clients
need only the name. Calls that can be repeated wait up to `patience` seconds for a failover.
"""
import array
import collections
import operator
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from . import _core, _counters, _filter, _keyed, _sets
from . import open as _open_file
from ._arrays import Array
from ._batches import as_batch, batches_of
from ._core import FIXED_COUNTS, WIDENS
from ._kinds import kind_of_dtype
from ._remote import Shards
from ._remote_members import (HASH_WORDS, NUMBER_WORDS, SET_WORDS, SPELT_TYPES, Numbers, Spelt,
                              checked, listed)
from ._table import Path, holds_counts

__all__ = ["Counter", "Filter", "Set", "upload"]

_USUAL_KEYS = 64
_ENTRIES_PER_KEY = 1_000_000
_SENT_AT_ONCE = 1 << 18


def _unmasked(batch: Any) -> Any:
    return getattr(batch, "compressed", lambda: batch)()


def _parts_of(keys: Iterable[Any]) -> Iterator[Any]:
    for batch in batches_of(_filter.several(keys) if isinstance(keys, str) else keys):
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
    _members: Numbers | Spelt

    def _open(self, client: Any, name: str, keys: int | None, key_bits: int | None, dtype: Any,
              patience: float, ttl: int | None = None) -> None:
        given: dict[str, Any] = {"keys": keys, "ttl": ttl}
        if dtype in SPELT_TYPES and key_bits is None:
            given["members"] = dtype.__name__
        else:
            like = _sets.Set(key_bits=key_bits, dtype=dtype)
            given |= {"key_bits": like.key_bits if key_bits or dtype is not None else None,
                      "tag": None if dtype is None else kind_of_dtype(dtype).tag}
        self._connect(client, name, patience, given)

    def _connect(self, client: Any, name: str, patience: float, given: dict[str, Any]) -> None:
        numbers = {} if given.get("members") else {"key_bits": 64, "tag": 0}
        self._shards = Shards(client, name, given | {"kind": type(self).__name__.lower()},
                              {"keys": _USUAL_KEYS} | numbers, patience)
        record = self._shards.record
        self._members = Spelt(record) if record.get("members") else Numbers(record)
        is_of_numbers = not record.get("members") and not record.get("ttl")
        self._words = (NUMBER_WORDS if is_of_numbers else
                       HASH_WORDS if self._HAS_VALUES else SET_WORDS)
        if self._shards.is_new and is_of_numbers and record["key_bits"] < 64:
            values = (8, "WIDEN") if self._HAS_VALUES else (0,)
            self._shards.on_each("SNUG.CREATE", record["key_bits"], *values)

    def _ask(self, call: Callable[[list[Any]], bytearray], keys: Iterable[Any], code: str = "?",
             fill: int = 0) -> Array:
        return self._members.like._ask(lambda batch: call(self._members.held(batch)),
                                       as_batch(keys), code, (), fill)

    def _answers(self, command: str, members: list[Any], *words: Any) -> list[Any]:
        return self._shards.answers(self._members.numbers(members), lambda name, places: (
            command, name, *words, *(members[place] for place in places)))

    def _present(self, members: list[Any]) -> bytearray:
        replies = self._answers(self._words.has, members)
        return bytearray(replies if self._words != HASH_WORDS else
                         (reply is not None for reply in replies))

    def _send(self, command: str, members: list[Any], values: list[int] | None = None,
              words: tuple[Any, ...] = ()) -> None:
        columns = (members,) if values is None else (members, values)
        self._shards.spread(self._members.numbers(members), lambda name, places: (
            command, name, *words, *(column[place] for place in places for column in columns)),
            command != "SNUG.MINCRBY")

    def _change(self, command: str, members: list[Any], when_present: bool) -> bytearray:
        """Which keys it changed, by what was there just before."""
        seen: set[Any] = set()
        changed = bytearray()
        for member, found in zip(members, self._present(members)):
            changed.append(found == when_present and member not in seen)
            seen.add(member)
        self._send(command, members)
        return changed

    def __len__(self) -> int:
        return sum(self._shards.on_each(self._words.size))

    def __contains__(self, key: object) -> bool:
        try:
            return bool(self._present(self._members.held([key]))[0])
        except (TypeError, ValueError):
            return False

    def __iter__(self) -> Iterator[Any]:
        for entries in self._shards.scan(self._words.scan):
            yield from map(self._members.decode, entries[::1 + self._HAS_VALUES])

    def contains_many(self, keys: Iterable[Any]) -> Array:
        return self._ask(self._present, keys)

    def discard_many(self, keys: Iterable[Any]) -> Array:
        """Returns whether each was present. Two clients that race may both be told so."""
        return self._ask(lambda members: self._change(self._words.remove, members, True), keys)

    def download(self) -> Any:
        """A local table with the same entries."""
        table = self._members.local_table(self._HAS_VALUES)
        for entries in self._shards.scan(self._words.scan):
            values = list(map(int, entries[1::2])) if self._HAS_VALUES else None
            self._members.store(table, entries[::1 + self._HAS_VALUES], values)
        return table

    def save(self, path: Path) -> None:
        self.download().save(path)


class Set(_Exact):
    """As snugmap.Set, or with the dtype str, bytes or uuid.UUID, a set of those.

    With a `ttl`, each member expires so many seconds after it was added.
    """

    _HAS_VALUES = False

    def __init__(self, client: Any, name: str, keys: int | None = None, *,
                 key_bits: int | None = None, dtype: Any = None, ttl: int | None = None,
                 patience: float = 30) -> None:
        if ttl is not None and operator.index(ttl) < 1:
            raise ValueError("a ttl is at least 1 second")
        self._open(client, name, keys, key_bits, dtype, patience, ttl and int(ttl))

    @property
    def ttl(self) -> int | None:
        return self._shards.record.get("ttl")

    def _add(self, members: list[Any]) -> None:
        if self.ttl:
            self._send("SNUG.SADDEX", members, words=(self.ttl,))
        else:
            self._send("SNUG.ADD" if self._words == NUMBER_WORDS else "SNUG.SADD", members)

    def add(self, key: Any) -> None:
        """A member that is there starts its time again, as with `update`."""
        self._add(self._members.held([key]))

    def discard(self, key: Any) -> None:
        if key in self:
            self._send(self._words.remove, self._members.held([key]))

    def update(self, *others: Iterable[Any]) -> None:
        for other in others:
            for part in _parts_of(other):
                self._add(self._members.held(_unmasked(part)))

    def add_many(self, keys: Iterable[Any]) -> Array:
        """Returns whether each was new. One that was not keeps the time that it has left.

        Of plain numbers with no ttl, two clients that race may both be told so.
        """
        if self._words == NUMBER_WORDS:
            return self._ask(lambda members: self._change("SNUG.ADD", members, False), keys)
        return self._ask(lambda members: bytearray(self._answers("SNUG.SNEW", members,
                                                                 self.ttl or 0)), keys)

    def to_array(self) -> Array:
        return self.download().to_array()


class Counter(_Exact):
    """As snugmap.Counter, with the dtypes of a Set. Counts widen, up to 2**63 - 1."""

    _HAS_VALUES = True

    def __init__(self, client: Any, name: str, keys: int | None = None, *,
                 key_bits: int | None = None, dtype: Any = None, patience: float = 30) -> None:
        self._open(client, name, keys, key_bits, dtype, patience)

    def __getitem__(self, key: Any) -> int:
        return int(self.get_many([key])[0])

    def _add_each(self, members: list[Any], deltas: list[int]) -> list[Any]:
        command = "SNUG.INCRBY" if self._words == NUMBER_WORDS else "SNUG.HINCRBY"
        names = map(self._shards.shard_for, self._members.numbers(members))
        return self._shards.run_checked([(command, *each) for each in zip(names, members, deltas)],
                                        False)

    def add(self, key: Any, count: int = 1) -> int:
        """Returns the key's new count."""
        return int(self._add_each(self._members.held([key]), checked([count], 63, "count"))[0])

    def _update_spelt(self, keys: Any, counts: Iterable[Any] | None) -> None:
        keys, counts = (list(keys), keys.values()) if isinstance(keys, Mapping) else (keys, counts)
        keys = as_batch(keys)
        members = self._members.held(_unmasked(keys))
        deltas = [1] * len(members) if counts is None else checked(as_batch(counts), 63, "count")
        summed: collections.Counter[bytes] = collections.Counter()
        for member, delta in zip(members, deltas, strict=True):
            summed[member] += delta
        self._add_each(list(summed), list(summed.values()))

    def update(self, keys: Any = (), counts: Iterable[Any] | None = None) -> None:
        """Adds 1 for each key, or its count; or the counts of a mapping."""
        whole = counts is not None or isinstance(keys, Mapping)
        for part in [keys] if whole else _parts_of(keys):
            if isinstance(self._members, Spelt):
                self._update_spelt(part, counts)
                continue
            summed = _counters.Counter(self._members.like.key_bits, tag=self._shards.record["tag"])
            summed.update(as_batch(part), counts)
            for members, deltas in _entries_of(summed):
                self._send("SNUG.MINCRBY", members, deltas)

    def get_many(self, keys: Iterable[Any], default: int = 0) -> Array:
        def values_of(members: list[Any]) -> bytearray:
            values = self._answers(self._words.get, members)
            return bytearray(array.array("Q", (int(value or default) for value in values)))

        return self._ask(values_of, keys, "Q", default)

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
            encoded = list(map(_core.item_bytes, listed(batch)))
            return bytearray(self._shards.answers(
                list(map(zlib.crc32, encoded)),
                lambda name, places: (command, name, *words, *(encoded[at] for at in places))))

        return self._like._ask(answers, as_batch(_filter.several(items)), "?")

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
