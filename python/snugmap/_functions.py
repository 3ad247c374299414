"""pandas' answers about a column or the rows of a table.

Each takes an array of NumPy, pandas, Arrow or polars, a frame, a list, or an iterable of chunks.
`threads` is by default the number of CPUs that the process may use.
"""
from typing import Any, Literal

from ._arrays import Array, need_numpy
from ._cells import Sort
from ._columns import Column, holds_objects, holds_rows
from ._grouping import Goal, Missing, grouped, matched, thread_count
from ._keyed import Keyed
from ._members import found_in_table
from ._rows import RowSet
from ._runs import Reader


def unique(a: Any, *, threads: int | None = None) -> Any:
    """The distinct elements, in order of first appearance."""
    return grouped(Column(a), Goal.FIRSTS, Missing.ARE_KEYS, threads).distinct


def duplicated(a: Any, keep: Literal["first", "last", False] = "first", *,
               threads: int | None = None) -> Array:
    """An array of bool: whether each element has come before, comes again, or either."""
    if keep is not False and keep not in ("first", "last"):
        raise ValueError('keep is "first", "last" or False')
    numpy, column = need_numpy(), Column(a)
    goal = Goal.FIRSTS if keep == "first" else Goal.LASTS if keep else Goal.COUNTS
    groups = grouped(column, goal, Missing.ARE_KEYS, threads, picks=False)
    is_kept = groups.firsts
    if keep == "last":
        is_kept[:] = False
        is_kept[groups.figures] = True
    elif not keep:
        is_kept[is_kept.copy()] = groups.figures == 1
    return column.shaped(numpy.logical_not(is_kept, out=is_kept))


def isin(a: Any, values: Any, *, threads: int | None = None) -> Array:
    """An array of bool: whether each element is among the values, which may be a table."""
    if isinstance(values, RowSet):
        return values.contains_many(a)
    column = Column(a)
    if isinstance(values, Keyed):
        thread_count(threads)
        return column.shaped(found_in_table(column, values))
    wanted = Column(values, wants_rows=holds_rows(column.first()))
    # As in pandas, a column of times takes a date for its midnight, and one of objects does not.
    are_objects = holds_objects(column.first()) and holds_objects(wanted.first())
    reader = Reader(Sort.DAY if are_objects else Sort.TIME)
    return column.shaped(matched(column, wanted, reader, threads))


def factorize(a: Any, *, threads: int | None = None) -> tuple[Array, Any]:
    """Codes and the distinct elements that they index. What is missing has the code -1."""
    column = Column(a)
    groups = grouped(column, Goal.CODES, Missing.ARE_DROPPED, threads)
    return column.shaped(groups.codes.astype(need_numpy().intp, copy=False)), groups.distinct


def value_counts(a: Any, *, dropna: bool = True, threads: int | None = None) -> tuple[Any, Array]:
    """The distinct elements in order of first appearance, and their counts."""
    missing = Missing.GAPPED_ROWS_ARE_DROPPED if dropna else Missing.ARE_KEYS
    groups = grouped(Column(a), Goal.COUNTS, missing, threads)
    return groups.distinct, groups.figures
