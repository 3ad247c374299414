"""What the functions take: one container in memory, or a series of them."""
import numbers
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ._arrays import Array, is_array, is_buffer, need_numpy, objects_in
from ._arrow import Batch, batches_in, is_arrow
from ._runs import SLAB, library_of


def _is_chunk(element: Any) -> bool:
    return is_arrow(element) or (isinstance(element, Iterable)
                                 and not isinstance(element, (str, bytes)))


def _is_row(element: Any) -> bool:
    return isinstance(element, tuple) and not any(map(_is_chunk, element))


def is_stream(data: Any) -> bool:
    """Whether it gives Arrow's arrays, and may have more than memory holds."""
    return is_arrow(data) and not hasattr(data, "__arrow_c_array__") and not (
        library_of(data) and hasattr(data, "__len__"))


def holds_rows(container: Any) -> bool:
    return (isinstance(container, (list, Batch)) or hasattr(type(container), "columns")
            or bool(is_array(container) and container.dtype.names))


def holds_objects(container: Any) -> bool:
    dtype = getattr(container, "dtype", None)
    return isinstance(dtype, need_numpy().dtype) and dtype.kind == "O"


def _array_of_list(elements: list[Any]) -> Array:
    """Of numbers or times, if one dtype holds them all, and otherwise of objects."""
    numpy, types = need_numpy(), set(map(type, elements))
    if types <= {numpy.datetime64} or types <= {numpy.timedelta64}:
        array = numpy.asarray(elements)
        if all(held.astype(each.dtype) == each or each != each
               for held, each in zip(array, elements) if each.dtype != array.dtype):
            return array
    elif all(issubclass(each, (int, float, numpy.number, numpy.bool_))
             and each is not numpy.timedelta64 for each in types):
        array = numpy.asarray(elements)
        large = numpy.flatnonzero(abs(array) >= 2**11) if array.dtype.kind in "fc" and any(
            issubclass(each, numbers.Integral) for each in types) else ()
        if types != {int} or array.dtype.kind != "f":
            if all(int(array[place].real) == int(elements[place]) for place in large
                   if isinstance(elements[place], numbers.Integral)):
                return array
    return objects_in(elements)


def _container_of(data: Any, has_rows: bool = False) -> Any:
    """An array, a list of rows, or another library's container."""
    numpy = need_numpy()
    if library_of(data) == "pandas" or is_arrow(data) or is_array(data) and hasattr(data, "mask"):
        return data
    if hasattr(data, "__array__") or is_buffer(data):
        return numpy.asarray(data)
    elements = list(data)
    if elements and all(isinstance(each, tuple) for each in elements):
        return elements
    if not has_rows and elements and _is_chunk(elements[0]) and not _is_row(elements[0]):
        return numpy.asarray(elements)
    return _array_of_list(elements)


def _in_slabs(elements: Iterator[Any]) -> Iterator[list[Any]]:
    return iter(lambda: list(islice(elements, SLAB)), [])


class Column:
    """`containers` is a list if all are in memory, and has one if `is_whole`.

    The tuples of a list are rows. Those of an iterator are chunks, unless `wants_rows`, or they
    plainly are rows.
    """

    def __init__(self, data: Any, wants_rows: bool = False) -> None:
        need_numpy()
        if not _is_chunk(data):
            raise TypeError(f"expected an array or an iterable, not one {type(data).__name__}")
        self.is_whole = False
        self.containers: Iterable[Any]
        if is_stream(data):
            self.containers = batches_in(data)
        elif is_arrow(data) or hasattr(data, "__array__") or is_buffer(data):
            self.containers, self.is_whole = [_container_of(data)], True
        else:
            self._open_iterable(data, wants_rows or isinstance(data, zip))

    def _open_iterable(self, data: Any, wants_rows: bool) -> None:
        iterator = iter(data)
        first = list(islice(iterator, 1))
        elements = chain(first, iterator)
        has_rows = any(isinstance(each, tuple) and (wants_rows or hasattr(each, "_fields"))
                       or iterator is not data and _is_row(each) for each in first)
        if not has_rows and any(map(_is_chunk, first)):
            self.containers = chain.from_iterable(
                batches_in(each) if is_stream(each) else [_container_of(each)] for each in elements)
            if isinstance(data, (list, tuple)) and not any(map(is_stream, data)):
                self.containers = list(self.containers)
        elif iterator is data:
            self.containers = (_container_of(slab, True) for slab in _in_slabs(elements))
        else:
            self.containers, self.is_whole = [_container_of(elements, True)], True

    def first(self) -> Any:
        """The first container, or None. It is not used up."""
        if isinstance(self.containers, list):
            return next(iter(self.containers), None)
        rest = iter(self.containers)
        first = list(islice(rest, 1))
        self.containers = chain(first, rest)
        return next(iter(first), None)

    def shaped(self, answers: Array) -> Array:
        """One for each element, in the shape of a NumPy array that came whole."""
        return answers.reshape(self.first().shape) if (
            self.is_whole and is_array(self.first())) else answers
