from collections.abc import Callable, Iterator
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


# ---- Columns: the cells are those of _cells.py ----


def describe_array(schema: object, array: object, /) -> tuple[Any, ...]:
    """Of Arrow's capsules: the format, the extension's name, the length and offset, the addresses
    of three buffers and of the list from the third on, and the children or else the dictionary."""


def next_in_stream(stream: object, /) -> tuple[object, object] | None: ...


def spell_objects(elements: list[Any], simplify: Callable[[Any], Any], /) -> tuple[object, int,
                                                                                   int]:
    """The spellings' owner, and the addresses of their edges and their text."""


def pack_strings(cells: tuple[Any, ...], /) -> object:
    """Keys for a batch of a dict or a filter. Nulls are left out."""


def pack_rows(cells: tuple[Any, ...], /) -> tuple[object, bytes]:
    """The same of spellings, and for each column a uint16 with a bit for each sort in it."""


def find_nulls(cells: tuple[Any, ...], /) -> bytearray: ...


def list_strings(cells: tuple[Any, ...], rows: object, /) -> list[Any]:
    """The rows are an array of intp. A null is None."""


def new_grouping(goal: int, missing: int, threads: int, /) -> object: ...


def group_chunks(grouping: object, chunks: tuple[Any, ...], is_last: bool, firsts: object,
                 codes: object = ..., /) -> None: ...


def match_chunks(grouping: object, members: tuple[Any, ...], asked: tuple[Any, ...], is_last: bool,
                 found: object, /) -> None: ...


def figures_of_grouping(grouping: object, /) -> tuple[object, int, int]:
    """The owner of some int64, their address and their number."""
