"""Sets of numbers, and of byte strings of one size."""
from collections.abc import Iterable, MutableSet, Set as AnySet
from typing import Any, ClassVar, Self

from . import _core
from ._arrays import Array
from ._keyed import NO_DATA, Keyed, Narrow, Wide
from ._table import Option


class BaseSet(Keyed, MutableSet[Any]):
    _NO_VALUE: ClassVar[int | bytes]

    def add(self, value: Any) -> None:
        self._calls.update(value, self._NO_VALUE, _core.SNUG_KEEP)

    def discard(self, value: Any) -> None:
        self._calls.erase(value)

    def remove(self, value: Any) -> None:
        if self._calls.erase(value) is None:
            raise KeyError(value)

    def pop(self) -> Any:
        return self._pop_entry()[0]

    def update(self, *others: Iterable[Any]) -> None:
        """Adds the keys of arrays, buffers, other tables or any iterables."""
        for other in others:
            if isinstance(other, Keyed) and self._is_like(other):
                self._table.merge(other._table, _core.SNUG_REPLACE)
            else:
                self._apply_all(other, _core.SNUG_REPLACE)

    def add_many(self, keys: Iterable[Any]) -> Array:
        """Adds them all. Returns an array of bool: whether each was new when its turn came."""
        return self._ask(lambda batch: self._calls.update_many(batch, None, _core.SNUG_KEEP, False),
                         keys, "?")

    def to_array(self) -> Array:
        """The keys as iteration orders them: numbers of the dtype or uint64, or rows of bytes."""
        raw = bytearray()
        for keys, _ in self._pieces():
            raw += keys
        return self._as_column(raw, "key_bits")

    # ---- As the built-in set ----

    def _from_iterable(self, keys: Iterable[Any]) -> Self:
        result: Self = self._unbound_blank() if self._is_like(keys) else self._blank(self._order())
        result.update(keys)
        return result

    def _shared_with(self, other: Any) -> Self:
        """The other's keys that this has, found by going through the other."""
        return self._from_iterable(key for key in other if key in self)

    def _selects_by(self, other: Any) -> bool:
        """Whether the library would be quicker than to go through the other's keys."""
        return self._is_like(other) and (
            self._is_sorted and other._is_sorted or len(self) <= 8 * len(other))

    def intersection_update(self, *others: Any) -> None:
        for other in others:
            like = other if self._is_like(other) else self._shared_with(other)
            self._table.select(like._table, True)

    def difference_update(self, *others: Any) -> None:
        for other in others:
            if other is self:
                self.clear()
            elif self._selects_by(other):
                self._table.select(other._table, False)
            else:
                for key in other:
                    self.discard(key)

    def symmetric_difference_update(self, other: Iterable[Any], /) -> None:
        only_theirs = self._from_iterable(other)
        shared = only_theirs.intersection(self)
        self.update(only_theirs)
        self.difference_update(shared)

    def union(self, *others: Iterable[Any]) -> Self:
        result = self._from_iterable(self)
        result.update(*others)
        return result

    def intersection(self, *others: Any) -> Self:
        if others and not self._selects_by(others[0]):
            result, others = self._shared_with(others[0]), others[1:]
        else:
            result = self.union()
        result.intersection_update(*others)
        return result

    def difference(self, *others: Iterable[Any]) -> Self:
        result = self.union()
        result.difference_update(*others)
        return result

    def symmetric_difference(self, other: Iterable[Any], /) -> Self:
        result = self.union()
        result.symmetric_difference_update(other)
        return result

    def issubset(self, other: Iterable[Any], /) -> bool:
        return self <= (other if isinstance(other, AnySet) else self._shared_with(other))

    def issuperset(self, other: Iterable[Any], /) -> bool:
        return all(key in self for key in other)

    def __le__(self, other: Any) -> bool:
        if self._KIND == "dict" or not self._is_like(other) or (
                self._first_stats["key_bits"] > other._first_stats["key_bits"]):
            return super().__le__(other)
        pieces = (memoryview(keys).cast("Q") if self._KIND == "map" else keys
                  for keys, _ in self._pieces())
        return len(self) <= len(other) and not any(0 in other._table.contains_many(keys)
                                                   for keys in pieces)

    def __or__(self, other: Any) -> Any:
        return self.union(other) if isinstance(other, Iterable) else NotImplemented

    def __and__(self, other: Any) -> Any:
        return self.intersection(other) if isinstance(other, Iterable) else NotImplemented

    def __sub__(self, other: Any) -> Any:
        return self.difference(other) if isinstance(other, Iterable) else NotImplemented

    def __xor__(self, other: Any) -> Any:
        return self.symmetric_difference(other) if isinstance(other, Iterable) else NotImplemented

    def __ior__(self, other: Any) -> Self:
        self.update(other)
        return self

    def __iand__(self, other: Any) -> Self:
        self.intersection_update(other)
        return self

    def __isub__(self, other: Any) -> Self:
        self.difference_update(other)
        return self

    def __ixor__(self, other: Any) -> Self:
        self.symmetric_difference_update(other)
        return self


class Set(Narrow, BaseSet):
    """A set of numbers of one dtype, or else of integers in range(2**key_bits).

    An int in place of the data is key_bits.
    """

    _NO_VALUE = 0
    _LIMITS = "key_bits from 1 to 64"
    _SHOWN = ("key_bits",)

    def __init__(self, data: Iterable[Any] | int = NO_DATA, *, key_bits: int | None = None,
                 dtype: Any = None, **options: Option) -> None:
        BaseSet.update(self, self._create_for(data, False, dtype, key_bits, 0, options))

    def add_range(self, start: Any, stop: Any) -> None:
        """Adds every key from `start` to before `stop`, without listing them."""
        self._add_range(start, stop)


class WideSet(Wide, BaseSet):
    """A set of byte strings of one size, or of UUIDs or IP addresses.

    An int in place of the data is key_size.
    """

    _NO_VALUE = b""
    _LIMITS = "a key_size from 1 to 64, and the packed, fast or kick engine"
    _SHOWN = ("key_size",)

    def __init__(self, data: Iterable[Any] | int = NO_DATA, *, key_size: int | None = None,
                 dtype: Any = None, **options: Option) -> None:
        BaseSet.update(self, self._create_for(data, False, dtype, key_size, 0, options))
