"""What the classes that keep their keys share."""
import operator
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ._arrays import Array, as_array, is_array, is_buffer
from ._batches import arrow_chunks, as_batch
from ._kinds import Kind, Real, dtype_of_keys, kind_of_dtype
from ._ranges import Ranged
from ._table import Option, Table

NO_DATA: Any = ()


def is_width(argument: Any) -> bool:
    """Whether a constructor's first argument is a number, and not data."""
    return hasattr(argument, "__index__") and getattr(argument, "ndim", 0) == 0


def _first_keys(data: Any, of_pairs: bool) -> tuple[Any, Any]:
    """Enough keys to tell their type by, and data that has not lost them."""
    if of_pairs and hasattr(data, "keys"):
        return as_batch(data.keys()), data
    if not of_pairs and (chunks := arrow_chunks(data)) is not None:
        return chunks.sample(), chunks
    sample = as_batch(data)
    if iter(sample) is sample:
        sample = list(islice(data, 1 << 16))
        data = chain(sample, data)
    if of_pairs:
        return sample[:, 0] if is_array(sample) else [key for key, _ in sample], data
    return sample, data


class Keyed(Table):
    def _create_for(self, data: Any, of_pairs: bool, dtype: Any, key_width: int | None,
                    value_width: int, options: dict[str, Option]) -> Any:
        """The dtype is by default the data's, and the width the dtype's. Returns the data."""
        if is_width(data):
            if key_width is not None:
                raise TypeError("the keys' width was given twice")
            data, key_width = NO_DATA, operator.index(data)
        is_wide = self._KIND == "wide"
        if dtype is None and isinstance(data, Keyed):
            dtype = data.dtype
            key_width = key_width or data._first_stats["key_bits"] // (8 if is_wide else 1)
        elif dtype is None and data is not NO_DATA:
            sample, data = _first_keys(data, of_pairs)
            dtype, key_width = self._guess_keys(sample, key_width)
        kind = Kind(0 if is_wide else 64) if dtype is None else kind_of_dtype(dtype)
        if dtype is not None and (kind.bits > 64) != is_wide:
            raise TypeError(f"{type(self).__name__} cannot hold {dtype}: "
                            "UUIDs and IPv6 addresses go in a WideSet or a WideMap")
        usual_width = kind.bits // 8 if is_wide else kind.bits
        if key_width is None and not usual_width:
            raise TypeError(f"{type(self).__name__} needs a key_size, a dtype or data")
        key_width = usual_width if key_width is None else key_width
        if dtype is not None and key_width != usual_width and (
                key_width > usual_width or is_wide or isinstance(kind, Real)):
            raise ValueError(f"{dtype} does not have keys of width {key_width}")
        self._create(options, key_width, value_width, tag=0 if dtype is None else kind.tag)
        return data

    def _guess_keys(self, sample: Any, key_width: int | None) -> tuple[Any, int | None]:
        return dtype_of_keys(sample), key_width

    @property
    def dtype(self) -> Any:
        """The keys' type. None if they are plain unsigned integers, or bytes."""
        return self._key_kind.dtype

    def __iter__(self) -> Iterator[Any]:
        return map(operator.itemgetter(0), self._calls.cursor())

    def clear(self) -> None:
        self._table.clear()

    def discard_many(self, keys: Iterable[Any]) -> Array:
        """Removes those that are present. Returns an array of bool: whether each was."""
        return self._ask(self._calls.erase_many, keys, "?")

    def _pop_entry(self) -> tuple[Any, Any]:
        entry = self._calls.pop()
        if entry is None:
            raise KeyError("pop from an empty table")
        return entry

    def _pieces(self) -> Iterator[tuple[bytes, bytes]]:
        return iter(self._table.cursor().take, (b"", b""))

    def _is_like(self, other: object) -> bool:
        """Whether the other's entries can come across without becoming Python objects."""
        return (isinstance(other, Keyed) and other._holds(self._first_stats)
                and other._key_kind.encoding == self._key_kind.encoding
                and (self._KIND == "map" or all(other._first_stats[name] == self._first_stats[name]
                                                for name in ("key_bits", "value_bits"))))

    def _size_of(self, width: str) -> int:
        """Of a wide table's keys or values, as they are passed."""
        widens = width == "value_bits" and self._options.get("widen")
        return 8 if widens else int(self._first_stats[width]) // 8

    def _as_column(self, raw: bytearray, width: str) -> Array:
        if self._KIND != "map":
            return as_array(raw, "B", (-1, self._size_of(width)))
        numbers = as_array(raw, "Q")
        return self._key_kind.decode_many(numbers) if width == "key_bits" else numbers

    def _order(self) -> dict[str, Option]:
        """The option that keeps an operator's result sorted."""
        return {"engine": "sorted"} if self._is_sorted else {}

    def _unbound_blank(self) -> Any:
        """For an operator's result, which no capacity or limit binds. It has the same seed, so that
        it can be combined with like tables in one pass."""
        widen: dict[str, Option] = {"widen": True} if self._own_options().get("widen") else {}
        return self._blank({"seed": self.seed} | widen | self._order())

    def _unbound_copy(self) -> Any:
        result = self._unbound_blank()
        result.update(self)
        return result


class Narrow(Keyed, Ranged):
    _KIND = "map"

    @property
    def key_bits(self) -> int:
        return int(self._first_stats["key_bits"])

    def scan(self, position: int = 0, count: int = 1000) -> tuple[int, Array, Array]:
        """The next position, and up to `count` keys and their values. It is 0 at both ends.

        An entry that is there throughout comes once, however the table changes between calls.
        """
        if not 0 <= position < 2**64:
            raise ValueError("a position is 0, or one that scan has returned")
        position, keys, values = self._table.scan(position, count)
        return (position, self._as_column(bytearray(keys), "key_bits"),
                as_array(bytearray(values), "Q"))


class Wide(Keyed):
    _KIND = "wide"

    def _guess_keys(self, sample: Any, key_width: int | None) -> tuple[Any, int | None]:
        if is_array(sample) and sample.dtype.kind != "O":
            return None, key_width or sample[:1].nbytes or None
        first: Any = next(iter(sample), None)
        if first is None or is_buffer(sample) or is_buffer(first):
            return None, key_width or (memoryview(first).nbytes if is_buffer(first) else None)
        dtype = dtype_of_keys(sample)
        return (None, key_width or 4) if kind_of_dtype(dtype).bits == 32 else (dtype, key_width)

    @property
    def key_size(self) -> int:
        return int(self._first_stats["key_bits"]) // 8
