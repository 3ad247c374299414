"""The elements of an object array as keys of a dict, equal where pandas finds them equal."""
import numbers
from datetime import date, datetime, timedelta
from typing import Any

from ._arrays import numpy_or_none

MISSING = b"\xfe"  # UTF-8 has none of these first bytes
_BYTES, _NUMBER, _TIME = b"\xff", b"\xfd", b"\xfc"


def _offset_of(element: Any) -> timedelta | None:
    return element.utcoffset() if isinstance(element, datetime) else None


def numpy_time(element: Any) -> Any:
    """As a datetime64, in UTC if it has a zone, or a timedelta64. None if it is not a time."""
    numpy = numpy_or_none()
    if isinstance(element, (numpy.datetime64, numpy.timedelta64)):
        return element
    if not isinstance(element, (date, timedelta)):
        return None
    if hasattr(element, "to_numpy"):  # pandas' types, which have nanoseconds
        return element.to_numpy()
    if isinstance(element, datetime):
        offset = numpy.timedelta64(_offset_of(element) or timedelta())
        return numpy.datetime64(element.replace(tzinfo=None)) - offset
    return (numpy.datetime64 if isinstance(element, date) else numpy.timedelta64)(element)


def _number_key(number: Any) -> bytes:
    if number != number:
        return MISSING
    if isinstance(number, numbers.Integral):
        return _NUMBER + b"%d/1" % number
    return _NUMBER + (b"%r" % float(number) if abs(number) == float("inf")
                      else b"%d/%d" % number.as_integer_ratio())


def _time_key(element: Any, time: Any) -> bytes:
    if time != time:
        return MISSING + b"NaTType"
    is_day = isinstance(element, date) and not isinstance(element, datetime)
    sort = "day" if is_day else time.dtype.kind if _offset_of(element) is None else "zoned"
    # In two parts, since nanoseconds alone reach only a few centuries.
    seconds = time.astype(f"{time.dtype.kind}8[s]")
    nanoseconds = (time - seconds).astype("m8[ns]")
    return _TIME + f"{sort} {seconds.astype('i8')} {nanoseconds.astype('i8')}".encode()


def key_of(element: Any) -> bytes:
    if isinstance(element, str):
        return element.encode("utf-8", "surrogatepass")
    if isinstance(element, bytes):
        return _BYTES + element
    name = type(element).__name__
    if element is None or name in ("NAType", "NaTType"):
        return MISSING + name.encode()
    if name == "Period":
        return _TIME + f"period {element.freqstr} {element.ordinal}".encode()
    if (time := numpy_time(element)) is not None:
        return _time_key(element, time)
    if isinstance(element, numbers.Real):
        return _number_key(element)
    raise TypeError(f"the elements are real numbers, strings, dates or durations, not {name}")
