"""Real ranges of IPv4 addresses, from Debian's tor-geoipdb."""
import os
import subprocess
from pathlib import Path

from commands import unpacked


def compare(build: Path) -> str:
    ranges = unpacked(build, "tor-geoipdb") / "tor" / "geoip"
    return subprocess.check_output([build / "bench/snug-bench", "geoip"], text=True,
                                   env={**os.environ, "BENCH_GEOIP": str(ranges)})
