"""What all the classes share, and what those that keep their keys do."""
import os
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any, ClassVar, Generic, TypeVar

from . import _core
from ._arrays import Array, as_array, as_batch

Option = int | float | str | None
Path = str | bytes | os.PathLike[Any]
Key = TypeVar("Key", int, bytes)
AnyTable = TypeVar("AnyTable", bound="Table")


def _in_units(size: int) -> str:
    power = min(max(size.bit_length() - 1, 0) // 10, 4)
    return f"{size / 1024 ** power:.1f} {' KMGT'[power]}iB" if power else f"{size} bytes"


class Table:
    _KIND: ClassVar[str]
    _HAS_VALUES: ClassVar[bool] = False
    _LIMITS: ClassVar[str]  # of the constructor's arguments
    _SHOWN: ClassVar[tuple[str, ...]]  # the attributes in a repr

    def _create(self, options: dict[str, Option], key_width: int = 0, value_width: int = 0,
                rate: float = 0) -> None:
        try:
            if self._HAS_VALUES and value_width == 0:
                raise ValueError("a table with no values is a set")
            table = _core.create(self._KIND, key_width, value_width, rate, **options)
        except ValueError as error:
            error.add_note(f"{type(self).__name__} takes {self._LIMITS}. "
                           "A backyard engine needs a capacity.")
            raise
        self._adopt(table, options)

    def _adopt(self, table: _core.Table, options: dict[str, Option]) -> None:
        self._table = table
        self._options = options
        self._first_stats = table.stats()

    @classmethod
    def _holds(cls, stats: dict[str, Any]) -> bool:
        has_values = stats["kind"] != "filter" and stats["value_bits"] > 0
        return bool(stats["kind"] == cls._KIND and has_values == cls._HAS_VALUES)

    @classmethod
    def _wrap(cls: type[AnyTable], table: _core.Table, options: dict[str, Option]) -> AnyTable:
        wrapper = cls.__new__(cls)
        wrapper._adopt(table, options)
        if not cls._holds(wrapper._first_stats):
            raise ValueError(f"the file holds no {cls.__name__}; snugmap.load reads any kind")
        return wrapper

    @classmethod
    def load(cls: type[AnyTable], path: Path, **options: Option) -> AnyTable:
        """A writable copy of a saved table, in any engine."""
        return cls._wrap(_core.load(path, **options), options)

    @classmethod
    def open(cls: type[AnyTable], path: Path) -> AnyTable:
        """A read-only table, served from the mapped file and so shared between processes."""
        return cls._wrap(_core.open(path), {})

    def save(self, path: Path) -> None:
        """Whatever happens, the path then has the old file or the new one, whole."""
        self._table.save(path)

    def __reduce__(self) -> tuple[Any, ...]:
        own = {"_table", "_options", "_first_stats"}
        return (self._unpickle, (self._table.to_bytes(), self._options),
                {name: value for name, value in vars(self).items() if name not in own})

    @classmethod
    def _unpickle(cls: type[AnyTable], file: bytes, options: dict[str, Option]) -> AnyTable:
        """Pickles call this by name, so it must stay."""
        return cls._wrap(_core.from_bytes(file, **options), options)

    def copy(self: AnyTable) -> AnyTable:
        """A writable copy, with the same options."""
        return self._wrap(self._table.clone(), self._options)

    __copy__ = copy

    def _blank(self: AnyTable, options: dict[str, Option]) -> AnyTable:
        """An empty table of the same widths, or rate."""
        stats = self._first_stats
        unit = 8 if self._KIND == "wide" else 1
        return self._wrap(_core.create(self._KIND, stats["key_bits"] // unit,
                                       stats["value_bits"] // unit, stats["rate"], **options),
                          options)

    def __len__(self) -> int:
        return len(self._table)

    def __contains__(self, key: object) -> bool:
        return self._table.get(key) is not None

    def _array_for(self, keys: object, raw: bytearray, code: str) -> Array:
        """Integers may come in any shape, which the answers then have too."""
        shape = getattr(keys, "shape", ()) if self._KIND != "wide" else ()
        return as_array(raw, code, shape if len(shape) > 1 else (-1,))

    def contains_many(self, keys: Iterable[Any]) -> Array:
        """An array of bool: whether each is present."""
        keys = as_batch(keys)
        return self._array_for(keys, self._table.contains_many(keys), "?")

    @property
    def nbytes(self) -> int:
        """All the memory that the table holds."""
        return self._table.nbytes()

    def __sizeof__(self) -> int:
        return super().__sizeof__() + self.nbytes

    @property
    def engine(self) -> str | None:
        """None for an opened file."""
        name: str = self._first_stats["engine"]
        return None if name == "auto" else name

    @property
    def seed(self) -> int:
        return int(self._first_stats["seed"])

    def stats(self) -> dict[str, Any]:
        """The fields of snug_stats, and the kind of handle. Visits every bin."""
        return self._table.stats()

    def check(self) -> None:
        """Verifies every invariant, and raises FormatError if one fails."""
        self._table.check()

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)}" for name in self._SHOWN)
        return (f"<{type(self).__name__}({shown}) of {len(self):,} in {_in_units(self.nbytes)}, "
                f"{self.engine or 'read-only'}>")


class Keyed(Table, Generic[Key]):
    def __iter__(self) -> Iterator[Key]:
        return map(itemgetter(0), self._table.cursor())

    def clear(self) -> None:
        self._table.clear()

    def discard_many(self, keys: Iterable[Any]) -> Array:
        """Removes those that are present. Returns an array of bool: whether each was."""
        keys = as_batch(keys)
        return self._array_for(keys, self._table.erase_many(keys), "?")

    def _pop_entry(self) -> tuple[Key, Any]:
        entry = self._table.pop()
        if entry is None:
            raise KeyError("pop from an empty table")
        return entry

    def _pieces(self) -> Iterator[tuple[bytes, bytes]]:
        return iter(self._table.cursor().take, (b"", b""))

    def _is_like(self, other: object) -> bool:
        """Whether the other's entries can come across without becoming Python objects."""
        return (isinstance(other, Keyed) and other._holds(self._first_stats)
                and (self._KIND == "map" or all(other._first_stats[name] == self._first_stats[name]
                                                for name in ("key_bits", "value_bits"))))

    def _as_column(self, raw: bytearray, width: str) -> Array:
        if self._KIND == "map":
            return as_array(raw, "Q")
        return as_array(raw, "B", (-1, self._first_stats[width] // 8))


class Narrow(Keyed[int]):
    _KIND = "map"

    @property
    def key_bits(self) -> int:
        return int(self._first_stats["key_bits"])

    def scan(self, position: int = 0, count: int = 1000) -> tuple[int, Array, Array]:
        """The next position, and up to `count` keys and their values. It is 0 at both ends.

        An entry that is there throughout comes once, however the table changes between calls.
        """
        if not 0 <= position < 2**64:
            raise ValueError("a position is 0, or one that scan has returned")
        position, keys, values = self._table.scan(position, count)
        return position, as_array(bytearray(keys), "Q"), as_array(bytearray(values), "Q")


class Wide(Keyed[bytes]):
    _KIND = "wide"

    @property
    def key_size(self) -> int:
        return int(self._first_stats["key_bits"]) // 8
