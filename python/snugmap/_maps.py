"""Maps from numbers, and from byte strings of one size."""
from collections.abc import ItemsView, Iterable, Iterator, Mapping, MutableMapping, ValuesView
from itertools import repeat
from operator import itemgetter
from typing import Any, Self

from . import _core
from ._arrays import Array, as_array, done_counts_from, is_array
from ._batches import as_batch, batches_of
from ._keyed import NO_DATA, Keyed, Narrow, Wide
from ._table import Option

_MISSING: Any = object()


class _Items(ItemsView[Any, Any]):
    _mapping: "BaseMap"

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._mapping._calls.cursor()

    def __contains__(self, item: Any) -> bool:
        return (isinstance(item, tuple) and len(item) == 2 and item[0] in self._mapping
                and super().__contains__(item))


class _Values(ValuesView[Any]):
    _mapping: "BaseMap"

    def __iter__(self) -> Iterator[Any]:
        return map(itemgetter(1), self._mapping._table.cursor())


def _columns_of(source: Any) -> Iterator[tuple[Any, Any]]:
    """Keys and values. What is in memory comes whole, so that all is checked before any goes in."""
    if isinstance(source, dict):
        yield list(source), list(source.values())
    elif hasattr(source, "keys") and hasattr(source, "__array__"):
        yield as_batch(source.keys()), as_batch(source)
    elif is_array(source) and source.shape[1:] == (2,):
        yield source[:, 0], source[:, 1]
    else:
        if hasattr(source, "keys"):
            mapping = source
            source = ((key, mapping[key]) for key in mapping.keys())
        for pairs in batches_of(source if isinstance(source, (list, tuple)) else iter(source)):
            pairs = [tuple(pair) for pair in pairs]
            yield [key for key, _ in pairs], [value for _, value in pairs]


class BaseMap(Keyed, MutableMapping[Any, Any]):
    _HAS_VALUES = True

    def __getitem__(self, key: Any) -> Any:
        value = self._calls.get(key)
        return self.__missing__(key) if value is None else value

    def __missing__(self, key: Any) -> Any:
        raise KeyError(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._calls.update(key, value, _core.SNUG_REPLACE)

    def __delitem__(self, key: Any) -> None:
        self.pop(key)

    def get(self, key: Any, default: Any = None) -> Any:
        value = self._calls.get(key)
        return default if value is None else value

    def pop(self, key: Any, default: Any = _MISSING) -> Any:
        value = self._calls.erase(key)
        if value is None and default is _MISSING:
            raise KeyError(key)
        return default if value is None else value

    def popitem(self) -> tuple[Any, Any]:
        return self._pop_entry()

    def setdefault(self, key: Any, default: Any = None) -> Any:
        value = self._calls.get(key)
        return self._calls.update(key, default, _core.SNUG_KEEP) if value is None else value

    def items(self) -> ItemsView[Any, Any]:
        return _Items(self)

    def values(self) -> ValuesView[Any]:
        return _Values(self)

    def _update_from_pairs(self, source: Any, how: int) -> None:
        if self._is_like(source):
            self._table.merge(source._table, how)
            return
        done = 0
        for keys, values in _columns_of(source):
            with done_counts_from(done):
                self._apply(keys, values, how, how != _core.SNUG_ADD)
            done += len(keys)

    def update(self, keys: Any = (),  # type: ignore[override]
               values: Iterable[Any] | None = None) -> None:
        """Takes a mapping or pairs, as dict.update does; or keys, and as many values."""
        if values is None:
            self._update_from_pairs(keys, _core.SNUG_REPLACE)
        else:
            self._apply(as_batch(keys), as_batch(values), _core.SNUG_REPLACE)

    def to_arrays(self) -> tuple[Array, Array]:
        """The keys in no useful order, and their values: numbers, or rows of bytes."""
        all_keys, all_values = bytearray(), bytearray()
        for keys, values in self._pieces():
            all_keys += keys
            all_values += values
        return self._as_column(all_keys, "key_bits"), self._as_column(all_values, "value_bits")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return len(self) == len(other) and all(self.get(key, _MISSING) == value
                                               for key, value in other.items())

    def __or__(self, other: Any) -> Any:
        return self._unbound_copy().__ior__(other) if isinstance(other, Mapping) else NotImplemented

    def __ror__(self, other: Any) -> Any:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self._unbound_blank().__ior__(other).__ior__(self)

    def __ior__(self, other: Any) -> Self:
        self.update(other)
        return self


class Numbers(BaseMap):
    """Whose values are integers."""

    @classmethod
    def fromkeys(cls, keys: Iterable[Any], value: int = 0, /) -> Self:
        make: Any = cls
        table: Self = make(zip(keys, repeat(value)))
        return table

    @property
    def value_bits(self) -> int:
        return int(self._first_stats["value_bits"])

    def get_many(self, keys: Iterable[Any], default: int = 0) -> Array:
        """An array of uint64: each key's value, or the default."""
        return self._ask(lambda batch: self._calls.get_many(batch, default), keys, "Q", (), default)


class Map(Narrow, Numbers):
    """A mapping from the keys of a Set to integers in range(2**value_bits).

    The data is a mapping or pairs. An int in its place is key_bits.
    """

    _LIMITS = "key_bits and value_bits from 1 to 64"
    _SHOWN = ("key_bits", "value_bits")

    def __init__(self, data: Any = NO_DATA, value_bits: int = 64, *, key_bits: int | None = None,
                 dtype: Any = None, **options: Option) -> None:
        BaseMap.update(self, self._create_for(data, True, dtype, key_bits, value_bits, options))


class WideMap(Wide, BaseMap):
    """A mapping from the keys of a WideSet to byte strings of one size.

    The data is a mapping or pairs. An int in its place is key_size. With widen=True, value_size is
    only where values start: each is passed as 8 bytes, lowest first, and held in about as few as it
    needs.
    """

    _LIMITS = ("a key_size from 1 to 64, a value_size from 1 to 4096, "
               "and the packed, fast or kick engine")
    _SHOWN = ("key_size", "value_size")

    def __init__(self, data: Any = NO_DATA, value_size: int | None = None, *,
                 key_size: int | None = None, dtype: Any = None, **options: Option) -> None:
        if value_size is None:
            if not (isinstance(data, Mapping) and data):
                raise TypeError("WideMap needs a value_size")
            value_size = len(next(iter(data.values())))
        BaseMap.update(self, self._create_for(data, True, dtype, key_size, value_size, options))

    @property
    def value_size(self) -> int:
        return self._size_of("value_bits")

    def add(self, key: Any, count: int = 1) -> int:
        """For values of up to 8 bytes, which are then little-endian numbers. Returns the sum."""
        if not 0 <= count < 256**self.value_size:
            raise _core.RangeError(f"the count {count} does not fit {self.value_size} bytes")
        delta = count.to_bytes(self.value_size, "little")
        return int.from_bytes(self._calls.update(key, delta, _core.SNUG_ADD), "little")

    def get_many(self, keys: Iterable[Any], default: bytes | None = None) -> Array:
        """An array of uint8, with a row for each key: its value, or the default, or zeros."""
        fallback = bytes(self.value_size) if default is None else default
        return self._ask(lambda batch: self._calls.get_many(batch, fallback), keys, "B",
                         (self.value_size,), as_array(bytearray(fallback), "B"))
