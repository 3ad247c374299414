"""The Redis module beside the server's own sets."""
import os
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy
from servers import Server

DIVISOR = int(os.environ.get("BENCH_DIVISOR", "1"))
PER_COMMAND = 1000


@contextmanager
def fresh_server(build: Path) -> Iterator[Server]:
    with (tempfile.TemporaryDirectory() as folder,
          Server(build / "snug-redis.so", Path(folder)) as server):
        yield server


def resident(server: Server) -> int:
    """Once the allocator has given back what it would within seconds."""
    server("MEMORY", "PURGE")
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return 1024 * int(re.findall(r"RssAnon:\s*(\d+)", status)[0])


def cpu_seconds(server: Server) -> float:
    used = server.client.info("cpu")
    return float(used["used_cpu_sys"] + used["used_cpu_user"])


def send(server: Server, command: str, members: Any) -> tuple[float, int]:
    """Nanoseconds of the server's CPU for each member, and the sum of the replies."""
    before, total = cpu_seconds(server), 0
    for start in range(0, len(members), PER_COMMAND):
        reply = server(command, "key", *members[start:start + PER_COMMAND].tolist())
        total += sum(reply) if isinstance(reply, list) else reply
    return 1e9 * (cpu_seconds(server) - before) / len(members), total


def measure_set(build: Path, add: str, has: str, count: int) -> tuple[float, ...]:
    pool = numpy.random.default_rng(1).integers(0, 2**64, count * 5 // 4, numpy.uint64)
    queries = numpy.random.default_rng(2).permutation(pool[-count // 2:])
    with fresh_server(build) as server:
        send(server, has, pool[:20000])
        before = resident(server)
        adding, added = send(server, add, pool[:count])
        held = resident(server) - before
        asking, found = send(server, has, queries)
        if (added, found) != (count, count // 4):
            raise RuntimeError(f"{add} or {has} gave wrong answers")
        return held / count, server("MEMORY", "USAGE", "key") / count, adding, asking


def sets(build: Path) -> str:
    count = 5_000_000 // DIVISOR
    ways = ("SADD", "SMISMEMBER"), ("SNUG.ADD", "SNUG.HAS")
    rounds = [[measure_set(build, *way, count) for way in ways] for _ in range(3)]
    plain, snug = ([statistics.median(each[way][i] for each in rounds) for i in range(4)]
                   for way in range(2))
    return (f"{count} random members of 64 bits, {PER_COMMAND} to a command\n\n"
            "| | resident bytes each | by MEMORY USAGE | CPU to add | CPU to look up |\n"
            "|---|--:|--:|--:|--:|\n"
            f"| SADD, SMISMEMBER | {plain[0]:.1f} | {plain[1]:.1f} | {plain[2]:.0f} ns "
            f"| {plain[3]:.0f} ns |\n| SNUG.ADD, SNUG.HAS | {snug[0]:.2f} | {snug[1]:.2f} "
            f"| {snug[2] / plain[2]:.2f} | {snug[3] / plain[3]:.2f} |\n")


def filters(build: Path) -> str:
    table = ("A filter made by BF.MADD, which promises 1%\n\n"
             "| items | bits each, by MEMORY USAGE | measured rate, % | slowest SCANDUMP, ms |\n"
             "|--:|--:|--:|--:|\n")
    strangers, done = numpy.arange(-300_000, 0), 0
    with fresh_server(build) as server:
        for count in (size // DIVISOR for size in (20_000, 200_000, 2_000_000, 4_000_000)):
            send(server, "BF.MADD", numpy.arange(done, count))
            done, position, slowest = count, None, 0.0
            while position != 0:
                start = time.perf_counter()
                position = server("BF.SCANDUMP", "key", position or 0)[0]
                slowest = max(slowest, time.perf_counter() - start)
            table += (f"| {count} | {8 * server('MEMORY', 'USAGE', 'key') / count:.1f} "
                      f"| {100 * send(server, 'BF.MEXISTS', strangers)[1] / len(strangers):.3f} "
                      f"| {1000 * slowest:.1f} |\n")
        return f"{table}\nThe server is Redis {server.client.info()['redis_version']}.\n"


def compare(build: Path) -> str:
    return f"{sets(build)}\n{filters(build)}"
