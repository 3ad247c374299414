"""Sets, maps, counters and filters that take barely more memory than information theory allows.

Every class takes the keywords engine, capacity, seed, max_bytes, moves, slack and tag, which mean
what they do in snug_options. Map and Counter take widen too.
"""
from . import _core
from ._core import FormatError, FullError, RangeError
from ._filter import Filter
from ._maps import Counter, Map, WideMap
from ._sets import Set, WideSet
from ._table import Option, Path

__all__ = ["Counter", "Filter", "FormatError", "FullError", "Map", "RangeError", "Set", "WideMap",
           "WideSet", "kernel", "load"]
__version__: str = _core.version
kernel: str = _core.kernel

AnyTable = Set | Map | WideSet | WideMap | Filter
_CLASSES: tuple[type[AnyTable], ...] = (Set, Map, WideSet, WideMap, Filter)

# Pickles name a class by its module, which must outlast any rearranging of the private ones.
for _class in (*_CLASSES, Counter):
    _class.__module__ = __name__


def _wrap(table: _core.Table, options: dict[str, Option]) -> AnyTable:
    stats = table.stats()
    return next(each for each in _CLASSES if each._holds(stats))._wrap(table, options)


def load(path: Path, **options: Option) -> AnyTable:
    """A writable copy of a saved table, in whichever class suits it."""
    return _wrap(_core.load(path, **options), options)


def open(path: Path) -> AnyTable:
    """A read-only table served from the mapped file, in whichever class suits it."""
    return _wrap(_core.open(path), {})
