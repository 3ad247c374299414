"""The Python package beside the C library, a built-in set and NumPy."""
import ctypes
import importlib
import multiprocessing
import os
import re
import statistics
import sys
import time
from pathlib import Path
from typing import Any, Callable, NamedTuple, Sequence

import numpy

COUNT = 20_000_000 // int(os.environ.get("BENCH_DIVISOR", "1"))
Array = Any


class Way(NamedTuple):
    build: Callable[[Array], Any]
    find: Callable[[Any, Array], Array]


def through_c(build: Path) -> Way:
    library = ctypes.CDLL(str(build / "src" / "libsnug.so"))

    def arguments(keys: Array) -> tuple[ctypes.c_void_p, ctypes.c_size_t]:
        return ctypes.c_void_p(keys.ctypes.data), ctypes.c_size_t(len(keys))

    def fill(keys: Array) -> ctypes.c_void_p:
        table = ctypes.c_void_p()
        library.snug_map_create(ctypes.byref(table), 64, 0, None)
        library.snug_map_put_many(table, *arguments(keys), None, None)
        return table

    def find(table: ctypes.c_void_p, keys: Array) -> Array:
        found = numpy.empty(len(keys), bool)
        library.snug_map_get_many(table, *arguments(keys), None, ctypes.c_void_p(found.ctypes.data))
        return found

    return Way(fill, find)


def through_snugmap(build: Path) -> Way:
    sys.path.insert(0, str(build / "python"))
    snugmap = importlib.import_module("snugmap")

    def fill(keys: Array) -> Any:
        table = snugmap.Set()
        table.update(keys)
        return table

    return Way(fill, snugmap.Set.contains_many)


def with_a_set(_: Path) -> Way:
    def find(table: set[int], keys: Array) -> Array:
        return numpy.fromiter(map(table.__contains__, keys.data), bool, len(keys))

    return Way(lambda keys: set(keys.data), find)


def with_isin(_: Path) -> Way:
    return Way(numpy.copy, lambda table, keys: numpy.isin(keys, table))


WAYS = {"C": through_c, "snugmap.Set": through_snugmap, "set": with_a_set, "numpy.isin": with_isin}


def resident_bytes() -> int:
    return 1024 * int(re.findall(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(name: str, build: Path) -> tuple[float, ...]:
    """Nanoseconds to insert and to find, and bytes held, for each key."""
    way = WAYS[name](build)
    random = numpy.random.default_rng(1)
    pool = random.integers(0, 2**64, 2 * COUNT, numpy.uint64)
    picks = random.integers(0, 2 * COUNT, COUNT)
    queries = pool[picks]
    before, start = resident_bytes(), time.perf_counter()
    table = way.build(pool[:COUNT])
    built, held = time.perf_counter(), resident_bytes() - before
    found = way.find(table, queries)
    end = time.perf_counter()
    if not numpy.array_equal(found, picks < COUNT):
        raise RuntimeError(f"{name} gave wrong answers")
    return 1e9 * (built - start) / COUNT, 1e9 * (end - built) / COUNT, held / COUNT


def medians(runs: Sequence[tuple[float, ...]]) -> list[float]:
    return [statistics.median(run[i] for run in runs) for i in range(len(runs[0]))]


def compare(build: Path) -> str:
    with multiprocessing.Pool(1, maxtasksperchild=1) as fresh_processes:
        rounds = [[fresh_processes.apply(measure, (name, build)) for name in WAYS]
                  for _ in range(3)]
    table = (f"{COUNT} keys of 64 bits\n\n"
             "| | insert | membership | bytes per key |\n|---|--:|--:|--:|\n")
    rows = [medians(runs) for runs in zip(*rounds)]
    for name, (*times, held) in zip(WAYS, rows):
        cells = [f"{each:.1f} ns" if name == "C" else f"{each / unit:.2f}"
                 for each, unit in zip(times, rows[0])]
        table += f"| {name} | {' | '.join(cells)} | {held:.1f} |\n"
    return table
