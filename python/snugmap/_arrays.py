"""What batches take and return. NumPy is used if it is there."""
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

Array = Any  # a numpy.ndarray, or without NumPy a flat memoryview
_PICKED_AT_ONCE = 1 << 16


@cache
def numpy_or_none() -> Any:
    try:
        import numpy
    except ImportError:
        return None
    return numpy


def need_numpy() -> Any:
    if not numpy_or_none():
        raise ImportError("this needs NumPy")
    return numpy_or_none()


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


def mask_of(batch: Any) -> Array | None:
    """Which elements are masked, if it is an array that can have any."""
    if not (is_array(batch) and hasattr(batch, "mask")):
        return None
    return numpy_or_none().ma.getmaskarray(batch)


def objects_in(elements: list[Any]) -> Array:
    """Of one dimension, whatever the elements are."""
    return numpy_or_none().fromiter(elements, object, len(elements))


def picked_by_blocks(flags: Array, take: Callable[[Array], Array]) -> Array:
    """What `take` gives for the flagged rows, which are never all listed at once."""
    numpy = numpy_or_none()
    picked = numpy.empty(numpy.count_nonzero(flags), take(numpy.zeros(0, numpy.intp)).dtype)
    done = start = 0
    while done < len(picked):
        rows = numpy.flatnonzero(flags[start:start + _PICKED_AT_ONCE]) + start
        picked[done:done + len(rows)] = take(rows)
        done, start = done + len(rows), start + _PICKED_AT_ONCE
    return picked


def converted_exactly(array: Array, dtype: Any) -> tuple[Array, Array]:
    """Numbers or times in another such dtype, and which still equal what they were."""
    numpy, kinds = numpy_or_none(), {array.dtype.kind, dtype.kind}
    if len(kinds) > 1 and not kinds <= set("biuf"):
        return numpy.zeros(array.shape, dtype), numpy.zeros(array.shape, bool)
    with numpy.errstate(all="ignore"):
        converted = array.astype(dtype)
        exact = converted.astype(array.dtype) == array
        exact |= (converted != converted) & (array != array)
        if kinds <= set("biuf"):
            exact &= (converted < 0) == (array < 0)
        # A cast from a float past an integer's range may give the largest one, and come back.
        for floats, integers in (array, converted), (converted, array):
            if floats.dtype.kind == "f" and integers.dtype.kind in "iu":
                exact &= floats.astype("f8") < float(numpy.iinfo(integers.dtype).max + 1)
    return converted, numpy.ma.filled(exact, True)


@contextmanager
def done_counts_from(before: int) -> Iterator[None]:
    """For a batch that is a later part of what the user gave."""
    try:
        yield
    except BaseException as error:
        setattr(error, "done", before + getattr(error, "done", 0))
        raise
