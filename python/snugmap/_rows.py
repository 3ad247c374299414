"""A set of rows: a dict of their spellings. docs/format-rows.md has those, and the marks that
record the columns."""
import os
import struct
import threading
from collections.abc import Callable, Iterator
from itertools import count, takewhile
from typing import Any

from . import _core
from ._arrays import Array, done_counts_from, need_numpy
from ._batches import Packed
from ._cells import Sort
from ._columns import Column
from ._core import LETTERS
from ._kinds import tag_for
from ._runs import Reader, slabs_of
from ._table import Option, Table

_TAG = tag_for("rows")
_KINDS = {Sort.INTEGER: "numbers", Sort.TIME: "times", Sort.ZONED: "times with a zone",
          Sort.DURATION: "durations", Sort.DAY: "dates", Sort.CLOCK: "times of day",
          Sort.TEXT: "strings", Sort.BYTES: "bytes", Sort.UUID: "UUIDs", Sort.ROW: "tuples",
          Sort.OTHER: "other objects"}
_Columns = list[frozenset[Sort]]  # each has MISSING, which any column may hold

_learning = threading.Lock()
os.register_at_fork(before=_learning.acquire, after_in_parent=_learning.release,
                    after_in_child=_learning.release)


def _mark(column: int, sort: Sort) -> bytes:
    return struct.pack("<BIB", 0xff, column, sort)


def _marks_of(columns: _Columns) -> set[bytes]:
    return {_mark(place, sort) for place, sorts in enumerate(columns) for sort in sorts}


def _in_words(sorts: frozenset[Sort]) -> str:
    return " and ".join(_KINDS[sort] for sort in sorted(sorts - {Sort.MISSING}))


def _same_width(known: _Columns, given: _Columns) -> _Columns:
    if known and len(known) != len(given):
        raise TypeError(f"the rows have {len(known)} columns, not {len(given)}")
    return known or [frozenset([Sort.MISSING])] * len(given)


def _agreed(known: _Columns, given: _Columns) -> _Columns:
    """A column that has had only missing cells takes any kind."""
    pairs = list(zip(_same_width(known, given), given))
    for place, (old, new) in enumerate(pairs):
        if len(old) > 1 and not new <= old:
            raise TypeError(f"column {place} holds {_in_words(old)}, not {_in_words(new - old)}")
    return [old | new for old, new in pairs]


def _packed(container: Any) -> tuple[list[Packed], _Columns]:
    """All of it, so that a batch is refused before any of it goes in."""
    if isinstance(container, list) and len(set(map(len, container))) > 1:
        raise TypeError("the rows differ in their number of columns")
    slabs: list[Packed] = []
    columns: _Columns = []
    for run in Reader().runs_of(container):
        for cells in slabs_of(run):
            strings, masks = _core.pack_rows(cells)
            if not masks:
                raise TypeError("a row has at least one column")
            seen = [frozenset(sort for sort in _KINDS if mask >> sort & 1)
                    for mask in memoryview(masks).cast("H")]
            columns = [old | new for old, new in zip(_same_width(columns, seen), seen)]
            slabs.append(Packed(strings, cells.length))
    return slabs, columns


class RowSet(Table):
    """A set of rows, which come in frames, tables, structured arrays or lists of tuples.

    Columns go by their places. It remembers how many there are, and the kind of each, and refuses
    others. Numbers of any types are one kind, and missing cells equal each other.
    """

    _KIND = "dict"
    _LIMITS = "the packed, fast or kick engine"
    _SHOWN = ()

    def __init__(self, data: Any = (), **options: Option) -> None:
        self._create(options, tag=_TAG)
        self.update(data)

    def _adopt(self, table: _core.Table, options: dict[str, Option]) -> None:
        super()._adopt(table, options)
        places = takewhile(lambda place: table.get(_mark(place, Sort.MISSING)) is not None, count())
        self._columns: _Columns = [
            frozenset(sort for sort in Sort if table.get(_mark(place, sort)) is not None)
            for place in (places if self._holds(self._first_stats) else ())]

    @classmethod
    def _holds(cls, stats: dict[str, Any]) -> bool:
        return super()._holds(stats) and stats["tag"] & LETTERS == _TAG

    def _learn(self, given: _Columns) -> None:
        with _learning:
            columns = _agreed(self._columns, given)
            marks = sorted(_marks_of(columns) - _marks_of(self._columns))
            try:
                self._table.update_many(marks, None, _core.SNUG_KEEP, False)
            except MemoryError as error:
                self._table.erase_many(marks)
                setattr(error, "done", 0)
                raise
            self._columns = columns

    def _slabs(self, rows: Any, learns: bool) -> Iterator[Packed]:
        for container in Column(rows, wants_rows=True).containers:
            slabs, columns = _packed(container)
            if slabs and learns:
                self._learn(columns)
            elif slabs:
                _agreed(self._columns, columns)
            yield from slabs

    def _answers(self, call: Callable[[Any], bytearray], rows: Any, learns: bool = False) -> Array:
        answers = bytearray()
        for slab in self._slabs(rows, learns):
            with done_counts_from(len(answers)):
                answers += call(slab.strings)
        return need_numpy().frombuffer(answers, bool)

    def add_many(self, rows: Any) -> Array:
        """Adds them all. Returns an array of bool: whether each was new when its turn came."""
        return self._answers(
            lambda keys: self._table.update_many(keys, None, _core.SNUG_KEEP, False), rows, True)

    def contains_many(self, keys: Any) -> Array:
        """An array of bool: whether each row is present."""
        return self._answers(self._table.contains_many, keys)

    def discard_many(self, rows: Any) -> Array:
        """Removes those that are present. Returns an array of bool: whether each was."""
        return self._answers(self._table.erase_many, rows)

    def update(self, *others: Any) -> None:
        """Adds the rows of batches, of iterables of batches, or of other RowSets."""
        for other in others:
            if not isinstance(other, RowSet):
                self._apply_each(self._slabs(other, True), _core.SNUG_KEEP)
            elif other._columns:
                self._learn(other._columns)
                self._table.merge(other._table, _core.SNUG_KEEP)

    def __contains__(self, key: object) -> bool:
        try:
            return isinstance(key, tuple) and bool(self.contains_many([key])[0])
        except TypeError:
            return False

    def __len__(self) -> int:
        with _learning:
            return len(self._table) - sum(map(len, self._columns))
