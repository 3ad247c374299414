"""Real keys for the benchmark of dicts."""
import os
import subprocess
from pathlib import Path

from commands import unpacked

WORD_LISTS = {"wamerican-insane": "american-english-insane", "wbulgarian": "bulgarian",
              "wpolish": "polish"}


def words(build: Path) -> set[bytes]:
    return {word for package, name in WORD_LISTS.items()
            for word in (unpacked(build, package) / "dict" / name).read_bytes().split()}


def paths() -> set[bytes]:
    """Those under /usr, as they would lie in enough daily backups to make three million."""
    found = [os.fsencode(f"{folder}/{name}") for folder, _, names in os.walk("/usr")
             for name in names]
    fitting = [path for path in found if 30 <= len(path) <= 190 and b"\n" not in path]
    return {b"/daily/%03d%s" % (day, path) for day in range(3_000_000 // len(fitting) + 1)
            for path in fitting}


def compare(build: Path) -> str:
    tables = []
    for title, keys in ("Words", words(build)), ("Paths", paths()):
        file = build / "data" / title.lower()
        file.write_bytes(b"\n".join(sorted(keys)))
        table = subprocess.check_output([build / "bench" / "snug-bench", "strings"], text=True,
                                        env={**os.environ, "BENCH_KEYS": str(file)})
        tables.append(f"{title}: {table.lstrip()}")
    return "\n".join(tables)
