from collections.abc import Iterator
from os import PathLike
from typing import Any, final

SNUG_KEEP: int
SNUG_REPLACE: int
SNUG_ADD: int
# The fields of a tag.
LETTERS: int
LENGTH: int
VARIANT: int
COUNTS: int
FIXED_COUNTS: int
WIDENS: int
DTYPE: int
version: str
kernel: str


class RangeError(OverflowError, ValueError):
    done: int


class FullError(MemoryError):
    done: int


class FormatError(ValueError):
    ...


@final
class Cursor(Iterator[tuple[Any, Any]]):
    def __next__(self) -> tuple[Any, Any]: ...

    def take(self) -> tuple[bytes, bytes]:
        """Some keys and their values, each end to end. Empty at the end. Not for a dict."""


@final
class Table:
    def __len__(self) -> int: ...

    def get(self, key: object, /) -> Any:
        """The value, or None. A set's values are 0 or b"", and a filter's True."""

    def update(self, key: object, value: object, how: int, /) -> Any:
        """The value that the key then has."""

    def erase(self, key: object, /) -> Any:
        """As get."""

    def pop(self) -> tuple[Any, Any] | None: ...

    def contains_many(self, keys: object, /) -> bytearray: ...

    def get_many(self, keys: object, default: object, /) -> bytearray: ...

    def update_many(self, keys: object, values: object, how: int, cannot_fail: bool,
                    /) -> bytearray:
        """Which keys were new, for SNUG_KEEP. No values mean zeros, or ones to add.

        A batch that no limit or overflow can stop may go through a writer, and tells nothing.
        """

    def erase_many(self, keys: object, /) -> bytearray: ...

    def cursor(self) -> Cursor: ...

    def merge(self, other: "Table", how: int, /) -> None: ...

    def select(self, other: "Table", keep_shared: bool, /) -> None: ...

    def scan(self, position: int, most: int, /) -> tuple[int, bytes, bytes]: ...

    def is_sorted(self) -> bool: ...

    def on_range(self, call: str, first: int, last: int, /) -> int:
        """The call is "put", "erase", or "count", which alone gives other than 0."""

    def clone(self) -> "Table": ...

    def copies(self, item: object, /) -> int: ...

    def to_bytes(self) -> bytes: ...

    def write_piece(self, position: int, /) -> tuple[int, bytes]: ...

    def add_piece(self, piece: bytes, /) -> None: ...

    def clear(self) -> None: ...

    def save(self, path: str | bytes | PathLike[Any], /) -> None: ...

    def nbytes(self) -> int: ...

    def stats(self) -> dict[str, Any]: ...

    def check(self) -> None: ...


def create(kind: str, key_bits: int, value_bits: int, rate: float, /,
           **options: object) -> Table: ...


def load(path: str | bytes | PathLike[Any], /, **options: object) -> Table: ...


def from_bytes(file: bytes, /, **options: object) -> Table: ...


def open(path: str | bytes | PathLike[Any], /) -> Table: ...


def available_cpus() -> int: ...


def item_bytes(item: object, /) -> bytes: ...


def before_fork() -> None: ...


def after_fork_in_parent() -> None: ...


def after_fork_in_child() -> None: ...
