"""What batches take and return. NumPy is used if it is there."""
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any

Array = Any  # a numpy.ndarray, or without NumPy a flat memoryview


@cache
def numpy_or_none() -> Any:
    try:
        import numpy
    except ImportError:
        return None
    return numpy


def as_array(raw: bytearray, code: str, shape: tuple[int, ...] = (-1,)) -> Array:
    """Shares the bytes. The code is the struct module's."""
    numpy = numpy_or_none()
    return numpy.frombuffer(raw, code).reshape(shape) if numpy else memoryview(raw).cast(code)


def is_buffer(elements: Any) -> bool:
    try:
        memoryview(elements).release()
    except (TypeError, ValueError):
        return False
    return True


def is_array(elements: Any) -> bool:
    return hasattr(elements, "__array_interface__") and hasattr(elements, "flat")


def _from_pandas(column: Any) -> Array:
    """Of a type that NumPy lacks. What is missing is masked, and times are in UTC."""
    numpy, dtype = numpy_or_none(), column.dtype
    if hasattr(dtype, "tz"):
        return column.to_numpy(f"M8[{dtype.unit}]")
    if getattr(dtype, "kind", "O") in "iufb":
        return numpy.ma.array(column.to_numpy(dtype.numpy_dtype, na_value=0),
                              mask=numpy.asarray(column.isna()))
    return numpy.asarray(column)


def as_batch(elements: Any) -> Any:
    """Gets at the array inside such things as a pandas Series."""
    if is_array(elements) or not hasattr(elements, "__array__") or is_buffer(elements):
        return elements
    if any(hasattr(getattr(elements, "dtype", None), name) for name in ("numpy_dtype", "tz")):
        return _from_pandas(elements)
    return elements.__array__()


def mask_of(batch: Any) -> Array | None:
    """Which elements are masked, if it is an array that can have any."""
    if not (is_array(batch) and hasattr(batch, "mask")):
        return None
    return numpy_or_none().ma.getmaskarray(batch)


def batches_of(elements: Iterable[Any]) -> Iterator[Any]:
    """An array or list whole, and anything else in pieces, since it may not fit in memory."""
    elements = as_batch(elements)
    if is_array(elements) or is_buffer(elements) or isinstance(elements, (list, tuple)):
        yield elements
    else:
        iterator = iter(elements)
        yield from iter(lambda: tuple(islice(iterator, 1 << 16)), ())


@contextmanager
def done_counts_from(before: int) -> Iterator[None]:
    """For a batch that is a later part of what the user gave."""
    try:
        yield
    except BaseException as error:
        setattr(error, "done", before + getattr(error, "done", 0))
        raise
