"""Approximate membership."""
from collections.abc import Iterable, Iterator
from typing import Any

from . import _core
from ._arrays import Array, is_array
from ._table import Option, Table

Item = Any  # an int, bytes, a str, a UUID or an IP address


def several(items: Iterable[Any]) -> Iterable[Any]:
    if isinstance(items, (str, bytes, bytearray)):
        raise TypeError(f"expected several items, not one {type(items).__name__}")
    return items


class Filter(Table):
    """Finds every item that was added, and any other with chance at most `rate`.

    With a capacity it is smallest; with none it grows without limit. A str is the same item as its
    UTF-8, an int the same as its 8 bytes, lowest first, and a UUID or address the same as its
    bytes. Items are counted, by len() too: one that is added twice and removed once is still in.
    """

    _KIND = "filter"
    _LIMITS = "a rate between 0 and 1: at least 2**-43, or with a capacity over capacity / 2**64"
    _SHOWN = ("rate", "capacity")

    def __init__(self, rate: float, capacity: int | None = None, **options: Option) -> None:
        if capacity == 0:
            raise ValueError("a capacity is at least 1, or None")
        self._create(options | {"capacity": capacity}, rate=rate)

    @property
    def rate(self) -> float:
        return float(self._first_stats["rate"])

    @property
    def capacity(self) -> int | None:
        return int(self._first_stats["capacity"]) or None

    def _is_rows(self, batch: Any) -> bool:
        is_bytes = batch.dtype == "u1" if is_array(batch) else getattr(batch, "format", "") == "B"
        return bool(is_bytes and batch.ndim > 1)

    def _elements(self, batch: Any) -> Any:
        if self._is_rows(batch):
            raw, size = batch.tobytes(), batch.nbytes // max(1, len(batch))
            return [raw[row * size:(row + 1) * size] for row in range(len(batch))]
        is_text = is_array(batch) and batch.dtype.kind in "SUVT"
        return batch.ravel().tolist() if is_text else super()._elements(batch)

    def add(self, item: Item) -> None:
        self._calls.update(item, None, _core.SNUG_ADD)

    def remove(self, item: Item) -> None:
        """Remove only what you have added: a lookalike would be removed in its place."""
        if self._calls.erase(item) is None:
            raise KeyError(item)

    def discard(self, item: Item) -> None:
        """As remove, but silent if the item is absent."""
        self._calls.erase(item)

    def update(self, *others: "Iterable[Any] | Filter") -> None:
        """Adds the items of arrays or iterables, or of filters of this seed, rate and capacity."""
        for other in others:
            if not isinstance(other, Filter):
                self._apply_all(several(other), _core.SNUG_ADD)
            elif (other.seed, other.rate, other.capacity) == (self.seed, self.rate, self.capacity):
                self._table.merge(other._table, _core.SNUG_ADD)
            else:
                raise ValueError("filters merge only with the same seed, rate and capacity")

    def contains_many(self, keys: Iterable[Any]) -> Array:
        return super().contains_many(several(keys))

    def insert(self, item: Item) -> bool:
        """Adds the item unless it seems to be there already, and returns whether it did."""
        return self._calls.update(item, None, _core.SNUG_KEEP) is not None

    def copies(self, item: Item) -> int:
        """Its additions less its removals, or with chance `rate` more."""
        return self._calls.copies(item)

    def pieces(self) -> Iterator[bytes]:
        """The items, a few thousand at a time. The filter may change between them."""
        position, piece = self._table.write_piece(0)
        yield piece
        while position:
            position, piece = self._table.write_piece(position)
            yield piece

    def add_piece(self, piece: bytes) -> None:
        """Takes a piece of a filter of this seed, rate and capacity."""
        self._table.add_piece(piece)
