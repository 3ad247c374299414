"""What batches take and return. NumPy is used if it is there."""
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from types import ModuleType
from typing import Any

Array = Any  # a numpy.ndarray, or without NumPy a flat memoryview


@cache
def _numpy() -> ModuleType | None:
    try:
        import numpy
    except ImportError:
        return None
    return numpy


def as_array(raw: bytearray, code: str, shape: tuple[int, ...] = (-1,)) -> Array:
    """Shares the bytes. The code is the struct module's."""
    numpy = _numpy()
    return numpy.frombuffer(raw, code).reshape(shape) if numpy else memoryview(raw).cast(code)


def _is_buffer(elements: Any) -> bool:
    try:
        memoryview(elements).release()
    except (TypeError, ValueError):
        return False
    return True


def as_batch(elements: Any) -> Any:
    """Gets at the array inside such things as a pandas Series."""
    wraps_array = hasattr(elements, "__array__") and not _is_buffer(elements)
    return elements.__array__() if wraps_array else elements


def batches_of(elements: Iterable[Any]) -> Iterator[Any]:
    """A buffer or list whole, and anything else in pieces, since it may not fit in memory."""
    elements = as_batch(elements)
    if _is_buffer(elements) or isinstance(elements, (list, tuple)):
        yield elements
    else:
        iterator = iter(elements)
        yield from iter(lambda: tuple(islice(iterator, 1 << 16)), ())
