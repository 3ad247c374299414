"""Counters, as collections.Counter has them, except that no count is negative."""
import collections
import heapq
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, repeat, starmap
from typing import Any, NoReturn, Self

from . import _core
from ._batches import as_batch
from ._keyed import NO_DATA, is_width
from ._maps import Map, Numbers
from ._table import Option


def _is_counter(other: object) -> bool:
    return isinstance(other, (Counts, collections.Counter))


class Counts(Numbers):
    _COUNTS = True

    @classmethod
    def fromkeys(cls, keys: Iterable[Any], value: int = 0, /) -> NoReturn:
        raise NotImplementedError(f"use {cls.__name__}(keys)")

    def __missing__(self, key: Any) -> int:
        return 0

    def __delitem__(self, key: Any) -> None:
        self.pop(key, None)

    def add(self, key: Any, count: int = 1) -> int:
        """Returns the key's new count."""
        return int(self._calls.update(key, count, _core.SNUG_ADD))

    def update(self, keys: Any = (),  # type: ignore[override]
               counts: Iterable[Any] | None = None) -> None:
        """Adds 1 for each key, or its count; or the counts of a mapping."""
        if counts is not None:
            self._apply(as_batch(keys), as_batch(counts), _core.SNUG_ADD, False)
        elif isinstance(keys, Mapping):
            self._update_from_pairs(keys, _core.SNUG_ADD)
        elif keys is not None:
            has_room = self.value_bits >= 48 or bool(self._options.get("widen"))
            self._apply_all(keys, _core.SNUG_ADD, has_room and not self)

    def subtract(self, keys: Any = (), /) -> None:
        """A count that would fall below 0 is a RangeError, and nothing is changed."""
        taken = keys if isinstance(keys, Mapping) else collections.Counter(keys)
        self._replace({key: self[key] - count for key, count in taken.items()})

    def _replace(self, counts: dict[Any, int]) -> None:
        Numbers.update(self, counts)

    def total(self) -> int:
        return sum(self.values())

    def most_common(self, n: int | None = None) -> list[tuple[Any, int]]:
        """Keys and counts, highest count first."""
        most = len(self) if n is None else n
        return heapq.nlargest(most, self.items(), key=operator.itemgetter(1))

    def elements(self) -> Iterator[Any]:
        return chain.from_iterable(starmap(repeat, self.items()))

    # ---- Arithmetic, which keeps only positive counts ----

    def _combine(self, other: Any, rule: Callable[[int, int], int], keys: Iterable[Any]) -> Self:
        """Only those keys' counts can change."""
        counts = {key: max(0, rule(self[key], other.get(key, 0))) for key in keys}
        self._replace({key: count for key, count in counts.items() if count or key in self})
        self.discard_many([key for key, count in self.items() if count == 0])
        return self

    def __iadd__(self, other: Any) -> Self:
        if self._is_like(other):
            self.update(other)
            other = {}
        return self._combine(other, operator.add, other)

    def __isub__(self, other: Any) -> Self:
        return self._combine(other, operator.sub, other)

    def __ior__(self, other: Any) -> Self:
        return self._combine(other, max, other)

    def __iand__(self, other: Any) -> Self:
        return self._combine(other, min, self)

    def __add__(self, other: Any) -> Any:
        return self._unbound_copy().__iadd__(other) if _is_counter(other) else NotImplemented

    def __sub__(self, other: Any) -> Any:
        return self._unbound_copy().__isub__(other) if _is_counter(other) else NotImplemented

    def __or__(self, other: Any) -> Any:
        return self._unbound_copy().__ior__(other) if _is_counter(other) else NotImplemented

    def __and__(self, other: Any) -> Any:
        return self._unbound_copy().__iand__(other) if _is_counter(other) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        if not _is_counter(other):
            return NotImplemented
        return self._unbound_blank().__iadd__(other).__isub__(self)

    __radd__, __ror__, __rand__ = __add__, __or__, __and__

    def __pos__(self) -> Any:
        return self + collections.Counter()

    def __neg__(self) -> Any:
        return self._unbound_blank()

    # ---- Comparisons, in which an absent key counts as 0 ----

    def _holds_for_all(self, other: Any, test: Callable[[int, int], bool]) -> Any:
        if not _is_counter(other):
            return NotImplemented
        return all(test(self[key], other[key]) for key in chain(self, other))

    def __eq__(self, other: object) -> Any:
        if _is_counter(other):
            return self._holds_for_all(other, operator.eq)
        return super().__eq__(other)

    def __le__(self, other: Any) -> Any:
        return self._holds_for_all(other, operator.le)

    def __ge__(self, other: Any) -> Any:
        return self._holds_for_all(other, operator.ge)

    def __lt__(self, other: Any) -> Any:
        return self.__le__(other) if self != other else False

    def __gt__(self, other: Any) -> Any:
        return self.__ge__(other) if self != other else False


class Counter(Counts, Map):
    """A Map whose absent keys count as 0. The data is keys to count, or a mapping.

    Given data and no value_bits, its counts widen as they need to. Otherwise a count that would
    pass value_bits is a RangeError, unless it was made with widen=True.
    """

    def __init__(self, data: Any = NO_DATA, value_bits: int | None = None, *,
                 key_bits: int | None = None, dtype: Any = None, **options: Option) -> None:
        if value_bits is None:
            has_data = data is not NO_DATA and not is_width(data)
            options = {"widen": True} | options if has_data else options
            value_bits = 4 if has_data and options["widen"] else 64
        Counts.update(self, self._create_for(data, isinstance(data, Mapping), dtype, key_bits,
                                             value_bits, options))

    def total(self) -> int:
        return sum(sum(memoryview(counts).cast("Q")) for _, counts in self._pieces())
