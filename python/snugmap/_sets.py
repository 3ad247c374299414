"""Sets of integers, and of byte strings."""
from collections.abc import Iterable, MutableSet
from typing import Any, ClassVar, TypeVar

from . import _core
from ._arrays import Array, as_batch, batches_of
from ._table import Key, Keyed, Narrow, Option, Wide

AnySet = TypeVar("AnySet", bound="BaseSet[Any]")


class BaseSet(Keyed[Key], MutableSet[Key]):
    _NO_VALUE: ClassVar[int | bytes]

    def add(self, value: Key) -> None:
        self._table.update(value, self._NO_VALUE, _core.SNUG_KEEP)

    def discard(self, value: Key) -> None:
        self._table.erase(value)

    def remove(self, value: Key) -> None:
        if self._table.erase(value) is None:
            raise KeyError(value)

    def pop(self) -> Key:
        return self._pop_entry()[0]

    def update(self, *others: Iterable[Any]) -> None:
        """Adds the keys of arrays, buffers, other tables or any iterables."""
        for other in others:
            if isinstance(other, Keyed) and self._is_like(other):
                self._table.merge(other._table, _core.SNUG_REPLACE)
            else:
                for batch in batches_of(other):
                    self._table.update_many(batch, None, _core.SNUG_REPLACE)

    def add_many(self, keys: Iterable[Any]) -> Array:
        """Adds them all. Returns an array of bool: whether each was new when its turn came."""
        keys = as_batch(keys)
        return self._array_for(keys, self._table.update_many(keys, None, _core.SNUG_KEEP), "?")

    def to_array(self) -> Array:
        """The keys in no useful order: uint64, or rows of bytes."""
        raw = bytearray()
        for keys, _ in self._pieces():
            raw += keys
        return self._as_column(raw, "key_bits")

    def _from_iterable(self: AnySet, keys: Iterable[Any]) -> AnySet:
        """How the operators make their results, which no capacity or limit binds."""
        result = self._blank({})
        result.update(keys)
        return result

    def __ior__(self: AnySet, other: Iterable[Any]) -> AnySet:  # type: ignore[misc]
        self.update(other)
        return self

    def _select(self: AnySet, other: Any, keep_shared: bool) -> AnySet:
        self._table.select(other._table, keep_shared)
        return self

    def _unbound_copy(self: AnySet) -> AnySet:
        """With the same seed, so that it can be combined with like sets in one pass."""
        if self.engine in ("packed", None) and self._options.keys() <= {"seed"}:
            return self.copy()
        return self._from_iterable(self)

    def __iand__(self: AnySet, other: Any) -> AnySet:
        return self._select(other, True) if self._is_like(other) else super().__iand__(other)

    def __isub__(self: AnySet, other: Any) -> AnySet:
        return self._select(other, False) if self._is_like(other) else super().__isub__(other)

    def __and__(self, other: Any) -> Any:
        if self._is_like(other) and len(self) <= 8 * len(other):
            return self._unbound_copy()._select(other, True)
        return super().__and__(other)

    def __sub__(self, other: Any) -> Any:
        if self._is_like(other):
            return self._unbound_copy()._select(other, False)
        return super().__sub__(other)


class Set(Narrow, BaseSet[int]):
    """A set of integers in range(2**key_bits)."""

    _NO_VALUE = 0
    _LIMITS = "key_bits from 1 to 64"
    _SHOWN = ("key_bits",)

    def __init__(self, key_bits: int = 64, **options: Option) -> None:
        self._create(options, key_bits)


class WideSet(Wide, BaseSet[bytes]):
    """A set of byte strings of one size."""

    _NO_VALUE = b""
    _LIMITS = "a key_size from 1 to 64, and the packed or kick engine"
    _SHOWN = ("key_size",)

    def __init__(self, key_size: int, **options: Option) -> None:
        self._create(options, key_size)
