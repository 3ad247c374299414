"""What the functions take: a column of any size, read a chunk at a time and turned into keys."""
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ._arrays import Array, as_batch, is_array, is_buffer, mask_of, numpy_or_none
from ._objects import MISSING, key_of, numpy_time

_NUMBERS_AT_ONCE, _OBJECTS_AT_ONCE = 1 << 22, 1 << 18


def _array_of(elements: Any) -> Array:
    numpy = numpy_or_none()
    elements = as_batch(elements)
    if is_array(elements):
        return elements if hasattr(elements, "mask") else numpy.asarray(elements)
    if is_buffer(elements):
        return numpy.asarray(elements)
    elements = list(elements)
    types = set(map(type, elements))
    if not any(issubclass(each, (str, bytes)) for each in types):
        array = numpy.asarray(elements)
        if not (types == {int} and array.dtype.kind == "f"):
            return array
    return numpy.array(elements, object)


def _is_chunk(element: Any) -> bool:
    return isinstance(element, Iterable) and not isinstance(element, (str, bytes))


def _flat_parts(array: Array) -> Iterator[Array]:
    flat = array if array.ndim == 1 else array.flat
    step = _NUMBERS_AT_ONCE if is_numeric(array.dtype) else _OBJECTS_AT_ONCE
    return (flat[start:start + step] for start in range(0, array.size, step))


def is_numeric(dtype: Any) -> bool:
    return bool(dtype.kind in "biufMm" and dtype.itemsize <= 8)


class Column:
    """`whole` is its one array, if it is not a series of them."""

    def __init__(self, data: Any) -> None:
        numpy = numpy_or_none()
        if not numpy:
            raise ImportError("this function needs NumPy")
        if not _is_chunk(data):
            raise TypeError(f"expected an array or an iterable, not one {type(data).__name__}")
        self.whole: Array | None = None
        self.dtype: Any
        self._arrays: Iterable[Array]
        if iter(data) is data:
            self._open_iterator(data)
        elif not hasattr(data, "__array__") and _is_chunk(next(iter(data), None)):
            self._open_iterator(iter(data))
            if isinstance(data, (list, tuple)):
                self._arrays = arrays = list(self._arrays)
                self.dtype = numpy.result_type(*{each.dtype for each in arrays if each.size}
                                               or {self.dtype})
        else:
            self.whole = _array_of(data)
            self._arrays, self.dtype = [self.whole], self.whole.dtype
        self.dtype = self.dtype.newbyteorder("=") if is_numeric(self.dtype) else self.dtype

    def _open_iterator(self, iterator: Iterator[Any]) -> None:
        first = list(islice(iterator, 1))
        elements = chain(first, iterator)
        pieces = (elements if first and _is_chunk(first[0])
                  else iter(lambda: list(islice(elements, _OBJECTS_AT_ONCE)), []))
        arrays = map(_array_of, pieces)
        first = list(islice((array for array in arrays if array.size), 1))
        self.dtype = first[0].dtype if first else numpy_or_none().dtype(float)
        self._arrays = chain(first, arrays)

    @property
    def can_be_reread(self) -> bool:
        return isinstance(self._arrays, list)

    @property
    def size(self) -> int | None:
        return sum(array.size for array in self._arrays) if self.can_be_reread else None

    def chunks(self) -> Iterator[Array]:
        for chunk in chain.from_iterable(map(_flat_parts, self._arrays)):
            if is_numeric(self.dtype) and chunk.dtype != self.dtype:
                converted, exact = converted_exactly(chunk, self.dtype)
                if not exact.all():
                    raise TypeError(f"a chunk of {chunk.dtype} does not fit the first one's "
                                    f"{self.dtype}; give all of them one dtype")
                chunk = converted
            yield chunk


def converted_exactly(chunk: Array, dtype: Any) -> tuple[Array, Array]:
    """The chunk in a numeric dtype, and which of its elements are still equal to what they were."""
    numpy = numpy_or_none()
    if chunk.dtype.kind == "O":
        return _objects_converted(chunk, dtype)
    kinds = {chunk.dtype.kind, dtype.kind}
    if len(kinds) > 1 and not kinds <= set("biuf"):
        return numpy.zeros(chunk.shape, dtype), numpy.zeros(chunk.shape, bool)
    with numpy.errstate(all="ignore"):
        converted = chunk.astype(dtype)
        exact = converted.astype(chunk.dtype) == chunk
        exact |= (converted != converted) & (chunk != chunk)
        if kinds <= set("biuf"):
            exact &= (converted < 0) == (chunk < 0)
    return converted, numpy.ma.filled(exact, True)


def _objects_converted(chunk: Array, dtype: Any) -> tuple[Array, Array]:
    numpy = numpy_or_none()
    converted, exact = numpy.zeros(chunk.shape, dtype), numpy.zeros(chunk.shape, bool)
    for place, element in enumerate(chunk.tolist()):
        if (time := numpy_time(element)) is not None:
            element = time
        if (one := numpy.asarray([element])).dtype.kind != "O":
            converted[place:place + 1], exact[place:place + 1] = converted_exactly(one, dtype)
    return converted, exact


def _masked_or(chunk: Array, missing: Array | None) -> Array | None:
    mask = mask_of(chunk)
    if mask is not None:
        missing = mask if missing is None else numpy_or_none().asarray(missing) | mask
    return missing if missing is not None and missing.any() else None


class NumberKeys:
    """Numbers as unsigned integers, counted from the least, in as few bits as their range takes."""

    def __init__(self, dtype: Any, chunks: Iterable[Array] | None) -> None:
        """With no chunks to look at first, the range is the type's."""
        self.dtype = dtype
        self._integers = f"{'u' if dtype.kind in 'buf' else 'i'}{dtype.itemsize}"
        limits = numpy_or_none().iinfo(self._integers)
        least, most = int(limits.min), int(limits.max)
        if chunks is not None:
            ends = [int(end()) for integers, _ in map(self._as_integers, chunks) if integers.size
                    for end in (integers.min, integers.max)]
            least, most = min(ends, default=0), max(ends, default=0)
        self.bits = max(1, (most - least).bit_length())
        self._origin = numpy_or_none().uint64(least % 2**64 if self.bits < 64 else 0)

    def _as_integers(self, chunk: Array) -> tuple[Array, Array | None]:
        numpy = numpy_or_none()
        plain = numpy.asarray(chunk)
        missing = _masked_or(chunk, plain != plain if self.dtype.kind in "fMm" else None)
        present = plain if missing is None else plain[~missing]
        if self.dtype.kind == "f":
            present = present + self.dtype.type(0)  # turns -0.0 into 0.0
        return present.view(self._integers), missing

    def encode(self, chunk: Array) -> tuple[Array, Array | None]:
        """The keys of the elements that are not missing, and which are, if any."""
        integers, missing = self._as_integers(chunk)
        if self.bits == 64:  # nothing to narrow, so nothing to copy
            return integers.view("u8"), missing
        keys = integers.astype("u8")
        keys -= self._origin
        return keys, missing

    def decode(self, keys: Array) -> Array:
        return (keys + self._origin).astype(self._integers).view(self.dtype)


class StringKeys:
    """Objects as bytes. None, NaN and the like are keys too, each its own, unless `drops`."""

    bits = None

    def __init__(self, drops: bool) -> None:
        self._drops = drops

    def encode(self, chunk: Array) -> tuple[list[bytes], Array | None]:
        keys = list(map(key_of, chunk.tolist()))
        missing = _masked_or(chunk, numpy_or_none().array(
            [key.startswith(MISSING) for key in keys]) if self._drops else None)
        if missing is not None:
            keys = [key for key, is_missing in zip(keys, missing.tolist()) if not is_missing]
        return keys, missing
