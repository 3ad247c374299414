"""Runs the benchmarks, and rewrites their tables in docs/performance/ and their plots.

Usage: run.py BUILD_FOLDER [SECTION...]
"""
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import bindings
import columns
import commands
import geoip
import plots
import release
import server
import strings

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGES = {section: page for page in sorted(DOCS.glob("performance/*.md"))
         for section in re.findall(r"<!-- (\S+) -->", page.read_text()) if section != "end"}
TRIAL = "BENCH_DIVISOR" in os.environ or "BENCH_ROWS" in os.environ
IN_PYTHON = {**commands.SECTIONS, "python": bindings.compare, "strings": strings.compare,
             "pandas": columns.compare, "redis": server.compare, "release": release.compare,
             "geoip": geoip.compare, "collections": server.collections}
# By family, and the upper hexadecimal digit of the model.
EPYC_CORES = {(0x17, 0): "Zen 1", (0x17, 3): "Zen 2", (0x19, 0): "Zen 3", (0x19, 1): "Zen 4",
              (0x1a, 0): "Zen 5"}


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


def cpu_name() -> str:
    """Cloud machines hide the name of their CPU, but not its numbers. A compiler would name the
    newest that it knows of."""
    facts = dict(re.findall(r"^(.+?)\t*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    if facts.get("vendor_id") == "AuthenticAMD":
        numbers = int(facts["cpu family"]), int(facts["model"]) // 16
        if numbers in EPYC_CORES:
            return f"AMD {EPYC_CORES[numbers]}"
    return str(facts.get("model name", platform.machine()))


def machine(build: Path) -> str:
    kernel = subprocess.check_output([build / "snug", "--version"], text=True).split()[-1]
    return f"Measured on {cpu_name()}, with the {kernel.strip('()')} kernel."


def publish(section: str, tables: str) -> None:
    opening = f"<!-- {section} -->\n"
    before, _, rest = PAGES[section].read_text().partition(opening)
    PAGES[section].write_text(f"{before}{opening}{tables}\n\n{rest[rest.index('<!-- end -->'):]}")


def main() -> None:
    folder, *sections = sys.argv[1:]
    build = Path(folder).resolve()
    if not set(sections) <= set(PAGES):
        sys.exit(f"The sections are: {' '.join(PAGES)}")
    for section in sections or PAGES:
        print(f"\n## {section}", flush=True)
        tables = f"{measure(build, section).strip()}\n\n{machine(build)}"
        print(tables, flush=True)
        if not TRIAL:
            publish(section, tables)


if __name__ == "__main__":
    main()
