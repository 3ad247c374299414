"""Runs the benchmarks, and rewrites their tables in docs/performance.md and their plots.

Usage: run.py BUILD_FOLDER [SECTION...]
"""
import os
import re
import subprocess
import sys
from pathlib import Path

import bindings
import commands
import plots

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGE = DOCS / "performance.md"
TRIAL = "BENCH_DIVISOR" in os.environ
IN_PYTHON = {**commands.SECTIONS, "python": bindings.compare}


def measure(build: Path, section: str) -> str:
    if section in IN_PYTHON:
        return IN_PYTHON[section](build)
    data = build / "bench" / f"{section}.tsv"
    data.unlink(missing_ok=True)
    tables = subprocess.run([build / "bench" / "snug-bench", section], check=True, text=True,
                            stdout=subprocess.PIPE, env={**os.environ, "BENCH_DATA": str(data)})
    if data.exists():
        plots.draw(section, data, build if TRIAL else DOCS / "plots")
    return tables.stdout


def publish(section: str, tables: str) -> None:
    opening = f"<!-- {section} -->\n"
    before, _, rest = PAGE.read_text().partition(opening)
    PAGE.write_text(f"{before}{opening}{tables.strip()}\n\n{rest[rest.index('<!-- end -->'):]}")


def main() -> None:
    known = [name for name in re.findall(r"<!-- (\S+) -->", PAGE.read_text()) if name != "end"]
    build, *sections = sys.argv[1:]
    if not set(sections) <= set(known):
        sys.exit(f"The sections are: {' '.join(known)}")
    for section in sections or known:
        print(f"\n## {section}", flush=True)
        tables = measure(Path(build).resolve(), section)
        print(tables, flush=True)
        if not TRIAL:
            publish(section, tables)


if __name__ == "__main__":
    main()
