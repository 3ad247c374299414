"""What the classes' batch methods take, as arrays or strings for the extension."""
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from . import _core
from ._arrays import Array, is_array, is_buffer, need_numpy, numpy_or_none
from ._arrow import UnknownType, batches_in, cells_of_batch, is_arrow, nulls_of, raw_of, values_of
from ._cells import Cells, Layout, Sort
from ._columns import is_stream
from ._picks import joined
from ._runs import arrow_inside, library_of, slabs_of


@dataclass
class Packed:
    """The strings of some cells, without those that are null."""

    strings: object
    length: int
    nulls: Array | None = None

    def __len__(self) -> int:
        return self.length


def _only_column(cells: Cells) -> Cells:
    """Such as the result of a query."""
    if cells.layout != Layout.ROWS:
        return cells
    if len(cells.children) != 1 or cells.validity:
        raise TypeError("the keys are one column: rows go in a RowSet")
    child: Cells = cells.children[0]
    return child.part(cells.offset, cells.offset + cells.length)


class Chunks:
    """An Arrow column whose first chunk has been looked at."""

    def __init__(self, data: Any) -> None:
        need_numpy()
        self.is_stream = is_stream(data)
        rest = (_only_column(cells_of_batch(batch)) for batch in batches_in(data))
        self.first = next(rest, Cells(Layout.NULLS, 0))
        self._all = chain([self.first], rest)

    def __iter__(self) -> Iterator[Cells]:
        return self._all

    @property
    def has_strings(self) -> bool:
        return self.first.sort in (Sort.TEXT, Sort.BYTES)

    def packed(self) -> Iterator[Packed]:
        for slab in chain.from_iterable(map(slabs_of, self)):
            yield Packed(_core.pack_strings(slab), slab.length, nulls_of(slab))

    @property
    def has_one_size(self) -> bool:
        return self.first.layout == Layout.FIXED

    def rows(self) -> Iterator[Array]:
        """Of bytes, for strings of one size."""
        numpy = need_numpy()
        for cells in self:
            rows = raw_of(cells, f"V{cells.width}").view("u1").reshape(-1, cells.width)
            nulls = nulls_of(cells)
            yield rows if nulls is None else numpy.ma.array(
                rows, mask=numpy.broadcast_to(nulls[:, None], rows.shape))

    def sample(self) -> Any:
        """Enough keys to tell their type by."""
        values = values_of(self.first if self.first.dtype != "O" else self.first.part(0, 1 << 16))
        values = values.compressed() if hasattr(values, "mask") else values
        return values.tolist() if values.dtype == object else values

    def arrays(self) -> Iterator[Array]:
        """What is in memory comes whole, so that all is checked before any goes in."""
        arrays = map(values_of, self)
        return arrays if self.is_stream else iter([joined(list(arrays))])


def arrow_chunks(elements: Any) -> Chunks | None:
    """None also for a frame of several columns, which is taken as an array of two dimensions."""
    if isinstance(elements, (Chunks, list, tuple)):
        return elements if isinstance(elements, Chunks) else None
    data = arrow_inside(elements) if library_of(elements) == "pandas" else elements
    if not is_arrow(data) or hasattr(data, "__array__") and getattr(data, "shape", ())[1:] > (1,):
        return None
    try:
        return Chunks(data)
    except UnknownType:
        if library_of(data):
            return None
        raise


def _from_pandas(column: Any) -> Array:
    """Of a type that NumPy lacks. What is missing is masked, and times are in UTC."""
    numpy, dtype = numpy_or_none(), column.dtype
    if hasattr(dtype, "tz"):
        return column.to_numpy(f"M8[{dtype.unit}]")
    missing = numpy.asarray(column.isna())
    if hasattr(dtype, "categories") and len(dtype.categories):
        values = as_batch(dtype.categories)[getattr(column, "array", column).codes]
    elif hasattr(dtype, "numpy_dtype") and dtype.kind in "iufb":
        values = column.to_numpy(dtype.numpy_dtype, na_value=0)
    else:
        values = numpy.asarray(column)
    return numpy.ma.array(values, mask=missing) if missing.any() else values


def as_batch(elements: Any) -> Any:
    """Gets at the array inside such things as a pandas Series."""
    if isinstance(elements, (list, tuple)) or is_array(elements):
        return elements
    if (chunks := arrow_chunks(elements)) is not None:
        return joined(list(chunks.arrays()))
    if not hasattr(elements, "__array__") or is_buffer(elements):
        return elements
    if hasattr(getattr(elements, "dtype", None), "construct_array_type"):
        return _from_pandas(elements)
    return elements.__array__()


def batches_of(elements: Iterable[Any]) -> Iterator[Any]:
    """An array or list whole, and anything else in pieces, since it may not fit in memory."""
    elements = as_batch(elements)
    if is_array(elements) or is_buffer(elements) or isinstance(elements, (list, tuple)):
        yield elements
    else:
        iterator = iter(elements)
        yield from iter(lambda: tuple(islice(iterator, 1 << 16)), ())
