"""Python's objects as the values of python/columns/value.h: equal where == finds them equal."""
import ipaddress
import math
import numbers
import struct
import uuid
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from . import _core
from ._arrays import numpy_or_none
from ._cells import TICKS, Absence, Cells, Layout, Sort, readable_dtype

_Simple = float | str | tuple[Sort, int | bytes]
_ATTOSECONDS = 10**18
_FAR_EXPONENT = 2000  # of a decimal that no float equals, and whose digits are best not made


def _other(name: bytes, *parts: Any) -> _Simple:
    """An object that only its like can equal, and then if their parts do."""
    spelt = (part if isinstance(part, bytes) else repr(_named(part)).encode() for part in parts)
    return Sort.OTHER, b" ".join([bytes([Sort.OTHER]) + name, *spelt])


def _named(part: Any) -> tuple[int, Any]:
    simple = simplified(part)
    return (int(simple[0]), simple[1]) if isinstance(simple, tuple) else (Sort.FLOAT.value, simple)


def _factored(integer: int, prime: int) -> tuple[int, int]:
    power = 0
    while integer % prime == 0:
        integer, power = integer // prime, power + 1
    return integer, power


def _long_number(ratio: Fraction, tens: int = 0) -> _Simple:
    """As set_decimal has it: a sign, powers of 2 and 5, and the rest."""
    (top, twos), (bottom, halves) = _factored(ratio.numerator, 2), _factored(ratio.denominator, 2)
    (top, fives), (bottom, fifths) = _factored(top, 5), _factored(bottom, 5)
    if bottom != 1:
        return Sort.OTHER, b"\0\2%x/%x" % (ratio.numerator, ratio.denominator)
    head = struct.pack("<x?qq", top < 0, twos - halves + tens, fives - fifths + tens)
    return Sort.OTHER, head + abs(top).to_bytes((top.bit_length() + 7) // 8, "little")


def _integer(integer: int) -> _Simple | None:
    if -2**63 <= integer < 2**64:
        return Sort.INTEGER if integer < 2**63 else Sort.LARGE, integer
    return None


def _real(number: Any) -> _Simple:
    if isinstance(number, Decimal):
        sign, digits, tens = number.as_tuple()
        if not isinstance(tens, int):
            return math.nan if number.is_nan() else float(number)
        if abs(number.adjusted()) > _FAR_EXPONENT:
            return _long_number(Fraction(Decimal((sign, digits, 0))), tens) if number else 0.0
    elif isinstance(number, numbers.Integral):
        number = int(number)
    elif number != number or abs(number) == math.inf:
        return float(number)
    ratio = Fraction(*number.as_integer_ratio())
    if ratio.denominator == 1 and (integer := _integer(ratio.numerator)):
        return integer
    return float(ratio) if abs(ratio) < 2**1024 - 2**970 and float(ratio) == ratio else (
        _long_number(ratio))


def _time(sort: Sort, attoseconds: int) -> _Simple:
    nanoseconds, finer = divmod(attoseconds, 10**9)
    if not finer and -2**63 <= nanoseconds < 2**63:
        return sort, nanoseconds
    seconds, rest = divmod(attoseconds, _ATTOSECONDS)
    if not -2**63 <= seconds < 2**63:
        raise TypeError("a time that far away cannot be compared")
    return Sort.OTHER, struct.pack("<Bqq", sort, seconds, rest)


def _numpy_time(sort: Sort, element: Any) -> _Simple:
    if element != element:
        return Sort.MISSING, Absence.NAT
    element = element.astype(readable_dtype(element.dtype))
    seconds, ticks = TICKS[numpy_or_none().datetime_data(element.dtype)[0]]
    return _time(sort, int(element.astype("i8")) * seconds * (_ATTOSECONDS // ticks))


def _python_time(element: date | time | timedelta, day_sort: Sort) -> _Simple:
    offset = element.utcoffset() if isinstance(element, (datetime, time)) else None
    sort = (Sort.DURATION if isinstance(element, timedelta)
            else Sort.CLOCK if isinstance(element, time)
            else day_sort if not isinstance(element, datetime)
            else Sort.TIME if offset is None else Sort.ZONED)
    if hasattr(element, "to_numpy"):  # pandas' types, which have nanoseconds
        return _numpy_time(sort, element.to_numpy())
    if isinstance(element, timedelta):
        since = element
    elif isinstance(element, datetime):
        since = element.replace(tzinfo=None) - datetime(1970, 1, 1)
    elif isinstance(element, date):
        since = element - date(1970, 1, 1)
    else:
        since = datetime.combine(date.min, element, None) - datetime.min
    microseconds = (since - offset if offset else since) // timedelta(microseconds=1)
    if sort == Sort.CLOCK and offset is not None:
        return _other(b"clock", microseconds)
    return _time(sort, microseconds * 10**12)


def simplified(element: Any, day_sort: Sort = Sort.DAY) -> _Simple:
    """For the objects that the extension does not know."""
    numpy, name = numpy_or_none(), type(element).__name__
    if isinstance(element, str):
        return Sort.TEXT, element.encode("utf-8", "surrogatepass")
    if name in ("NAType", "NaTType", "MaskedConstant"):
        return Sort.MISSING, Absence.NAT if name == "NaTType" else Absence.NA
    if isinstance(element, (numpy.datetime64, numpy.timedelta64)):
        return _numpy_time(Sort.TIME if element.dtype.kind == "M" else Sort.DURATION, element)
    if isinstance(element, (date, time, timedelta)):
        return _python_time(element, day_sort)
    if isinstance(element, (numbers.Integral, numpy.bool_)):
        return _integer(int(element)) or _real(element)
    if isinstance(element, (numbers.Real, Decimal)):
        return _real(element)
    if isinstance(element, numbers.Complex):
        return (_real(element.real) if element.imag == 0 else math.nan if element != element
                else _other(b"complex", element.real, element.imag))
    if isinstance(element, uuid.UUID):
        return Sort.UUID, element.bytes
    if isinstance(element, (ipaddress.IPv4Address, ipaddress.IPv6Address)):
        return _other(name.encode(), element.packed, getattr(element, "scope_id", None) or "",
                      getattr(getattr(element, "network", None), "prefixlen", 0))
    if name == "Period" and hasattr(element, "ordinal"):
        return _other(b"period", element.freqstr, element.ordinal)
    if name == "Interval" and hasattr(element, "closed"):
        return _other(b"interval", element.closed, element.left, element.right)
    raise TypeError(f"elements of type {name} cannot be compared: "
                    "use numbers, strings, bytes, times, UUIDs, addresses or tuples of them")


def cells_of_objects(elements: list[Any], day_sort: Sort) -> Cells:
    """The list is the caller's own, which nothing else changes."""
    owner, edges, text = _core.spell_objects(elements, lambda each: simplified(each, day_sort))
    size = struct.calcsize("N")
    return Cells(Layout.SPELT, len(elements), data=edges, heap=text, width=size, stride=size,
                 owner=owner)
