"""snugmap's functions beside pandas'."""
import importlib
import multiprocessing
import os
import re
import sys
import time
from pathlib import Path

import numpy
import pandas
from bindings import medians

COUNT = 40_000_000 // int(os.environ.get("BENCH_DIVISOR", "1"))
FUNCTIONS = "unique", "value_counts", "duplicated", "factorize", "isin"


def mebibytes(field: str) -> float:
    return int(re.findall(field + r":\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(build: Path, name: str, threads: int | None) -> tuple[float, ...]:
    """Seconds, the extra peak memory, and a sum of the answer. No threads means pandas."""
    sys.path.insert(0, str(build / "python"))
    column = numpy.random.default_rng(1).integers(0, COUNT * 3 // 4, COUNT)
    column *= numpy.int64(0x2545f4914f6cdd1d)  # so that the range is all of int64
    values = (column[:COUNT // 2],) if name == "isin" else ()
    ours = getattr(importlib.import_module("snugmap"), name)
    series = pandas.Series(column, copy=False)
    Path("/proc/self/clear_refs").write_text("5")
    before, start = mebibytes("VmRSS"), time.perf_counter()
    if threads:
        answer = ours(column, *values, threads=threads)
    elif name == "value_counts":
        answer = series.value_counts(sort=False)
    else:
        answer = pandas.factorize(column) if name == "factorize" else getattr(series, name)(*values)
    seconds, peak = time.perf_counter() - start, mebibytes("VmHWM") - before
    if name == "value_counts":
        answer = answer[0] * answer[1] if threads else answer.index.to_numpy() * answer.to_numpy()
    return seconds, peak, int(numpy.sum(answer[0] if name == "factorize" else answer)) % 2**50


def compare(build: Path) -> str:
    table = (f"{COUNT} int64, of which 55% are distinct, beside pandas {pandas.__version__}\n\n"
             "| | pandas, s | two threads | one thread | pandas, extra peak MiB | snugmap |\n"
             "|---|--:|--:|--:|--:|--:|\n")
    with multiprocessing.Pool(1, maxtasksperchild=1) as fresh_processes:
        for name in FUNCTIONS:
            rounds = [[fresh_processes.apply(measure, (build, name, threads))
                       for threads in (None, 2, 1)] for _ in range(3)]
            theirs, two, one = map(medians, zip(*rounds))
            if not theirs[2] == two[2] == one[2]:
                raise RuntimeError(f"{name} gave a wrong answer")
            table += (f"| {name} | {theirs[0]:.2f} | {two[0] / theirs[0]:.2f} "
                      f"| {one[0] / theirs[0]:.2f} | {theirs[1]:.0f} "
                      f"| {two[1] / theirs[1]:.2f} |\n")
    return table
