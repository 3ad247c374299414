"""Any container in memory as runs of cells: read where they lie, or else made a slab at a time."""
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

from ._arrays import Array, mask_of, numpy_or_none
from ._arrow import UnknownType, batches_in, cells_of_batch, is_arrow
from ._cells import (Absence, Cells, Layout, Sort, cells_of_numbers, is_numeric, readable_dtype,
                     with_dictionary, with_mask)
from ._objects import cells_of_objects

SLAB = 1 << 18


class Unmade(NamedTuple):
    """Cells that take memory to make."""

    length: int
    make: Callable[[int, int], Cells]
    offset: int = 0

    def part(self, start: int, stop: int) -> "Unmade":
        return Unmade(min(stop, self.length) - start, self.make, self.offset + start)


Run = Cells | Unmade


def made(run: Run) -> Cells:
    return run if isinstance(run, Cells) else run.make(run.offset, run.offset + run.length)


def slabs_of(run: Run) -> Iterator[Cells]:
    return (made(run.part(start, start + SLAB)) for start in range(0, run.length, SLAB))


def length_of(runs: Iterable[Run]) -> int:
    return sum(run.length for run in runs)


def at_once(runs: list[Run]) -> tuple[Cells, ...] | None:
    """Unless to make their cells would take much memory."""
    is_small = length_of(run for run in runs if isinstance(run, Unmade)) <= SLAB
    return tuple(map(made, runs)) if is_small else None


def pieces_of(runs: list[Run]) -> Iterator[tuple[Cells, ...]]:
    whole = at_once(runs)
    return iter([whole]) if whole is not None else (
        (slab,) for run in runs for slab in slabs_of(run))


@lru_cache(256)
def _library_of_type(kind: type) -> str:
    roots = {each.__module__.partition(".")[0] for each in kind.__mro__}
    return next(iter(roots & {"pandas", "polars", "pyarrow"}), "")


def library_of(data: object) -> str:
    """Whose container it is, or is derived from. None of them is imported to find out."""
    kind: Any = type(data)
    return _library_of_type(kind)


def arrow_inside(column: Any) -> Any:
    """The chunks of a pandas column that keeps them in Arrow, or None."""
    if not str(getattr(getattr(column, "dtype", None), "storage", "")).startswith("pyarrow"):
        return None
    return getattr(column, "array", column).__arrow_array__()


def _parts_between(runs: list[Run], edges: list[int]) -> Iterator[Run]:
    remaining, run, start = (each for each in runs if each.length), None, 0
    for first, end in pairwise(edges):
        if run is None or first == start + run.length:
            run, start = next(remaining), first
        yield run.part(first - start, end - start)


def _row_run(length: int, fields: Sequence[Run]) -> Run:
    def make(start: int, stop: int) -> Cells:
        return Cells(Layout.ROWS, stop - start, Sort.ROW,
                     children=tuple(made(field.part(start, stop)) for field in fields))

    is_in_place = all(isinstance(each, Cells) for each in fields)
    return make(0, length) if is_in_place else Unmade(length, make)


def _rows_of(length: int, columns: list[list[Run]]) -> list[Run]:
    """Cut wherever any column's chunks are."""
    edges = sorted({0, length, *chain.from_iterable(accumulate(run.length for run in runs)
                                                    for runs in columns)})
    parts = [list(_parts_between(runs, edges)) for runs in columns]
    return [_row_run(end - first, [each[place] for each in parts])
            for place, (first, end) in enumerate(pairwise(edges))]


class Reader:
    """`day_sort` is Sort.TIME where a date is to equal its midnight."""

    def __init__(self, day_sort: Sort = Sort.DAY) -> None:
        self._day_sort = day_sort

    def _objects(self, length: int, listed: Callable[[slice], list[Any]]) -> list[Run]:
        return [Unmade(length, lambda start, stop: cells_of_objects(listed(slice(start, stop)),
                                                                    self._day_sort))]

    def _flat_cells(self, array: Array) -> Cells:
        held, mask = numpy_or_none().asarray(array), mask_of(array)
        cells = (cells_of_numbers(held.astype(readable_dtype(held.dtype), copy=False))
                 if is_numeric(held.dtype) else cells_of_objects(held.tolist(), self._day_sort))
        return cells if mask is None else with_mask(cells, mask)

    def _numpy(self, array: Array) -> list[Run]:
        if array.flags.c_contiguous:
            array = array.reshape(-1)
        if array.dtype.names:
            if any(array.dtype[name].shape for name in array.dtype.names):
                raise TypeError("a field of a row is one value, not an array")
            return _rows_of(array.size, [self._numpy(array[name]) for name in array.dtype.names])
        dtype = array.dtype
        if array.ndim == 1 and is_numeric(dtype) and dtype == readable_dtype(dtype):
            return [self._flat_cells(array)]
        flat = array if array.ndim == 1 else array.flat
        return [Unmade(array.size, lambda start, stop: self._flat_cells(flat[start:stop]))]

    def _categorical(self, array: Any) -> list[Run]:
        categories = self.runs_of(array.categories)
        dictionary = made(categories[0]) if len(categories) == 1 else None
        if dictionary is None or dictionary.children:
            dictionary = cells_of_objects(array.categories.tolist(), self._day_sort)
        return [with_dictionary(cells_of_numbers(array.codes), dictionary)]

    def _pandas(self, data: Any) -> list[Run]:
        numpy = numpy_or_none()
        if hasattr(data, "columns") and data.ndim == 2:
            return _rows_of(len(data), [self._pandas(column) for _, column in data.items()])
        if isinstance(data.dtype, numpy.dtype):
            return self._numpy(numpy.asarray(data))
        array, dtype = getattr(data, "array", data), data.dtype
        if (chunks := arrow_inside(data)) is not None:
            return self._arrow(chunks)
        if hasattr(dtype, "categories"):
            return self._categorical(array)
        if hasattr(dtype, "tz"):
            return [cells_of_numbers(array.to_numpy(f"M8[{dtype.unit}]"))._replace(sort=Sort.ZONED)]
        if hasattr(array, "_mask") and hasattr(array, "_data"):  # no public call shares them
            return [with_mask(cells_of_numbers(array._data), array._mask, Absence.NA)]
        if hasattr(dtype, "fill_value"):
            return self._numpy(numpy.asarray(array))
        if getattr(dtype, "type", None) is str:
            return [Unmade(len(array), lambda start, stop: with_mask(self._flat_cells(
                numpy.asarray(array[start:stop])), array[start:stop].isna()))]
        return self._objects(len(array), lambda part: list(array[part]))

    def _arrow(self, data: Any) -> list[Run]:
        try:
            return [cells_of_batch(batch, self._day_sort) for batch in batches_in(data)]
        except UnknownType:
            if not library_of(data):
                raise
        if hasattr(data, "columns"):
            columns = data.get_columns() if library_of(data) == "polars" else data.columns
            return _rows_of(len(data), [self._arrow(column) for column in columns])
        lister = "to_list" if library_of(data) == "polars" else "to_pylist"
        return self._objects(len(data), lambda part: list(getattr(data[part], lister)()))

    def _tuples(self, rows: list[tuple[Any, ...]]) -> list[Run]:
        widths = set(map(len, rows))
        if len(widths) != 1:
            return self._objects(len(rows), rows.__getitem__)

        def column(place: int) -> list[Run]:
            return self._objects(len(rows), lambda part: [row[place] for row in rows[part]])

        return _rows_of(len(rows), list(map(column, range(*widths))))

    def runs_of(self, data: Any) -> list[Run]:
        """A list is one of tuples."""
        runs: Iterable[Run] = (self._tuples(data) if isinstance(data, list)
                               else self._pandas(data) if library_of(data) == "pandas"
                               else self._arrow(data) if is_arrow(data) else self._numpy(data))
        return [run for run in runs if run.length]
