"""Feeds a column to python/columns/grouping.h: all at once if it can be read where it lies."""
from collections.abc import Iterator
from enum import IntEnum
from itertools import chain
from typing import Any, NamedTuple

from . import _core
from ._arrays import Array, need_numpy
from ._cells import Cells, Layout, Sort, array_at, cells_of_numbers, with_dictionary, with_mask
from ._columns import Column
from ._picks import joined, picked
from ._runs import Reader, Run, at_once, length_of, pieces_of

Goal = IntEnum("Goal", "FIRSTS CODES COUNTS LASTS MEMBERS", start=0)
Missing = IntEnum("Missing", "ARE_KEYS ARE_DROPPED GAPPED_ROWS_ARE_DROPPED", start=0)
_Piece = tuple[Cells, ...]


class Groups(NamedTuple):
    firsts: Array  # empty, like the codes, unless it was asked for
    codes: Array
    figures: Array
    distinct: Any


def thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise ValueError("threads is at least 1")
    return threads or _core.available_cpus()


def _dictionaries_of(piece: _Piece) -> _Piece | None:
    """If every chunk has one, and they are shorter than the column."""
    dictionaries = tuple(filter(None, (cells.dictionary for cells in piece)))
    is_worth_it = len(dictionaries) == len(piece) and length_of(dictionaries) < length_of(piece)
    return dictionaries if is_worth_it else None


def _with_entries(piece: _Piece, entries: Array, missing: Array | None = None) -> _Piece:
    """The same codes, with integers in place of what their dictionaries had."""
    whole = cells_of_numbers(entries)
    whole = whole if missing is None else with_mask(whole, missing)
    chunks, start = [], 0
    for cells in piece:
        stop = start + cells.children[0].length
        chunks.append(with_dictionary(cells, whole.part(start, stop)))
        start = stop
    return tuple(chunks)


def _by_codes(piece: _Piece, threads: int) -> _Piece:
    """Chunks' dictionaries may differ, and repeat a value. So equal entries get one number."""
    numpy, dictionaries = need_numpy(), _dictionaries_of(piece)
    if not dictionaries:
        return piece
    size = length_of(dictionaries)
    numbers = numpy.empty(size, "i8")
    _core.group_chunks(_core.new_grouping(Goal.CODES, Missing.ARE_DROPPED, threads), dictionaries,
                       True, numpy.zeros(size, bool), numbers)
    if len(piece) == 1 and (numbers == numpy.arange(size)).all():  # the codes are those numbers
        return (piece[0]._replace(children=(), sort=Sort.INTEGER, sentinel=-1),)
    return _with_entries(piece, numbers, numbers < 0)


class _Answers:
    """An array that grows as a stream goes by."""

    def __init__(self, dtype: str) -> None:
        self._array, self._size = need_numpy().zeros(0, dtype), 0

    def more(self, count: int) -> Array:
        """Zeros. The last that were given must no longer be in use."""
        start, self._size = self._size, self._size + count
        if start == 0:
            self._array = need_numpy().zeros(count, self._array.dtype)
        elif self._size > len(self._array):
            self._array.resize(self._size + self._size // 8, refcheck=False)
        return self._array[start:self._size]

    def whole(self) -> Array:
        self._array.resize(self._size, refcheck=False)
        return self._array


def grouped(column: Column, goal: Goal, missing: Missing, threads: int | None,
            picks: bool = True) -> Groups:
    """With `picks` it gives the distinct elements, and otherwise the firsts."""
    numpy, threads = need_numpy(), thread_count(threads)
    grouping = _core.new_grouping(goal, missing, threads)
    firsts, codes, parts = _Answers("?"), _Answers("i8"), []
    in_memory = isinstance(column.containers, list)
    batches = [list(column.containers)] if in_memory else ([each] for each in column.containers)
    figures = None
    for containers in batches:
        all_runs = list(map(Reader().runs_of, containers))
        runs = list(chain.from_iterable(all_runs))
        flags = numpy.zeros(length_of(runs), bool) if picks else firsts.more(length_of(runs))
        answers = [flags, codes.more(len(flags))] if goal == Goal.CODES else [flags]
        only, start = at_once(runs) if in_memory else None, 0
        for piece in pieces_of(runs) if only is None else [_by_codes(only, threads)]:
            stop = start + length_of(piece)
            _core.group_chunks(grouping, piece, only is not None,
                               *(each[start:stop] for each in answers))
            start = stop
        if in_memory:  # so that the tables are gone before the elements come
            figures, grouping = _figures_of(grouping, goal), None
        start = 0
        for container, own in zip(containers if picks else (), all_runs):
            stop = start + length_of(own)
            parts.append(picked(container, own, flags[start:stop], column.is_whole,
                                goal == Goal.COUNTS or not column.is_whole))
            start = stop
    if not in_memory:
        figures, grouping = _figures_of(grouping, goal), None
    return Groups(firsts.whole(), codes.whole(), figures, joined(parts, not in_memory))


def _figures_of(grouping: object, goal: Goal) -> Array | None:
    if goal not in (Goal.COUNTS, Goal.LASTS):
        return None
    return array_at(*_core.figures_of_grouping(grouping), "i8", writable=True)


# ---- Members ----


def _width_of(cells: Cells) -> int | None:
    """None for objects, which may be tuples or not, and for nulls."""
    if cells.layout in (Layout.SPELT, Layout.NULLS) or cells.dictionary and (
            cells.dictionary.layout == Layout.SPELT):
        return None
    return len(cells.children) if cells.layout == Layout.ROWS else 1


class _Widths:
    """Rows of one column are that column. Rows of different widths are a mistake."""

    def __init__(self) -> None:
        self._seen: set[int | None] = {None}

    def checked(self, piece: _Piece) -> _Piece:
        self._seen.update(map(_width_of, piece))
        if len(self._seen) > 2:
            widths = sorted(filter(None, self._seen))
            raise TypeError(f"rows of {widths[0]} and of {widths[-1]} columns cannot be compared")
        return tuple(cells.children[0].part(cells.offset, cells.offset + cells.length)
                     if cells.layout == Layout.ROWS and len(cells.children) == 1
                     and not cells.validity else cells for cells in piece)


def _runs_in(column: Column, reader: Reader) -> Iterator[list[Run]]:
    """Those that are in memory together."""
    if isinstance(column.containers, list):
        return iter([[run for each in column.containers for run in reader.runs_of(each)]])
    return map(reader.runs_of, column.containers)


def _match(grouping: object, members: _Piece, asked: _Piece, is_last: bool, found: Array) -> None:
    """Of dictionaries, only the entries are asked about, and then a null."""
    numpy, dictionaries = need_numpy(), _dictionaries_of(asked)
    if not dictionaries:
        _core.match_chunks(grouping, members, asked, is_last, found)
        return
    is_member = numpy.zeros(length_of(dictionaries) + 1, bool)
    _core.match_chunks(grouping, members, (*dictionaries, Cells(Layout.NULLS, 1)), is_last,
                       is_member)
    wanted = cells_of_numbers(numpy.ones(2, "u1"))
    wanted = with_mask(wanted, numpy.array([False, is_member[-1]]))
    _core.match_chunks(_core.new_grouping(Goal.MEMBERS, Missing.ARE_DROPPED, 1), (wanted,),
                       _with_entries(asked, is_member.view("u1")), True, found)


def matched(column: Column, values: Column, reader: Reader, threads: int | None) -> Array:
    numpy, widths, found = need_numpy(), _Widths(), _Answers("?")
    grouping = _core.new_grouping(Goal.MEMBERS, Missing.ARE_DROPPED, thread_count(threads))
    # Each piece of members waits for the next, since the last can go in with the question.
    members: _Piece = ()
    for piece in chain.from_iterable(map(pieces_of, _runs_in(values, reader))):
        _core.match_chunks(grouping, members, (), False, numpy.zeros(0, bool))
        members = widths.checked(piece)
        if not isinstance(values.containers, list):  # a stream may use its memory again
            _core.match_chunks(grouping, members, (), False, numpy.zeros(0, bool))
            members = ()
    for runs in _runs_in(column, reader):
        answers, start = found.more(length_of(runs)), 0
        for piece in pieces_of(runs):
            stop = start + length_of(piece)
            is_last = isinstance(column.containers, list) and stop == len(answers)
            _match(grouping, members, widths.checked(piece), is_last, answers[start:stop])
            members, start = (), stop
    return found.whole()
