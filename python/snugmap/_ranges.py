"""The calls on ranges, of the classes whose keys are numbers."""
from collections.abc import Iterator
from typing import Any

from ._kinds import Real
from ._table import Table


class Ranged(Table):
    """These need engine="sorted", or a file that it saved. As in range(), `stop` is left out.

    None is no bound.
    """

    def _places(self, start: Any, stop: Any) -> range:
        if not self._is_sorted:
            raise ValueError('ranges need engine="sorted"')
        kind, end = self._key_kind, 1 << self._first_stats["key_bits"]
        first = 0 if start is None else kind.place_from(start, end)
        return range(first, end if stop is None else kind.place_from(stop, end))

    def _on_places(self, call: str, places: range) -> int:
        kind, end = self._key_kind, 1 << self._first_stats["key_bits"]
        first, last = max(places.start, 0), min(places.stop, end) - 1
        if first > last:
            return 0
        return self._table.on_range(call, kind.held_at(first, end), kind.held_at(last, end))

    def _add_range(self, start: Any, stop: Any) -> None:
        places = self._places(start, stop)
        if isinstance(self._key_kind, Real):
            raise TypeError("a range of floats cannot be added")
        self._key_kind.check_places(places, 1 << self._first_stats["key_bits"])
        self._on_places("put", places)

    def discard_range(self, start: Any, stop: Any) -> None:
        self._on_places("erase", self._places(start, stop))

    def count_range(self, start: Any, stop: Any) -> int:
        return self._on_places("count", self._places(start, stop))

    def _keys_at(self, places: "range") -> Iterator[Any]:
        while count := min(self._on_places("count", places), 1024):
            position, keys, _ = self._table.scan(max(places.start, 0), count)
            yield from map(self._key_kind.decode, memoryview(keys).cast("Q"))
            places = range(position or places.stop, places.stop)

    def range(self, start: Any = None, stop: Any = None) -> Iterator[Any]:
        """The keys from `start` to before `stop`, in order. The table may change meanwhile."""
        return self._keys_at(self._places(start, stop))
