"""pandas' answers about a column, in a fraction of its memory.

Each takes an array of any stride, a Series, a list, or an iterable of chunks. `threads` is by
default the number of CPUs that the process may use.
"""
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import Any

from . import _core
from ._arrays import Array, as_array, is_array, numpy_or_none
from ._columns import Column, NumberKeys, StringKeys, converted_exactly, is_numeric

_Keys = NumberKeys | StringKeys
_Work = Callable[[_core.Table, Any, Any], bytearray]  # on a lane's keys, and their places
_MOST_LANES = 16  # each goes through all of a chunk to find its keys
_FEWEST_LANES = 8  # since a smaller table stays in the cache while it takes its keys
_FEWEST_FOR_LANES = 100_000
_PICKED_AT_ONCE = 1 << 15


class _Lanes:
    """Tables that each have the keys of one share of the hashes, and one thread at a time."""

    def __init__(self, keys: _Keys, size: int | None, threads: int | None, value_bits: int = 0,
                 widen: bool = False) -> None:
        if threads is not None and threads < 1:
            raise ValueError("threads is at least 1")
        is_worth_it = keys.bits is not None and (size is None or size >= _FEWEST_FOR_LANES)
        self._threads = min(threads or _core.available_cpus(), _MOST_LANES) if is_worth_it else 1
        count = max(self._threads, _FEWEST_LANES) if is_worth_it else 1
        self.tables = [_core.create("map" if keys.bits else "dict", keys.bits or 0, value_bits, 0,
                                    widen=widen) for _ in range(count)]

    def run(self, work: _Work, keys: Any, code: str = "") -> Array:
        """With a code, returns the answers in the keys' order."""
        numpy = numpy_or_none()
        if len(self.tables) == 1:
            return as_array(work(self.tables[0], keys, numpy.arange(len(keys))), code or "?")
        # The top byte of a product, which takes in every bit of the key.
        shares = (keys * numpy.uint64(0x9e3779b97f4a7c15)).view("u1")[7 * numpy.little_endian::8]
        shares = numpy.ascontiguousarray(shares)
        answers = numpy.empty(len(keys) if code else 0, code or "?")

        def serve(lane: int) -> None:
            first, end = (256 * edge // len(self.tables) for edge in (lane, lane + 1))
            places = numpy.flatnonzero(shares - numpy.uint8(first) < end - first)
            raw = work(self.tables[lane], keys[places], places)
            if code:
                answers[places] = as_array(raw, code)

        self.on_each(serve, range(len(self.tables)))
        return answers

    def on_each(self, work: Callable[[Any], None], items: Iterable[Any]) -> None:
        """An executor would refuse work once the main thread has ended."""
        waiting = iter(list(items))
        errors: list[BaseException] = []

        def serve() -> None:
            try:
                for item in waiting:
                    if not errors:
                        work(item)
            except BaseException as error:
                errors.append(error)

        helpers = []
        for _ in range(self._threads - 1):
            helper = threading.Thread(target=serve)
            try:
                helper.start()
            except RuntimeError:  # those that there are do it all
                break
            helpers.append(helper)
        serve()
        for helper in helpers:
            helper.join()
        if errors:
            raise errors[0]


def _keys_for(column: Column, drops: bool = False) -> _Keys:
    if not is_numeric(column.dtype):
        return StringKeys(drops)
    return NumberKeys(column.dtype, column.chunks() if column.can_be_reread else None)


def _add(table: _core.Table, keys: Any, _: Any) -> bytearray:
    return table.update_many(keys, None, _core.SNUG_KEEP, False)


def _push(how: int) -> _Work:
    return lambda table, keys, _: table.update_many(keys, None, how, True)


def _spread(answers: Array, missing: Array | None, fill: Any) -> Array:
    """Makes room among the answers for the elements that are missing."""
    if missing is None:
        return answers
    spread = numpy_or_none().full(len(missing), fill, answers.dtype)
    spread[~missing] = answers
    return spread


def _firsts(column: Column, threads: int | None) -> Iterator[tuple[Array, Array]]:
    """Each chunk, and which of its elements have not come before."""
    keys = _keys_for(column)
    lanes = _Lanes(keys, column.size, threads)
    any_missing = False
    for chunk in column.chunks():
        held, missing = keys.encode(chunk)
        is_first = _spread(lanes.run(_add, held, "?"), missing, False)
        if missing is not None and not any_missing:
            is_first[missing.argmax()] = any_missing = True
        yield chunk, is_first


def _first_flags(column: Column, keys: NumberKeys, size: int, threads: int | None) -> Array:
    """The same in one array. It is faster, since no insertion's answer is waited for."""
    numpy = numpy_or_none()
    lanes = _Lanes(keys, size, threads, max(1, size.bit_length()))
    is_first, done, any_missing = numpy.zeros(size, bool), 0, False

    def keep_first_places(table: _core.Table, own: Array, among: Array) -> bytearray:
        places = among if present is None else present[among]
        return table.update_many(own, places + done, _core.SNUG_KEEP, True)

    for chunk in column.chunks():
        held, missing = keys.encode(chunk)
        present = None if missing is None else numpy.flatnonzero(~missing)
        lanes.run(keep_first_places, held)
        if missing is not None and not any_missing:
            is_first[done + missing.argmax()] = any_missing = True
        done += len(chunk)

    def mark(table: _core.Table) -> None:
        for _, first_places in iter(table.cursor().take, (b"", b"")):
            is_first[numpy.frombuffer(first_places, "i8")] = True

    lanes.on_each(mark, lanes.tables)
    return is_first


def _places_of(chunk: Array, missing: Array | None, first: int) -> Array:
    numpy = numpy_or_none()
    if missing is None:
        return numpy.arange(first, first + len(chunk), dtype="i8")
    return first + numpy.flatnonzero(~missing)


def _joined(parts: Iterator[Array] | list[Array], dtype: Any) -> Array:
    numpy = numpy_or_none()
    arrays = list(parts) or [numpy.empty(0, dtype)]
    is_masked = any(hasattr(each, "mask") for each in arrays)
    return (numpy.ma if is_masked else numpy).concatenate(arrays)


def _flags_for(column: Column, parts: Iterator[Array]) -> Array:
    """In the column's shape."""
    if column.whole is None:
        return _joined(parts, bool)
    flags, done = numpy_or_none().empty(column.whole.size, bool), 0
    for part in parts:
        flags[done:done + len(part)] = part
        done += len(part)
    return flags.reshape(column.whole.shape)


def _all_firsts(column: Column, threads: int | None) -> Array:
    if column.whole is None or not is_numeric(column.dtype):
        return _flags_for(column, (first for _, first in _firsts(column, threads)))
    keys = NumberKeys(column.dtype, column.chunks())
    return _first_flags(column, keys, column.whole.size, threads).reshape(column.whole.shape)


def _picked(data: Any, whole: Array, flags: Array) -> Array:
    """A mask is kept, and so is a pandas type that NumPy lacks."""
    if hasattr(getattr(data, "dtype", None), "construct_array_type"):
        return getattr(data, "array", data)[flags]
    if hasattr(whole, "mask"):
        return whole[flags]
    numpy = numpy_or_none()
    flat, flags = whole if whole.ndim == 1 else whole.flat, flags.ravel()
    picked, done = numpy.empty(numpy.count_nonzero(flags), whole.dtype), 0
    # Unlike indexing, compress does not branch on each flag; but it lists their places first.
    for start in range(0, len(flags), _PICKED_AT_ONCE):
        part = slice(start, start + _PICKED_AT_ONCE)
        chosen = flat[part].compress(flags[part])
        picked[done:done + len(chosen)] = chosen
        done += len(chosen)
    return picked


def unique(a: Any, *, threads: int | None = None) -> Array:
    """The distinct elements, in order of first appearance."""
    column = Column(a)
    if column.whole is None:
        return _joined((chunk[first] for chunk, first in _firsts(column, threads)), column.dtype)
    return _picked(a, column.whole, _all_firsts(column, threads))


def duplicated(a: Any, *, threads: int | None = None) -> Array:
    """An array of bool: whether each element has come before."""
    is_first = _all_firsts(Column(a), threads)
    return numpy_or_none().logical_not(is_first, out=is_first)


def isin(a: Any, values: Any, *, threads: int | None = None) -> Array:
    """An array of bool: whether each element is among the values."""
    numpy, column, wanted = numpy_or_none(), Column(a), Column(values)

    def wanted_chunks() -> Iterator[Array]:
        for chunk in wanted.chunks():
            if is_numeric(column.dtype) and chunk.dtype != column.dtype:
                converted, exact = converted_exactly(chunk, column.dtype)
                chunk = converted[exact]
            elif not is_numeric(column.dtype) and chunk.dtype.kind in "Mm":
                chunk = numpy.array(list(numpy.ma.compressed(chunk)), object)  # times, not ints
            if chunk.size:
                yield chunk

    keys: _Keys = StringKeys(False)
    if is_numeric(column.dtype):
        keys = NumberKeys(column.dtype, wanted_chunks() if wanted.can_be_reread else None)
    lanes = _Lanes(keys, column.size and wanted.size and column.size + wanted.size, threads)
    any_missing = False
    for held, missing in map(keys.encode, wanted_chunks()):
        lanes.run(_push(_core.SNUG_REPLACE), held)
        any_missing |= missing is not None

    def answer(chunk: Array) -> Array:
        held, missing = keys.encode(chunk)
        in_range: Any = True
        if isinstance(keys, NumberKeys) and keys.bits < 64:
            in_range = held < numpy.uint64(1 << keys.bits)
            held = held * in_range
        found = lanes.run(lambda table, own, _: table.contains_many(own), held, "?")
        return _spread(found & in_range, missing, any_missing)

    return _flags_for(column, map(answer, column.chunks()))


def factorize(a: Any, *, threads: int | None = None) -> tuple[Array, Array]:
    """Codes and the distinct elements that they index. What is missing has the code -1."""
    numpy, column = numpy_or_none(), Column(a)
    keys, size = _keys_for(column, drops=True), column.size
    lanes = _Lanes(keys, size, threads, max(1, (size or 1 << 16).bit_length()), size is None)
    codes, firsts = numpy.empty(size or 0, numpy.intp), []
    done = distinct = 0

    def find_first_places(table: _core.Table, own: Any, among: Any) -> bytearray:
        first_places = places[among]
        old = numpy.flatnonzero(~as_array(table.update_many(own, first_places, _core.SNUG_KEEP,
                                                            False), "?"))
        repeats = own[old] if is_array(own) else [own[place] for place in old.tolist()]
        first_places[old] = as_array(table.get_many(repeats, 0), "Q")
        return bytearray(first_places)

    for chunk in column.chunks():
        held, missing = keys.encode(chunk)
        end = done + len(chunk)
        if end > len(codes):
            codes.resize(end + end // 8, refcheck=False)
        places = _places_of(chunk, missing, done)
        first_places = lanes.run(find_first_places, held, "q")
        new = places[first_places == places]
        codes[done:end] = -1
        codes[new] = numpy.arange(distinct, distinct + len(new))
        codes[places] = codes[first_places]
        is_first = numpy.zeros(len(chunk), bool)
        is_first[new - done] = True
        firsts.append(chunk[is_first] if column.whole is None else is_first)
        done, distinct = end, distinct + len(new)
    lanes.tables.clear()
    codes.resize(done, refcheck=False)
    if column.whole is None:
        return codes, _joined(firsts, column.dtype)
    return (codes.reshape(column.whole.shape),
            _picked(a, column.whole, _flags_for(column, iter(firsts))))


def value_counts(a: Any, *, dropna: bool = True,
                 threads: int | None = None) -> tuple[Array, Array]:
    """The distinct elements and their counts, in no useful order."""
    numpy, column = numpy_or_none(), Column(a)
    keys = _keys_for(column, dropna)
    lanes = _Lanes(keys, column.size, threads, value_bits=3, widen=True)
    strings, any_missing, missing_count = [], [], 0
    for chunk in column.chunks():
        held, missing = keys.encode(chunk)
        if isinstance(keys, StringKeys):
            zeros = numpy.zeros(len(held), "u1")
            is_first = lanes.tables[0].update_many(held, zeros, _core.SNUG_KEEP, False)
            strings.append(chunk[_spread(as_array(is_first, "?"), missing, False)])
        lanes.run(_push(_core.SNUG_ADD), held)
        if missing is not None and not dropna:
            any_missing = [chunk[missing][:1]]
            missing_count += int(missing.sum())
    if isinstance(keys, StringKeys):
        values = _joined(strings, column.dtype)
        counts = as_array(lanes.tables[0].get_many(keys.encode(values)[0], 0), "q")
    else:
        values, counts = _entries_of(lanes, keys)
    if any_missing:
        return _joined([values, *any_missing], column.dtype), numpy.append(counts, missing_count)
    return values, counts


def _entries_of(lanes: _Lanes, keys: NumberKeys) -> tuple[Array, Array]:
    numpy = numpy_or_none()
    starts = list(accumulate(map(len, lanes.tables), initial=0))
    values, counts = numpy.empty(starts[-1], keys.dtype), numpy.empty(starts[-1], "i8")
    unread = dict(enumerate(lanes.tables))
    lanes.tables.clear()

    def read(lane: int) -> None:
        done = starts[lane]
        for raw_keys, raw_counts in iter(unread.pop(lane).cursor().take, (b"", b"")):
            end = done + len(raw_keys) // 8
            values[done:end] = keys.decode(numpy.frombuffer(raw_keys, "u8"))
            counts[done:end] = numpy.frombuffer(raw_counts, "i8")
            done = end

    lanes.on_each(read, list(unread))
    return values, counts
