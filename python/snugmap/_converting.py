"""A table of the extension's, seen through a kind of key that it does not hold as it comes."""
from collections.abc import Callable, Iterator
from typing import Any

from . import _core
from ._arrays import done_counts_from, is_array
from ._kinds import Kind

_CONVERTED_AT_ONCE = 1 << 20


class Converting:
    """Has the calls of _core.Table that take or give single keys, or take batches."""

    def __init__(self, table: _core.Table, kind: Kind, keys_are_rows: bool) -> None:
        self._table, self._kind, self._keys_are_rows = table, kind, keys_are_rows

    def get(self, key: object) -> Any:
        return self._table.get(self._kind.encode_for_lookup(key))

    def update(self, key: object, value: object, how: int) -> Any:
        return self._table.update(self._kind.encode(key), value, how)

    def erase(self, key: object) -> Any:
        return self._table.erase(self._kind.encode_for_lookup(key))

    def copies(self, item: object) -> int:
        return self._table.copies(self._kind.encode(item))

    def pop(self) -> tuple[Any, Any] | None:
        entry = self._table.pop()
        return entry and (self._kind.decode(entry[0]), entry[1])

    def cursor(self) -> Iterator[tuple[Any, Any]]:
        decode = self._kind.decode
        return ((decode(key), value) for key, value in self._table.cursor())

    def _in_parts(self, keys: Any, call: Callable[[Any, slice], bytearray]) -> bytearray:
        """A long array is checked whole, and then converted a part at a time."""
        if self._keys_are_rows or not is_array(keys) or keys.size <= _CONVERTED_AT_ONCE:
            return call(self._kind.encode_many(keys), slice(None))
        flat = keys if keys.ndim == 1 else keys.flat
        parts = [slice(start, start + _CONVERTED_AT_ONCE)
                 for start in range(0, keys.size, _CONVERTED_AT_ONCE)]
        for part in parts:
            self._kind.check_many(flat[part])
        results = bytearray()
        for part in parts:
            with done_counts_from(part.start):
                results += call(self._kind.encode_many(flat[part]), part)
        return results

    def contains_many(self, keys: object) -> bytearray:
        return self._in_parts(keys, lambda held, _: self._table.contains_many(held))

    def get_many(self, keys: object, default: object) -> bytearray:
        return self._in_parts(keys, lambda held, _: self._table.get_many(held, default))

    def erase_many(self, keys: object) -> bytearray:
        return self._in_parts(keys, lambda held, _: self._table.erase_many(held))

    def update_many(self, keys: Any, values: Any, how: int, cannot_fail: bool) -> bytearray:
        if values is None:
            return self._in_parts(
                keys, lambda held, _: self._table.update_many(held, None, how, cannot_fail))
        return self._table.update_many(self._kind.encode_many(keys), values, how, cannot_fail)
