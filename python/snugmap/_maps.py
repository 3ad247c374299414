"""Maps and counters of integers, and maps of byte strings."""
import heapq
from collections.abc import ItemsView, Iterable, Iterator, Mapping, MutableMapping, ValuesView
from operator import itemgetter
from typing import Any

from . import _core
from ._arrays import Array, as_batch, batches_of
from ._table import Key, Keyed, Narrow, Option, Wide

_MISSING: Any = object()


class _Items(ItemsView[Key, Key]):
    _mapping: "BaseMap[Key]"

    def __iter__(self) -> Iterator[tuple[Key, Key]]:
        return self._mapping._table.cursor()

    def __contains__(self, item: Any) -> bool:
        return item[0] in self._mapping and super().__contains__(item)


class _Values(ValuesView[Key]):
    _mapping: "BaseMap[Key]"

    def __iter__(self) -> Iterator[Key]:
        return map(itemgetter(1), self._mapping._table.cursor())


class BaseMap(Keyed[Key], MutableMapping[Key, Key]):
    _HAS_VALUES = True

    def __getitem__(self, key: Key) -> Key:
        value: Key | None = self._table.get(key)
        return self.__missing__(key) if value is None else value

    def __missing__(self, key: Key) -> Key:
        raise KeyError(key)

    def __setitem__(self, key: Key, value: Key) -> None:
        self._table.update(key, value, _core.SNUG_REPLACE)

    def __delitem__(self, key: Key) -> None:
        self.pop(key)

    def get(self, key: Key, default: Any = None) -> Any:
        value = self._table.get(key)
        return default if value is None else value

    def pop(self, key: Key, default: Any = _MISSING) -> Any:
        value = self._table.erase(key)
        if value is None and default is _MISSING:
            raise KeyError(key)
        return default if value is None else value

    def popitem(self) -> tuple[Key, Key]:
        return self._pop_entry()

    def setdefault(self, key: Key, default: Key) -> Key:  # type: ignore[override]
        value: Key = self._table.update(key, default, _core.SNUG_KEEP)
        return value

    def items(self) -> ItemsView[Key, Key]:
        return _Items(self)

    def values(self) -> ValuesView[Key]:
        return _Values(self)

    def _update_from_pairs(self, source: Any, how: int) -> None:
        if self._is_like(source):
            self._table.merge(source._table, how)
            return
        pairs = ((key, source[key]) for key in source.keys()) if hasattr(source, "keys") else source
        for batch in batches_of(iter(pairs)):
            self._table.update_many([key for key, _ in batch], [value for _, value in batch], how)

    def update(self, keys: Any = (),  # type: ignore[override]
               values: Iterable[Any] | None = None) -> None:
        """Takes a mapping or pairs, as dict.update does; or keys, and as many values."""
        if values is None:
            self._update_from_pairs(keys, _core.SNUG_REPLACE)
        else:
            self._table.update_many(as_batch(keys), as_batch(values), _core.SNUG_REPLACE)

    def to_arrays(self) -> tuple[Array, Array]:
        """The keys in no useful order, and their values: uint64, or rows of bytes."""
        all_keys, all_values = bytearray(), bytearray()
        for keys, values in self._pieces():
            all_keys += keys
            all_values += values
        return self._as_column(all_keys, "key_bits"), self._as_column(all_values, "value_bits")


class Numbers(BaseMap[Any]):
    """Whose values are integers."""

    @property
    def value_bits(self) -> int:
        return int(self._first_stats["value_bits"])

    def get_many(self, keys: Iterable[Any], default: int = 0) -> Array:
        """An array of uint64: each key's value, or the default."""
        keys = as_batch(keys)
        return self._array_for(keys, self._table.get_many(keys, default), "Q")


class Counts(Numbers):
    def __missing__(self, key: Any) -> int:
        return 0

    def add(self, key: Any, count: int = 1) -> int:
        """Returns the key's new count."""
        return int(self._table.update(key, count, _core.SNUG_ADD))

    def update(self, keys: Any = (),  # type: ignore[override]
               counts: Iterable[Any] | None = None) -> None:
        """Adds 1 for each key, or its count; or the counts of a mapping."""
        if counts is not None:
            self._table.update_many(as_batch(keys), as_batch(counts), _core.SNUG_ADD)
        elif isinstance(keys, Mapping):
            self._update_from_pairs(keys, _core.SNUG_ADD)
        else:
            for batch in batches_of(keys):
                self._table.update_many(batch, None, _core.SNUG_ADD)

    def total(self) -> int:
        return sum(self.values())

    def most_common(self, n: int | None = None) -> list[tuple[Any, int]]:
        """Keys and counts, highest count first."""
        return heapq.nlargest(len(self) if n is None else n, self.items(), key=itemgetter(1))


class Map(Narrow, Numbers):
    """A mapping from integers in range(2**key_bits) to integers in range(2**value_bits)."""

    _LIMITS = "key_bits and value_bits from 1 to 64"
    _SHOWN = ("key_bits", "value_bits")

    def __init__(self, key_bits: int = 64, value_bits: int = 64, **options: Option) -> None:
        self._create(options, key_bits, value_bits)


class Counter(Counts, Map):
    """A Map whose absent keys count as 0. A count that would pass value_bits is a RangeError,
    unless it was made with widen=True."""

    def total(self) -> int:
        return sum(sum(memoryview(counts).cast("Q")) for _, counts in self._pieces())


class WideMap(Wide, BaseMap[bytes]):
    """A mapping from byte strings of one size to byte strings of another."""

    _LIMITS = ("a key_size from 1 to 64, a value_size from 1 to 4096, "
               "and the packed or kick engine")
    _SHOWN = ("key_size", "value_size")

    def __init__(self, key_size: int, value_size: int, **options: Option) -> None:
        self._create(options, key_size, value_size)

    @property
    def value_size(self) -> int:
        return int(self._first_stats["value_bits"]) // 8

    def add(self, key: bytes, count: int = 1) -> int:
        """For values of up to 8 bytes, which are then little-endian numbers. Returns the sum."""
        if not 0 <= count < 256**self.value_size:
            raise _core.RangeError(f"the count {count} does not fit {self.value_size} bytes")
        delta = count.to_bytes(self.value_size, "little")
        return int.from_bytes(self._table.update(key, delta, _core.SNUG_ADD), "little")

    def get_many(self, keys: Iterable[Any], default: bytes | None = None) -> Array:
        """An array of uint8, with a row for each key: its value, or the default, or zeros."""
        fallback = bytes(self.value_size) if default is None else default
        return self._as_column(self._table.get_many(as_batch(keys), fallback), "value_bits")
