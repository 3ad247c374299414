"""snugmap's functions beside pandas', and beside polars, DuckDB and NumPy where they are installed.

BENCH_PYTHON names an interpreter that has newer libraries than this one.
"""
import importlib
import importlib.util
import multiprocessing
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy
import pandas

COUNT = 10_000_000 // int(os.environ.get("BENCH_DIVISOR", "1"))
THREADS = 2
FUNCTIONS = "unique", "value_counts", "duplicated", "factorize", "isin"
COLUMNS = ("random int64", "serial ids", "many strings", "100 integers", "200 strings",
           "categorical", "two int64")
PEERS = [name for name in ("polars", "duckdb", "numpy") if importlib.util.find_spec(name)]
SCATTER = numpy.int64(0x2545f4914f6cdd1d)  # so that the range is all of int64
QUERIES = {"unique": "select distinct * from a",
           "value_counts": "select v, count(*) from a group by v",
           "isin": "select v in (select v from members) from a"}


def words_for(numbers: Any) -> Any:
    """Of 7 to 14 letters, in pandas' usual type for strings."""
    return pandas.Series([f"{number:014x}"[:7 + number % 8]
                          for number in (numbers * SCATTER % 2**56).tolist()])


def column_called(name: str) -> Any:
    draw = numpy.random.default_rng(1)
    distinct = 100 if name == "100 integers" else 200 if name in COLUMNS[4:6] else COUNT * 5 // 8
    numbers = draw.integers(0, distinct, COUNT)
    if name == "serial ids":
        return pandas.Series(draw.permutation(COUNT) + 10**12)
    if name == "two int64":
        return pandas.DataFrame({"v": numbers // 8 * SCATTER, "w": numbers % 100003 * SCATTER})
    if "int" in name:
        return pandas.Series(numbers * SCATTER)
    words = words_for(numpy.arange(distinct))
    words = words.astype("category") if name == "categorical" else words
    return words.take(numbers).reset_index(drop=True)


def call_of(library: str, function: str, a: Any, members: Any) -> Any:
    """What to time, or None. Each library is given the column in its own container."""
    module = importlib.import_module(library)
    more = (members,) if function == "isin" else ()
    if library == "snugmap":
        return lambda: getattr(module, function)(a, *more, threads=THREADS)
    if library == "pandas":
        options = {"sort": False} if function == "value_counts" else {}
        return lambda: getattr(a, function)(*more, **options)
    if library == "numpy" and a.ndim == 1 and a.dtype == "i8" and function != "duplicated":
        array = a.to_numpy()
        return lambda: module.isin(array, members) if more else module.unique(
            array, return_counts=function == "value_counts", return_inverse=function == "factorize")
    if library == "polars" and function != "factorize":
        series = module.from_pandas(a) if a.ndim == 1 else module.from_pandas(a).to_struct()
        wanted = module.from_pandas(members).implode() if more else None
        return {"unique": lambda: series.unique(maintain_order=True),
                "value_counts": series.value_counts, "isin": lambda: series.is_in(wanted),
                "duplicated": lambda: ~series.is_first_distinct()}[function]
    if library == "duckdb" and function in QUERIES:
        database = module.connect(config={"threads": THREADS})
        for name, series in ("a", a), ("members", members):
            frame = importlib.import_module("pyarrow").table({"v": series})
            database.from_arrow(frame).create(name)
        return lambda: database.sql(QUERIES[function]).to_arrow_table()
    return None


def mebibytes(field: str) -> float:
    return int(re.findall(field + r":\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def digest_of(function: str, answer: Any) -> int:
    if function == "value_counts":
        answer = answer[1] if isinstance(answer, tuple) else answer
    numbers = numpy.asarray(answer[0] if function == "factorize" else answer)
    return len(answer) if function == "unique" else int((numbers.astype("i8") ** 2).sum())


def release_freed_memory() -> None:
    """Or a call would take it over for nothing."""
    importlib.import_module("ctypes").CDLL(None).malloc_trim(0)
    if "pyarrow" in sys.modules:
        sys.modules["pyarrow"].default_memory_pool().release_unused()


def measure(folder: str, library: str, function: str, name: str) -> tuple[float, ...] | None:
    """Seconds, the extra peak memory, and a digest of the answer."""
    a = pandas.read_pickle(Path(folder, "bench", "column.pickle"))
    members = a[:COUNT // 2] if name in COLUMNS[:3] else a[:50].copy()
    sys.path.insert(0, str(Path(folder, "python")))
    call = call_of(library, function, a, members)
    if not call:
        return None
    release_freed_memory()
    Path("/proc/self/clear_refs").write_text("5")
    before, start = mebibytes("VmRSS"), time.perf_counter()
    answer = call()
    seconds, peak = time.perf_counter() - start, mebibytes("VmHWM") - before
    return seconds, peak, digest_of(function, answer) if library in ("pandas", "snugmap") else 0


def row_for(pool: Any, folder: str, name: str, function: str) -> str:
    rounds = [[pool.apply(measure, (folder, library, function, name))
               for library in ("pandas", "snugmap")] for _ in range(3)]
    theirs, ours = ([statistics.median(figures) for figures in zip(*runs)] for runs in zip(*rounds))
    if theirs[2] != ours[2]:
        raise RuntimeError(f"{function} of {name} gave a wrong answer")
    peers = (pool.apply(measure, (folder, library, function, name)) for library in PEERS)
    others = "".join(f" {peer[0] / theirs[0]:.2f} |" if peer else " |" for peer in peers)
    return (f"| {name}, {function} | {1000 * theirs[0]:.0f} | {ours[0] / theirs[0]:.2f} "
            f"| {theirs[1]:.0f} | {ours[1]:.0f} |{others}")


def main() -> None:
    folder = sys.argv[1]
    os.environ["POLARS_MAX_THREADS"] = str(THREADS)
    versions = (f"{name} {importlib.import_module(name).__version__}"
                for name in ("pandas", *PEERS))
    print(f"{COUNT} rows and {THREADS} threads, with {', '.join(versions)}\n\n"
          f"| | pandas, ms | snugmap | pandas, MiB | snugmap, MiB | {' | '.join(PEERS)} |\n"
          f"|---|{'--:|' * (4 + len(PEERS))}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh_processes:
        for name in (each for each in COLUMNS if os.environ.get("BENCH_ROWS", "") in each):
            column_called(name).to_pickle(Path(folder, "bench", "column.pickle"))
            for function in ["duplicated"] if name == "two int64" else FUNCTIONS:
                print(row_for(fresh_processes, folder, name, function), flush=True)
    Path(folder, "bench", "column.pickle").unlink(missing_ok=True)


def compare(build: Path) -> str:
    python = os.environ.get("BENCH_PYTHON", sys.executable)
    return subprocess.check_output([python, "-B", __file__, build], text=True)


if __name__ == "__main__":
    main()
