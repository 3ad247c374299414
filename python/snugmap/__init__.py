"""Sets, maps, counters and filters that take barely more memory than information theory allows.

Every class takes the keywords engine, capacity, seed, max_bytes, moves, slack and tag, which mean
what they do in snug_options. Those whose values are integers take widen too.
"""
from . import _core
from ._core import FormatError, FullError, RangeError
from ._counters import Counter
from ._filter import Filter
from ._functions import duplicated, factorize, isin, unique, value_counts
from ._maps import Map, WideMap
from ._opened import open_file
from ._rows import RowSet
from ._sets import Set, WideSet
from ._strings import StringCounter, StringMap, StringSet
from ._table import Option, Path, holds_counts

__all__ = ["Counter", "Filter", "FormatError", "FullError", "Map", "RangeError", "RowSet", "Set",
           "StringCounter", "StringMap", "StringSet", "WideMap", "WideSet", "duplicated",
           "factorize", "isin", "kernel", "load", "unique", "value_counts"]
__version__: str = _core.version
kernel: str = _core.kernel

AnyTable = Set | Map | WideSet | WideMap | StringSet | StringMap | Filter | RowSet
_CLASSES: tuple[type[AnyTable], ...] = (Counter, StringCounter, Set, Map, WideSet, WideMap,
                                        RowSet, StringSet, StringMap, Filter)

# Pickles name a class by its module, which must outlast any rearranging of the private ones.
for _class in _CLASSES:
    _class.__module__ = __name__


def load(path: Path, **options: Option) -> AnyTable:
    """A writable copy of a saved table, in whichever class suits it."""
    return type(open(path)).load(path, **options)


def open(path: Path) -> AnyTable:
    """A read-only table served from the mapped file, in whichever class suits it."""
    table, origin = open_file(path)
    stats = table.stats()
    return next(each for each in _CLASSES if each._holds(stats)
                and (holds_counts(stats["tag"]) or not each._COUNTS))._wrap_opened(table, origin)
