"""isin against a table: an element is found if the table has a key that equals it."""
from typing import Any

from ._arrays import Array, converted_exactly, need_numpy
from ._batches import arrow_chunks, as_batch
from ._cells import is_numeric
from ._columns import Column, holds_rows
from ._keyed import Keyed, Narrow
from ._kinds import Real, Signed

_AT_ONCE = 1 << 22


def _found_numbers(numbers: Array, table: Narrow) -> Array:
    """What the table's type cannot hold is masked, and so not asked for."""
    numpy, kind = need_numpy(), table._key_kind
    dtype = numpy.dtype(kind.type_code or "u8")
    fits: Any = True
    if numbers.dtype != dtype and not (numbers.dtype.kind in "iu" and dtype.kind in "iu"):
        numbers, fits = converted_exactly(numbers, dtype)
    if not isinstance(kind, Real) and len(numbers):
        integers = numpy.asarray(numbers.view("i8") if dtype.kind in "Mm" else numbers)
        least = -2**(table.key_bits - 1) if isinstance(kind, Signed) else 0
        most, limits = least + 2**table.key_bits - 1, numpy.iinfo(integers.dtype)
        if least > limits.min and int(integers.min()) < least:
            fits = fits & (integers >= integers.dtype.type(least))
        if most < limits.max and int(integers.max()) > most:
            fits = fits & (integers <= integers.dtype.type(most))
    asked = numbers if numpy.all(fits) else numpy.ma.masked_where(~fits, numbers)
    return table.contains_many(asked)


def _has(table: Keyed, element: Any) -> bool:
    """A table of floats would round it first."""
    kind = table._key_kind
    return element in table and (not isinstance(kind, Real) or element != element
                                 or kind.decode(kind.encode(element)) == element)


def _found_in_flat(flat: Array, table: Keyed) -> Array:
    numpy = need_numpy()
    if is_numeric(flat.dtype):
        return (_found_numbers(flat, table) if isinstance(table, Narrow)
                else numpy.zeros(len(flat), bool))
    elements = flat.tolist()
    if table._KIND == "dict":
        try:
            return table.contains_many(elements)
        except (TypeError, ValueError):
            pass
    return numpy.fromiter((_has(table, element) for element in elements), bool, len(elements))


def found_in_table(column: Column, table: Keyed) -> Array:
    numpy, parts = need_numpy(), []
    for container in column.containers:
        chunks = arrow_chunks(container)
        if chunks is None and holds_rows(container):
            raise TypeError("rows can be looked for in a RowSet, and in no other table")
        if chunks is not None and chunks.has_strings and table._KIND == "dict":
            parts.append(table.contains_many(chunks))
            continue
        array = as_batch(chunks or container)
        flat = array if array.ndim == 1 else array.flat
        parts += (_found_in_flat(flat[start:start + _AT_ONCE], table)
                  for start in range(0, array.size, _AT_ONCE))
    return numpy.concatenate(parts or [numpy.zeros(0, bool)])
