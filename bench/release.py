"""This source beside the last release, which is built from git history."""
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAST_RELEASE = "76226c5"  # 0.2.0


def released_library(build: Path) -> Path:
    source = build / f"release-{LAST_RELEASE}"
    library = source / "build/src/libsnug.so"
    if not library.exists():
        source.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=source, check=True)
        for arguments in (["-B", "build", "-DSNUG_COMMAND=OFF", "-DSNUG_REDIS=OFF"],
                          ["--build", "build", "--target", "snug_shared", "-j", "2"]):
            subprocess.run(["cmake", *arguments], cwd=source, check=True, capture_output=True)
    return library


def compare(build: Path) -> str:
    libraries = {"BENCH_RELEASED": str(released_library(build)),
                 "BENCH_CURRENT": str(build / "src/libsnug.so")}
    return subprocess.check_output([build / "bench/snug-bench", "release"], text=True,
                                   env={**os.environ, **libraries})
