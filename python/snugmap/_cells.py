"""Cells: where one chunk of a column lies, and what it means. python/columns/cells.h reads them."""
from enum import IntEnum
from typing import Any, NamedTuple

from ._arrays import Array, numpy_or_none

Layout = IntEnum("Layout", "NULLS BITS TRUTHS SIGNED UNSIGNED FLOATS DECIMALS FIXED OFFSETS VIEWS "
                           "SPELT ROWS", start=0)
Absence = IntEnum("Absence", "NULL NAN NAT NA NONE", start=0)
Sort = IntEnum("Sort", {"INTEGER": 0, "LARGE": 1, "FLOAT": 2, "TIME": 3, "ZONED": 4, "DURATION": 5,
                        "DAY": 6, "CLOCK": 7, "TEXT": 8, "BYTES": 9, "UUID": 10, "ROW": 11,
                        "OTHER": 12, "MISSING": 15})

# NumPy's units as seconds / ticks. A duration's year and month are the average ones, as in NumPy.
TICKS = {"Y": (31556952, 1), "M": (2629746, 1), "W": (604800, 1), "D": (86400, 1), "h": (3600, 1),
         "m": (60, 1), "s": (1, 1), "ms": (1, 10**3), "us": (1, 10**6), "ns": (1, 10**9),
         "ps": (1, 10**12), "fs": (1, 10**15), "as": (1, 10**18), "generic": (1, 10**9)}
NUMBER_LAYOUTS = {"b": Layout.TRUTHS, "i": Layout.SIGNED, "u": Layout.UNSIGNED, "f": Layout.FLOATS,
                  "M": Layout.SIGNED, "m": Layout.SIGNED}


class Cells(NamedTuple):
    """The fields of `struct cells`, with addresses as ints, and then two for Python alone."""

    layout: Layout
    length: int
    sort: Sort = Sort.INTEGER
    offset: int = 0
    data: int = 0
    heap: int = 0
    width: int = 0
    stride: int = 0
    validity: int = 0
    mask: int = 0
    absence: Absence = Absence.NULL
    sentinel: int = 0
    scale: int = 0
    tick: tuple[int, int] = (1, 1)
    children: tuple[Any, ...] = ()
    dtype: str = "O"  # that NumPy has for the values
    owner: object = None  # of the memory

    def part(self, start: int, stop: int) -> "Cells":
        return self._replace(offset=self.offset + start, length=min(stop, self.length) - start)

    @property
    def dictionary(self) -> "Cells | None":
        return self.children[0] if self.children and self.layout != Layout.ROWS else None


def is_numeric(dtype: Any) -> bool:
    return bool(dtype.kind in NUMBER_LAYOUTS and dtype.itemsize <= 8)


def readable_dtype(dtype: Any) -> Any:
    """In the CPU's byte order, and with ticks of one length and a plain unit."""
    if dtype.kind not in "Mm":
        return dtype.newbyteorder("=")
    unit = numpy_or_none().datetime_data(dtype)[0]
    is_calendar = dtype.kind == "M" and unit in ("Y", "M")
    return numpy_or_none().dtype(f"{dtype.kind}8[{'D' if is_calendar else unit}]")


def _address(array: Array) -> int:
    return int(array.__array_interface__["data"][0])


def cells_of_numbers(array: Array) -> Cells:
    """The array has one dimension, and a readable dtype."""
    kind = array.dtype.kind
    cells = Cells(NUMBER_LAYOUTS[kind], len(array), data=_address(array), width=array.itemsize,
                  stride=array.strides[0], dtype=array.dtype.str, owner=array)
    if kind not in "Mm":
        return cells
    return cells._replace(sort=Sort.TIME if kind == "M" else Sort.DURATION, sentinel=-2**63,
                          tick=TICKS[numpy_or_none().datetime_data(array.dtype)[0]])


def with_mask(cells: Cells, mask: Array, absence: Absence = Absence.NULL) -> Cells:
    mask = numpy_or_none().ascontiguousarray(mask)
    return cells._replace(mask=_address(mask), absence=absence, owner=(cells.owner, mask))


def with_dictionary(codes: Cells, dictionary: Cells) -> Cells:
    return codes._replace(children=(dictionary,), sort=dictionary.sort)


class _Memory:
    def __init__(self, owner: object, interface: dict[str, Any]) -> None:
        self.owner, self.__array_interface__ = owner, interface


def array_at(owner: object, address: int, count: int, dtype: str, writable: bool = False) -> Array:
    """It keeps the owner alive."""
    numpy = numpy_or_none()
    if not count:
        return numpy.empty(0, dtype)
    return numpy.asarray(_Memory(owner, {"version": 3, "data": (address, not writable),
                                         "shape": (count,), "typestr": numpy.dtype(dtype).str}))
