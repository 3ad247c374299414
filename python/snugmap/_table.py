"""What all the classes share."""
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Self

from . import _core
from ._arrays import Array, as_array, done_counts_from, is_array, mask_of, numpy_or_none
from ._batches import Chunks, Packed, arrow_chunks, as_batch, batches_of
from ._converting import Converting
from ._core import COUNTS, FIXED_COUNTS, LETTERS, WIDENS
from ._kinds import Kind, Kmer, Spelling, kind_in_tag, tag_for
from ._opened import Gone, Origin, open_file, reopen

Option = int | float | str | None
Path = str | bytes | os.PathLike[Any]
_OWN_ATTRIBUTES = {"_table", "_calls", "_key_kind", "_options", "_first_stats", "_origin",
                   "_columns"}

os.register_at_fork(before=_core.before_fork, after_in_parent=_core.after_fork_in_parent,
                    after_in_child=_core.after_fork_in_child)


def _in_units(size: int) -> str:
    power = min(max(size.bit_length() - 1, 0) // 10, 4)
    return f"{size / 1024 ** power:.1f} {' KMGT'[power]}iB" if power else f"{size} bytes"


def _is_known(tag: int) -> bool:
    return tag & LETTERS == tag_for("text") or kind_in_tag(tag, 64) is not None


def holds_counts(tag: int) -> bool:
    return _is_known(tag) and (bool(tag & COUNTS) or isinstance(kind_in_tag(tag, 64), Kmer))


def _within_limit(read: Callable[..., _core.Table], options: dict[str, Option]) -> Any:
    """A table that was full may need a little more than its max_bytes when laid out afresh."""
    while True:
        try:
            return read(**options), options
        except _core.FullError:
            limit = int(options.get("max_bytes") or 0)
            if not limit or limit >= 2**48:
                raise
            options = options | {"max_bytes": limit + limit // 8 + 1024}


def _only(wanted: Array, batch: Any) -> Any:
    if isinstance(batch, Packed):
        return Packed(batch.strings, int(wanted.sum()))
    return batch if batch is None else numpy_or_none().asarray(
        batch, None if is_array(batch) else object)[wanted]


@contextmanager
def _done_counts_among(wanted: Array | None) -> Iterator[None]:
    """For a batch from which the masked elements were left out."""
    try:
        yield
    except BaseException as error:
        if wanted is not None and (done := getattr(error, "done", 0)):
            setattr(error, "done", int(numpy_or_none().flatnonzero(wanted)[done - 1]) + 1)
        raise


class Table:
    _KIND: ClassVar[str]
    _HAS_VALUES: ClassVar[bool] = False
    _COUNTS: ClassVar[bool] = False
    _LIMITS: ClassVar[str]  # of the constructor's arguments
    _SHOWN: ClassVar[tuple[str, ...]]  # the attributes in a repr
    _origin: Origin | None = None

    # ---- Making ----

    @classmethod
    def _tag_with_values(cls, tag: int, widens: bool) -> int:
        """So that a file remembers whether its values are counts, and whether they widen."""
        if cls._COUNTS:
            about_values = COUNTS | (0 if widens else FIXED_COUNTS)
        else:
            about_values = WIDENS if widens else 0
        plain = tag_for("text" if cls._KIND == "dict" else "uint")
        return (tag or plain) | about_values if about_values else tag

    def _create(self, options: dict[str, Option], key_width: int = 0, value_width: int = 0,
                rate: float = 0, tag: int = 0) -> None:
        if tag and options.get("tag"):
            raise ValueError("the tag holds the dtype, so it cannot be chosen too")
        tag = self._tag_with_values(tag, bool(options.get("widen")))
        try:
            if self._HAS_VALUES and value_width == 0:
                raise ValueError("a table with no values is a set")
            unit = 8 if self._KIND == "wide" else 1
            table = _core.create(self._KIND, unit * key_width, unit * value_width, rate,
                                 **options | {"tag": options.get("tag") or tag})
        except ValueError as error:
            error.add_note(f"{type(self).__name__} takes {self._LIMITS}. "
                           "A backyard engine needs a capacity.")
            raise
        self._adopt(table, options)

    def _adopt(self, table: _core.Table, options: dict[str, Option]) -> None:
        self._table = table
        self._options = options
        self._first_stats = stats = table.stats()
        kind = kind_in_tag(stats["tag"], stats["key_bits"]) if self._KIND != "dict" else None
        self._key_kind = Spelling(kind) if kind and self._KIND == "filter" else kind or Kind()
        self._calls: _core.Table | Converting = (
            Converting(table, self._key_kind, self._KIND == "wide") if self._key_kind.converts
            else table)

    @classmethod
    def _holds(cls, stats: dict[str, Any]) -> bool:
        has_values = stats["kind"] != "filter" and stats["value_bits"] > 0
        return bool(stats["kind"] == cls._KIND and has_values == cls._HAS_VALUES)

    @classmethod
    def _wrap(cls, table: _core.Table, options: dict[str, Option]) -> Self:
        wrapper = cls.__new__(cls)
        wrapper._adopt(table, options)
        if not cls._holds(wrapper._first_stats):
            raise ValueError(f"the file holds no {cls.__name__}; snugmap.load reads any kind")
        return wrapper

    def _blank(self, options: dict[str, Option]) -> Self:
        """An empty table of the same widths and kind of key."""
        stats = self._first_stats
        return self._wrap(_core.create(self._KIND, stats["key_bits"], stats["value_bits"],
                                       stats["rate"], **options | {"tag": stats["tag"]}), options)

    # ---- Files and copies ----

    def _options_for_copy(self, options: dict[str, Option]) -> dict[str, Option]:
        """Of this file: its values widen again, and a counter's copy is known as one."""
        tag = self._first_stats["tag"]
        if not self._HAS_VALUES:
            return options
        if _is_known(tag) and options.get("engine") in (None, "sorted") and (
                tag & WIDENS or self._COUNTS and holds_counts(tag) and not tag & FIXED_COUNTS):
            options = {"widen": True} | options
        if self._COUNTS and not holds_counts(tag) and (tag == 0 or _is_known(tag)):
            options = {"tag": self._tag_with_values(tag, bool(options.get("widen")))} | options
        return options

    @classmethod
    def load(cls, path: Path, **options: Option) -> Self:
        """A writable copy of a saved table, in any engine."""
        options = cls.open(path)._options_for_copy(options)
        return cls._wrap(_core.load(path, **options), options)

    @classmethod
    def open(cls, path: Path) -> Self:
        """A read-only table, served from the mapped file and so shared between processes."""
        return cls._wrap_opened(*open_file(path))

    @classmethod
    def _wrap_opened(cls, table: _core.Table, origin: Origin | None) -> Self:
        from multiprocessing.reduction import ForkingPickler  # slow to import
        ForkingPickler.register(cls, cls._reduce_for_worker)
        wrapper = cls._wrap(table, {})
        wrapper._origin = origin
        return wrapper

    def save(self, path: Path) -> None:
        """Whatever happens, the path then has the old file or the new one, whole."""
        self._table.save(path)

    def _own_options(self) -> dict[str, Option]:
        return self._options if self.engine else self._options_for_copy({})

    def _user_attributes(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _OWN_ATTRIBUTES}

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._table.to_bytes(), self._own_options()
        return self._unpickle, arguments, self._user_attributes()

    def _reduce_for_worker(self) -> Any:
        if self._origin is None or Origin.of(self._origin.path) != self._origin:
            return self.__reduce__()
        return self._reopen, (self._origin,), self._user_attributes()

    @classmethod
    def _reopen(cls, origin: Origin) -> Any:
        table = reopen(origin)
        return table if isinstance(table, Gone) else cls._wrap_opened(table, origin)

    @classmethod
    def _unpickle(cls, file: bytes, options: dict[str, Option]) -> Self:
        """Pickles call this by name, so it must stay."""
        return cls._wrap(*_within_limit(lambda **own: _core.from_bytes(file, **own), options))

    def copy(self) -> Self:
        """A writable copy, with the same options."""
        try:
            if self._own_options() == self._options:
                return self._wrap(self._table.clone(), self._options)
        except _core.FullError:
            pass
        return self._unpickle(self._table.to_bytes(), self._own_options())

    __copy__ = copy

    # ---- Batches ----

    def _is_rows(self, batch: Any) -> bool:
        """Whether each key is a row of the array, and not an element."""
        return self._KIND == "wide" and not (is_array(batch) and batch.dtype.kind in "OU")

    def _elements(self, batch: Any) -> Any:
        """As the extension takes them."""
        if isinstance(batch, Packed):
            return batch.strings
        is_objects = is_array(batch) and (batch.dtype.kind == "O" or self._KIND == "dict")
        return batch.ravel().tolist() if is_objects else batch

    def _unmasked(self, batch: Any) -> Array | None:
        """Which of its keys or values count, if not all do."""
        mask = batch.nulls if isinstance(batch, Packed) else mask_of(batch)
        if mask is None or not self._is_rows(batch):
            return mask if mask is None else ~mask
        return ~mask.any(axis=tuple(range(1, mask.ndim)))

    def _batches_in(self, chunks: Chunks) -> Iterator[Any]:
        takes_strings = self._KIND in ("dict", "filter") and not self._key_kind.converts
        if takes_strings and chunks.has_strings:
            return chunks.packed()
        return chunks.rows() if self._KIND == "wide" and chunks.has_one_size else chunks.arrays()

    def _ask(self, call: Callable[[Any], bytearray], keys: Iterable[Any], code: str,
             row: tuple[int, ...] = (), fill: Any = 0) -> Array:
        """An answer for each key, in the keys' shape. A masked key gets `fill`."""
        if (chunks := arrow_chunks(keys)) is None:
            return self._ask_batch(call, as_batch(keys), code, row, fill)
        parts, done = [as_array(bytearray(), code, (0, *row))], 0
        for batch in self._batches_in(chunks):
            with done_counts_from(done):
                parts.append(self._ask_batch(call, batch, code, row, fill))
            done += len(parts[-1])
        return parts[1] if len(parts) == 2 else numpy_or_none().concatenate(parts)

    def _ask_batch(self, call: Callable[[Any], bytearray], batch: Any, code: str,
                   row: tuple[int, ...], fill: Any) -> Array:
        wanted = self._unmasked(batch)
        if wanted is None:
            shape = () if self._is_rows(batch) else getattr(batch, "shape", ())
            return as_array(call(self._elements(batch)), code,
                            (shape if len(shape) > 1 else (-1,)) + row)
        answers = numpy_or_none().full(wanted.shape + row, fill, code)
        with _done_counts_among(wanted):
            answers[wanted] = self._ask_batch(call, _only(wanted, batch), code, row, fill)
        return answers

    def _apply(self, keys: Any, values: Any, how: int, cannot_overflow: bool = True) -> None:
        """Leaves out the entries whose key or value is masked."""
        masks = [mask for mask in map(self._unmasked, (keys, values)) if mask is not None]
        wanted = numpy_or_none().logical_and.reduce(masks) if masks else None
        if masks:
            keys, values = _only(wanted, keys), _only(wanted, values)
        cannot_fail = (cannot_overflow and self.engine == "packed"
                       and not self._options.get("max_bytes"))
        with _done_counts_among(wanted):
            self._calls.update_many(self._elements(keys), self._elements(values), how, cannot_fail)

    def _apply_each(self, batches: Iterable[Any], how: int, cannot_overflow: bool = True) -> None:
        done = 0
        for batch in batches:
            with done_counts_from(done):
                self._apply(batch, None, how, cannot_overflow)
            done += len(batch)

    def _apply_all(self, keys: Iterable[Any], how: int, cannot_overflow: bool = True) -> None:
        chunks = arrow_chunks(keys)
        self._apply_each(batches_of(keys) if chunks is None else self._batches_in(chunks), how,
                         cannot_overflow)

    def contains_many(self, keys: Iterable[Any]) -> Array:
        """An array of bool: whether each is present."""
        return self._ask(self._calls.contains_many, keys, "?")

    # ---- Facts ----

    def __len__(self) -> int:
        return len(self._table)

    def __contains__(self, key: object) -> bool:
        return self._calls.get(key) is not None

    @property
    def nbytes(self) -> int:
        """All the memory that the table holds."""
        return self._table.nbytes()

    def __sizeof__(self) -> int:
        return super().__sizeof__() + self.nbytes

    @property
    def engine(self) -> str | None:
        """None for an opened file."""
        name: str = self._first_stats["engine"]
        return None if name == "auto" else name

    @property
    def _is_sorted(self) -> bool:
        return self._table.is_sorted()

    @property
    def seed(self) -> int:
        return int(self._first_stats["seed"])

    def stats(self) -> dict[str, Any]:
        """The fields of snug_stats, and the kind of handle. Visits every bin."""
        return self._table.stats()

    def check(self) -> None:
        """Verifies every invariant, and raises FormatError if one fails."""
        self._table.check()

    def __repr__(self) -> str:
        shown = [f"{name}={getattr(self, name)}" for name in self._SHOWN]
        if (dtype := self._key_kind.dtype) is not None:
            shown.append(f"dtype={getattr(dtype, '__name__', dtype)}")
        return (f"<{type(self).__name__}({', '.join(shown)}) of {len(self):,} in "
                f"{_in_units(self.nbytes)}, {self.engine or 'read-only'}>")
