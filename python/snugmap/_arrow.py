"""Arrow's arrays and streams as cells, through its C data interface, and their values for NumPy."""
import sys
import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

from . import _core
from ._arrays import Array, numpy_or_none, objects_in, picked_by_blocks
from ._cells import NUMBER_LAYOUTS, TICKS, Cells, Layout, Sort, array_at, with_dictionary

_NUMBERS = dict(zip("cCsSiIlLefg", "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8".split()))
_UNITS = {"s": "s", "m": "ms", "u": "us", "n": "ns", "D": "D"}
_TIMES = {"ts": Sort.TIME, "tD": Sort.DURATION, "td": Sort.DAY, "tt": Sort.CLOCK}


class UnknownType(TypeError):
    """Of an Arrow array that cannot be read where it lies."""


class Batch:
    """One array of a stream. It can be handed on once, after which its cells are gone."""

    def __init__(self, capsules: tuple[object, object]) -> None:
        self._capsules = capsules

    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]:
        return self._capsules


def is_arrow(data: Any) -> bool:
    return hasattr(data, "__arrow_c_array__") or hasattr(data, "__arrow_c_stream__")


def batches_in(data: Any) -> Iterator[Batch]:
    if hasattr(data, "__arrow_c_array__"):
        return iter([Batch(data.__arrow_c_array__())])
    stream = data.__arrow_c_stream__()
    return map(Batch, iter(lambda: _core.next_in_stream(stream), None))


def _fixed(cells: Cells, layout: Layout, width: int, **more: Any) -> Cells:
    return cells._replace(layout=layout, width=width, stride=width, **more)


def _typed(cells: Cells, code: str, heaps: int, day_sort: Sort) -> Cells | None:
    head, _, detail = code.partition(":")
    sort = Sort.TEXT if head[-1:] in ("u", "U") else Sort.BYTES
    if code in _NUMBERS:
        dtype = _NUMBERS[code]
        return _fixed(cells, NUMBER_LAYOUTS[dtype[0]], int(dtype[1]), dtype=dtype)
    if code in ("n", "b"):
        return cells._replace(layout=Layout.BITS, dtype="?") if code == "b" else cells
    if code in ("u", "z", "U", "Z"):
        return _fixed(cells, Layout.OFFSETS, 4 if code.islower() else 8, sort=sort)
    if code in ("vu", "vz"):
        return _fixed(cells, Layout.VIEWS, 16, sort=sort, heap=heaps)
    if head == "w":
        return _fixed(cells, Layout.FIXED, int(detail), sort=Sort.BYTES)
    if head == "d":
        _, scale, bits = map(int, f"{detail},128".split(",")[:3])
        return _fixed(cells, Layout.DECIMALS, bits // 8, scale=scale, dtype="decimal")
    if code == "_pli128":  # polars' own
        return _fixed(cells, Layout.DECIMALS, 16)
    if head[:2] in _TIMES and head[2:] in _UNITS:
        sort, unit = Sort.ZONED if detail else _TIMES[head[:2]], _UNITS[head[2:]]
        return _fixed(cells, Layout.SIGNED, 4 if head in ("tdD", "tts", "ttm") else 8,
                      sort=day_sort if sort == Sort.DAY else sort, tick=TICKS[unit],
                      dtype=f"{'m' if sort in (Sort.DURATION, Sort.CLOCK) else 'M'}8[{unit}]")
    return None


def _described(description: Any, owner: object, day_sort: Sort) -> Cells:
    code, extension, length, offset, validity, data, heap, heaps, parts = description
    cells = Cells(Layout.NULLS, length, offset=offset, data=data, heap=heap, owner=owner,
                  validity=0 if code == "n" else validity)
    children = tuple(_described(part, owner, day_sort) for part in parts)
    typed = (cells._replace(layout=Layout.ROWS, sort=Sort.ROW, children=children) if code == "+s"
             else _typed(cells, code, heaps, day_sort))
    if typed and extension == "arrow.uuid":
        return typed._replace(sort=Sort.UUID)
    if typed and extension == "arrow.bool8":
        return typed._replace(layout=Layout.TRUTHS, dtype="?")
    is_dictionary = code != "+s" and children
    if not typed or extension not in ("", "arrow.json") or (is_dictionary and children[0].children):
        raise UnknownType(f"Arrow's type {extension or code!r} cannot be compared")
    return with_dictionary(typed, children[0]) if is_dictionary else typed


def cells_of_batch(batch: Batch, day_sort: Sort = Sort.DAY) -> Cells:
    return _described(_core.describe_array(*batch.__arrow_c_array__()), batch, day_sort)


# ---- Values ----


def nulls_of(cells: Cells) -> Array | None:
    layers = [cells, cells.dictionary] if cells.dictionary else [cells]
    if not any(each.validity or each.layout == Layout.NULLS for each in layers):
        return None
    nulls = numpy_or_none().frombuffer(_core.find_nulls(cells), bool)
    return nulls if nulls.any() else None


def raw_of(cells: Cells, dtype: str) -> Array:
    return array_at(cells.owner, cells.data + cells.offset * cells.width, cells.length, dtype)


def _number_objects(cells: Cells, rows: Any) -> Array:
    integers = (int.from_bytes(raw, sys.byteorder, signed=True)
                for raw in raw_of(cells, f"V{cells.width}")[rows].tolist())
    return objects_in([Decimal(f"{each}e{-cells.scale}") if cells.dtype == "decimal" else each
                       for each in integers])


def _held(cells: Cells, rows: Any) -> Array:
    """At the rows, which are an array or a slice. A null is whatever lies in its place."""
    numpy, dictionary = numpy_or_none(), cells.dictionary
    if cells.layout == Layout.DECIMALS:
        return _number_objects(cells, rows)
    if cells.layout in (Layout.SIGNED, Layout.UNSIGNED, Layout.FLOATS) and not dictionary:
        is_short_time = cells.width == 4 and cells.dtype[0] in "Mm"
        held = raw_of(cells, "i4" if is_short_time else cells.dtype)[rows]
        return held.astype(cells.dtype, copy=False)
    if cells.layout == Layout.TRUTHS:
        return raw_of(cells, "u1")[rows] != 0
    rows = numpy.arange(cells.length) if isinstance(rows, slice) else rows
    if cells.layout == Layout.BITS:
        bits = array_at(cells.owner, cells.data, (cells.offset + cells.length + 7) // 8, "u1")
        return (bits[(rows + cells.offset) // 8] >> (rows + cells.offset) % 8 & 1).astype(bool)
    if cells.layout == Layout.ROWS:
        fields = [as_objects(values_of(child.part(cells.offset, cells.offset + cells.length), rows),
                             child.sort).tolist() for child in cells.children]
        return objects_in(list(zip(*fields)) if fields else [()] * len(rows))
    if dictionary and dictionary.length and dictionary.sort < Sort.TEXT:
        return _held(dictionary, raw_of(cells, cells.dtype)[rows].astype(numpy.intp).clip(
            0, dictionary.length - 1))
    strings = _core.list_strings(cells, rows)
    if cells.sort == Sort.UUID:
        strings = [each and uuid.UUID(bytes=each) for each in strings]
    return objects_in(strings)


def values_of(cells: Cells, rows: Any = slice(None)) -> Array:
    """Masked if any is null. Times with a zone are in UTC. A slice shares numbers' memory."""
    held, nulls = _held(cells, rows), nulls_of(cells)
    if nulls is None or not nulls[rows].any():
        return held
    return numpy_or_none().ma.array(held, mask=nulls[rows])


def flagged_values_of(cells: Cells, flags: Array) -> Array:
    numpy = numpy_or_none()
    held = picked_by_blocks(flags, lambda rows: _held(cells, rows))
    nulls = nulls_of(cells)
    return numpy.ma.array(held, mask=nulls[flags]) if (
        nulls is not None and nulls[flags].any()) else held


def as_objects(values: Array, sort: Sort = Sort.INTEGER) -> Array:
    """With None for what is masked. A time stays NumPy's if Python's would not equal it."""
    numpy = numpy_or_none()
    held, mask = numpy.ma.getdata(values), numpy.ma.getmaskarray(values)
    elements = held.tolist()
    if held.dtype.kind in "Mm":
        is_exact = (held.astype(f"{held.dtype.kind}8[us]") == held) | mask
        if sort in (Sort.ZONED, Sort.CLOCK) and not is_exact.all():
            raise TypeError("times that fine need pyarrow or polars to hold them")
        elements = list(held) if sort not in (Sort.ZONED, Sort.CLOCK, Sort.DAY) else [
            None if is_masked else _python_time(each, sort) for each, is_masked in zip(held, mask)]
    objects = objects_in(elements)
    objects[mask] = None
    return objects


def _python_time(held: Any, sort: Sort) -> Any:
    if sort == Sort.DAY:
        return held.astype("M8[D]").item()
    since = timedelta(microseconds=int(held.astype(f"{held.dtype.kind}8[us]").astype("i8")))
    moment = datetime(1970, 1, 1, tzinfo=timezone.utc) + since
    return moment if sort == Sort.ZONED else moment.time()
