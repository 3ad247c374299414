"""Sets, maps and counters of strings of any length."""
import os
import sys
import threading
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any, Self

from ._arrays import Array, as_array
from ._batches import arrow_chunks
from ._cells import Sort
from ._core import COUNTS, FIXED_COUNTS, VARIANT, WIDENS
from ._counters import Counts
from ._keyed import Keyed
from ._kinds import tag_for
from ._maps import Numbers
from ._sets import BaseSet
from ._table import Option

_TAG_OF_BYTES = tag_for("text") | VARIANT
_BYTES = bytes, bytearray, memoryview
_choosing_dtype = threading.Lock()
os.register_at_fork(before=_choosing_dtype.acquire, after_in_parent=_choosing_dtype.release,
                    after_in_child=_choosing_dtype.release)


class Strings(Keyed):
    _KIND = "dict"
    _LIMITS = "value_bits of up to 64, and the packed, fast or kick engine"
    _undecided = False  # of the dtype, until the first key comes

    def _start(self, dtype: type | None, value_bits: int, options: dict[str, Option]) -> None:
        if dtype not in (None, str, bytes):
            raise TypeError(f"the dtype is str or bytes, not {dtype!r}")
        self._create(options, 0, value_bits, tag=_TAG_OF_BYTES if dtype is bytes else 0)
        self._undecided = dtype is None and not options.get("tag")

    def _meet(self, key: object) -> None:
        """A table's tag is fixed, so for bytes it starts afresh."""
        if self._undecided and isinstance(key, (str, *_BYTES)):
            with _choosing_dtype:
                if self._undecided and isinstance(key, _BYTES) and not self:
                    self._start(bytes, self._first_stats["value_bits"], self._options)
                self._undecided = False

    def _meet_first(self, keys: Any, of_pairs: bool = False) -> Any:
        """Returns the keys, or an iterator that has not lost the first."""
        if isinstance(keys, (str, bytes, bytearray)):
            raise TypeError(f"expected several keys, not one {type(keys).__name__}")
        if not self._undecided:
            return keys
        if not of_pairs and (chunks := arrow_chunks(keys)) is not None:
            if chunks.has_strings:
                self._meet(b"" if chunks.first.sort == Sort.BYTES else "")
            return chunks
        iterator = iter(keys.keys() if of_pairs and hasattr(keys, "keys") else keys)
        first = list(islice(iterator, 1))
        for each in first:
            is_pair = of_pairs and not hasattr(keys, "keys")
            self._meet(each[0] if is_pair and isinstance(each, (tuple, list)) and each else each)
        return chain(first, iterator) if iterator is keys else keys

    @property
    def dtype(self) -> type:
        """What keys come back as: str or bytes."""
        tag = self._first_stats["tag"] & ~(COUNTS | FIXED_COUNTS | WIDENS)
        return bytes if tag == _TAG_OF_BYTES else str

    def _blank(self, options: dict[str, Option]) -> Self:
        blank = type(self).__new__(type(self))
        blank._start(None if self._undecided else self.dtype, self._first_stats["value_bits"],
                     options)
        return blank

    def _is_like(self, other: object) -> bool:
        return isinstance(other, Strings) and other._HAS_VALUES == self._HAS_VALUES


class StringSet(Strings, BaseSet):
    """A set of str or bytes. A str is the same key as its UTF-8.

    Keys come back as the dtype, which by default is that of the first.
    """

    _NO_VALUE = 0
    _SHOWN = ()

    def __init__(self, data: Iterable[Any] = (), *, dtype: type | None = None,
                 **options: Option) -> None:
        self._start(dtype, 0, options)
        self.update(data)

    def add(self, value: str | bytes) -> None:
        self._meet(value)
        super().add(value)

    def update(self, *others: Iterable[Any]) -> None:
        for other in others:
            super().update(self._meet_first(other))

    def add_many(self, keys: Iterable[Any]) -> Array:
        keys = self._meet_first(keys)
        return super().add_many(keys)

    def to_array(self) -> Array:
        """The keys in no useful order, as a list."""
        return list(self)


class StringMap(Strings, Numbers):
    """A mapping from the keys of a StringSet to integers in range(2**value_bits)."""

    _SHOWN = ("value_bits",)

    def __init__(self, data: Any = (), *, value_bits: int = 64, dtype: type | None = None,
                 **options: Option) -> None:
        self._start(dtype, value_bits, options)
        self.update(data)

    def __setitem__(self, key: str | bytes, value: int) -> None:
        self._meet(key)
        super().__setitem__(key, value)

    def setdefault(self, key: str | bytes, default: Any = None) -> int:
        self._meet(key)
        return int(super().setdefault(key, default))

    def update(self, keys: Any = (),  # type: ignore[override]
               values: Iterable[Any] | None = None, /, **more: int) -> None:
        super().update(self._meet_first(keys, of_pairs=values is None), values)
        if more:
            self.update(more)

    def to_arrays(self) -> tuple[Array, Array]:
        """The keys in no useful order, as a list, and their values as uint64."""
        keys, values = [], bytearray()
        for key, value in self.items():
            keys.append(key)
            values += value.to_bytes(8, sys.byteorder)
        return keys, as_array(values, "Q")


class StringCounter(Counts, StringMap):
    """A StringMap whose absent keys count as 0. Counts widen as they need to."""

    def __init__(self, data: Any = (), *, value_bits: int = 8, dtype: type | None = None,
                 **options: Option) -> None:
        super().__init__(data, value_bits=value_bits, dtype=dtype, **{"widen": True} | options)

    def add(self, key: str | bytes, count: int = 1) -> int:
        self._meet(key)
        return super().add(key, count)

    def update(self, keys: Any = (),  # type: ignore[override]
               counts: Iterable[Any] | None = None, /, **more: int) -> None:
        super().update(self._meet_first(() if keys is None else keys), counts)
        if more:
            self.update(more)

    def _replace(self, counts: dict[Any, int]) -> None:
        super()._replace(self._meet_first(counts))
