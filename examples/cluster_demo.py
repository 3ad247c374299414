"""Starts a local cluster, and removes duplicates from a stream of UUID events within a time window.
Then loads ids. Prints the memory of each beside the server's own way.

`make cluster-demo` runs it. Usage: cluster_demo.py MODULE [COUNT]
"""
import random
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

import numpy
import redis
import servers
import snugmap.cluster

WINDOW_SECONDS = 600
BATCH = 10_000


def remove_duplicates(client: Any, count: int) -> None:
    """A fifth of the events are delivered again, a little later."""
    draw = random.Random(1)
    seen = snugmap.cluster.Set(client, "events", keys=6, dtype=uuid.UUID, ttl=WINDOW_SECONDS)
    delivered = passed = 0
    earlier: list[uuid.UUID] = []
    for start in range(0, count, BATCH):
        fresh = [uuid.UUID(int=draw.getrandbits(128), version=4)
                 for _ in range(min(BATCH, count - start))]
        batch, earlier = fresh + draw.sample(earlier, len(earlier) // 5), fresh
        delivered += len(batch)
        passed += seen.add_many(batch).sum()
        client.zadd("window", dict.fromkeys(map(str, fresh), time.time() + WINDOW_SECONDS))
    print(f"{delivered} events, of which {passed} were new within {WINDOW_SECONDS} s")
    print(f"snugmap.cluster.Set  {seen.nbytes / len(seen):5.1f} bytes an event")
    print(f"a sorted set         {client.memory_usage('window', 0) / count:5.1f} bytes an event")


def load_ids(client: Any, count: int) -> None:
    ids = numpy.random.default_rng(1).integers(0, 2**64, count, numpy.uint64)
    seen = snugmap.cluster.Set(client, "seen", keys=6)
    seen.update(ids)
    print(f"{len(seen)} ids, and {seen.contains_many(ids).sum()} found")
    print(f"snugmap.cluster.Set  {seen.nbytes / len(ids):5.1f} bytes an id")
    for start in range(0, len(ids), 1000):
        client.sadd("plain", *ids[start:start + 1000].tolist())
    print(f"a plain set          {client.memory_usage('plain') / len(ids):5.1f} bytes an id")


def main(module: str, count: str = "300000") -> None:
    with (tempfile.TemporaryDirectory() as folder,
          servers.cluster(Path(module).resolve(), Path(folder), replicated=False) as nodes):
        client = redis.RedisCluster(servers.HOST, nodes[0].port)
        remove_duplicates(client, int(count))
        load_ids(client, int(count))


if __name__ == "__main__":
    main(*sys.argv[1:])
