"""Starts a local cluster, loads ids, and prints their memory beside a plain set's.

`make cluster-demo` runs it. Usage: cluster_demo.py MODULE [COUNT]
"""
import sys
import tempfile
from pathlib import Path

import numpy
import redis
import servers
import snugmap.cluster


def main(module: str, count: str = "1000000") -> None:
    ids = numpy.random.default_rng(1).integers(0, 2**64, int(count), numpy.uint64)
    with (tempfile.TemporaryDirectory() as folder,
          servers.cluster(Path(module).resolve(), Path(folder), replicated=False) as nodes):
        client = redis.RedisCluster(servers.HOST, nodes[0].port)
        seen = snugmap.cluster.Set(client, "seen", keys=6)
        seen.update(ids)
        found = seen.contains_many(ids).sum()
        print(f"{len(seen)} ids on {len(nodes)} servers, and {found} found")
        print(f"snugmap.cluster.Set  {seen.nbytes / len(ids):5.1f} bytes an id")
        for start in range(0, len(ids), 1000):
            client.sadd("plain", *ids[start:start + 1000].tolist())
        print(f"a plain set          {client.memory_usage('plain') / len(ids):5.1f} bytes an id")


if __name__ == "__main__":
    main(*sys.argv[1:])
