"""The Redis module beside the server's own sets."""
import os
import random
import re
import statistics
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy
from servers import Server

DIVISOR = int(os.environ.get("BENCH_DIVISOR", "1"))
PER_COMMAND = 1000
ROUNDS = 3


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


def send(server: Server, command: str, members: Any, *words: Any) -> tuple[float, int]:
    """Nanoseconds of the server's CPU for each member, and the sum of the replies."""
    before, total = cpu_seconds(server), 0
    for start in range(0, len(members), PER_COMMAND):
        part = members[start:start + PER_COMMAND]
        reply = server(command, "key", *words, *(part if isinstance(part, list) else part.tolist()))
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


def members_of(kind: str, count: int) -> list[bytes]:
    draw = random.Random(1)
    make: Callable[[int], Any] = {
        "random ids": lambda _: draw.getrandbits(64), "serial ids": lambda n: 10**9 + n,
        "UUIDs": lambda _: uuid.UUID(int=draw.getrandbits(128), version=4),
        "SHA-256": lambda _: draw.randbytes(32).hex(),
        "e-mail addresses":
            lambda n: f"{draw.randbytes(draw.randrange(1, 6)).hex()}.{n}@example.org",
        "URLs": lambda n: f"https://example.org/{draw.randbytes(draw.randrange(8, 30)).hex()}/{n}",
    }[kind]
    return [str(make(n)).encode() for n in range(count)]


def measure_members(build: Path, members: list[bytes], add: list[Any], has: str) -> list[float]:
    count = len(members) * 4 // 5
    queries = random.Random(2).sample(members[-count // 2:], count // 2)
    with fresh_server(build) as server:
        send(server, has, members[:20000])
        before = resident(server)
        adding, added = send(server, add[0], members[:count], *add[1:])
        held = resident(server) - before
        asking, found = send(server, has, queries)
        if (added, found) != (count, count // 4):
            raise RuntimeError(f"{add} or {has} gave wrong answers")
        return [held / count, adding, asking]


def any_members(build: Path) -> str:
    count = 2_000_000 // DIVISOR
    table = (f"{count} members, {PER_COMMAND} to a command\n\n"
             "| | their bytes | SADD's resident bytes | SNUG.SADD's | with an expiry | CPU to add "
             "| to add with one | to look up |\n|---|--:|--:|--:|--:|--:|--:|--:|\n")
    ways: list[tuple[list[Any], str]] = [
        (["SADD"], "SMISMEMBER"), (["SNUG.SADD"], "SNUG.SMISMEMBER"),
        (["SNUG.SADDEX", 3600], "SNUG.SMISMEMBER")]
    for kind in "random ids", "serial ids", "UUIDs", "SHA-256", "e-mail addresses", "URLs":
        members = members_of(kind, count * 5 // 4)
        rounds = [[measure_members(build, members, *way) for way in ways] for _ in range(ROUNDS)]
        plain, snug, timed = ([float(statistics.median(column)) for column in zip(*runs)]
                              for runs in zip(*rounds))
        table += (f"| {kind} | {sum(map(len, members[:count])) / count:.1f} | {plain[0]:.1f} "
                  f"| {snug[0]:.2f} | {timed[0]:.2f} | {snug[1] / plain[1]:.2f} "
                  f"| {timed[1] / plain[1]:.2f} | {snug[2] / plain[2]:.2f} |\n")
    return table


def small_keys(build: Path) -> str:
    """Beside the server's own, in what it has allocated for a thousand such keys."""
    sizes = 1, 3, 10, 44, 85, 100
    table = ("Small keys, as a share of the memory of the server's own\n\n"
             f"| members | {' | '.join(map(str, sizes))} |\n|---|{'--:|' * len(sizes)}\n")
    kinds: dict[str, Callable[[int], list[Any]]] = {
        "small ids": lambda n: [n * 7], "ids": lambda n: [10**9 + n * 7],
        "words": lambda n: [f"word{n}"], "counters": lambda n: [f"page{n}", n]}
    with fresh_server(build) as server:
        def allocated(command: str, words: list[Any]) -> int:
            before = server.client.info("memory")["used_memory"]
            server("EVAL", "for key = 1, 1000 do redis.call(ARGV[1], key, unpack(ARGV, 2)) end", 0,
                   command, *words)
            after: int = server.client.info("memory")["used_memory"]
            server("FLUSHALL")
            return after - int(before)

        for kind, make in kinds.items():
            command = "HSET" if kind == "counters" else "SADD"
            lists = [[word for n in range(size) for word in make(n)] for size in (1, *sizes)]
            shares = [allocated(f"SNUG.{command}", words) / allocated(command, words)
                      for words in lists]
            table += f"| {kind} |{''.join(f' {share:.2f} |' for share in shares[1:])}\n"
    return table


def steady_traffic(build: Path) -> str:
    """Afterwards a client pings while the rest expire, and so waits for the sweep's steps."""
    seconds, rate, draw = 10, 100_000 // DIVISOR, random.Random(1)
    with fresh_server(build) as server:
        start, worst = time.monotonic(), 0.0
        for command in range(3 * seconds * rate // PER_COMMAND):
            time.sleep(max(0, start + command * PER_COMMAND / rate - time.monotonic()))
            server("SNUG.SNEW", "key", seconds,
                   *(draw.randbytes(16).hex() for _ in range(PER_COMMAND)))
            if command == seconds * rate // PER_COMMAND - 1:
                bytes_each = server("MEMORY", "USAGE", "key") / server("SNUG.SCARD", "key")
            elif command >= seconds * rate // PER_COMMAND:
                worst = max(worst, server("MEMORY", "USAGE", "key") / server("SNUG.SCARD",
                                                                             "key") / bytes_each)
        waits = []
        while server("SNUG.SCARD", "key") > rate:
            before = time.perf_counter()
            server("PING")
            waits.append(1000 * (time.perf_counter() - before))
    waits.sort()
    return (f"{rate} new members a second, each for {seconds} s\n\n"
            "| | most memory, over that of the live members | PING while it sweeps, 99.9% in ms "
            f"| longest |\n|---|--:|--:|--:|\n| SNUG.SNEW | {worst:.2f} "
            f"| {waits[len(waits) * 999 // 1000]:.2f} | {waits[-1]:.2f} |\n")


def collections(build: Path) -> str:
    return f"{any_members(build)}\n{small_keys(build)}\n{steady_traffic(build)}"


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
