"""snugmap.cluster, on one server and on a cluster that changes under it."""
import collections
import itertools
import os
import subprocess
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pytest
import redis
import snugmap
from servers import HOST, cluster, wait_until
from snugmap.cluster import Counter, Filter, Set, upload

ROOT = Path(__file__).parents[2]


def test_a_set(server):
    ids = Set(server.client, "ids", 5, dtype="int32")
    ids.update(numpy.arange(-3000, 3000))
    assert ids.add_many([1, 5000, 5000]).tolist() == [False, True, False]
    assert ids.discard_many([2, 2, 9999]).tolist() == [True, False, False]
    other = Set(server.connect(), "ids")
    assert other.keys == 5 and len(other) == 6000 and -7 in other and "x" not in other
    assert other.contains_many(numpy.array([[1, 2]])).tolist() == [[True, False]]
    assert sorted(other) == sorted(other.to_array()) == sorted({*range(-3000, 3000), 5000} - {2})
    with pytest.raises(snugmap.RangeError):
        ids.update([1, 2**31])
    for kind, keys in (Set, 6), (Counter, None):
        with pytest.raises(ValueError, match="ids has"):
            kind(server.client, "ids", keys)
    ids.drop()
    assert server("DBSIZE") == 0


def test_a_lost_record_is_noticed(server):
    ids = Set(server.client, "ids", 5)
    ids.update(range(100))
    server("DEL", "ids")
    with pytest.raises(ValueError, match="expired or gone"):
        Set(server.client, "ids")
    assert ids.contains_many(range(100)).all() and not server("EXISTS", "ids")
    ids.add(100)
    assert Set(server.client, "ids").contains_many(range(101)).all()
    ids.drop()
    Set(server.client, "ids").add(1)
    with pytest.raises(ValueError, match="made anew"):
        ids.contains_many([1])


def test_a_table_expires_whole(server):
    ids = Set(server.client, "ids", 8)
    ids.add(1)
    ids.expire(1000)
    Set(server.client, "ids").update(range(500))
    assert sorted(server("TTL", name) > 900 for name in server("KEYS", "*")) == [True] * 9
    ids.expire(None)
    assert {server("TTL", name) for name in server("KEYS", "*")} == {-1}
    ids.expire(0.01)
    wait_until(lambda: not server("KEYS", "*"))
    assert len(Set(server.client, "ids")) == 0


def test_a_counter(server):
    keys = numpy.random.default_rng(1).zipf(1.5, 5000)
    counts, model = Counter(server.client, "counts", 3), collections.Counter(keys.tolist())
    counts.update(keys)
    for each in counts, model:
        each.update({1: 2**40, 0: 0})
    assert counts.add(2, 5) == model[2] + 5 and counts[10**15] == 0
    model[2] += 5
    assert counts.download() == model and counts.get_many([0, 10**15], 9).tolist() == [0, 9]


def test_a_filter(server):
    seen = Filter(server.client, "seen", 4, rate=1e-6)
    seen.update(numpy.arange(3000), ["é"])
    assert not seen.insert("é".encode()) and seen.insert("new") and len(seen) == 3002
    assert Filter(server.client, "seen").contains_many(range(6000)).sum() == 3000


@pytest.mark.parametrize("table", [snugmap.Set([-1, 2]), snugmap.Map({1: 2**64 - 1, 2: 0}),
                                   snugmap.Counter(numpy.array([0.5, 0.5, 2])), snugmap.Set(9)])
def test_a_file_goes_up_and_comes_back(server, tmp_path, table):
    table.save(tmp_path / "up")
    upload(server.client, "t", tmp_path / "up").save(tmp_path / "down")
    again = snugmap.load(tmp_path / "down")
    assert (type(again), again.dtype, again) == (type(table), table.dtype, table)
    with pytest.raises(ValueError, match="exists"):
        upload(server.client, "t", table)


def move_slot(slot, source, target, primaries):
    target_id = target("CLUSTER", "MYID")
    target("CLUSTER", "SETSLOT", slot, "IMPORTING", source("CLUSTER", "MYID"))
    source("CLUSTER", "SETSLOT", slot, "MIGRATING", target_id)
    while keys := source("CLUSTER", "GETKEYSINSLOT", slot, 10):
        source("MIGRATE", HOST, target.port, "", 0, 30000, "KEYS", *keys)
    for node in target, *(each for each in primaries if each is not target):
        node("CLUSTER", "SETSLOT", slot, "NODE", target_id)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # from redis-py
def test_a_writer_outlives_resharding_and_the_loss_of_a_primary(module, tmp_path):
    with cluster(module, tmp_path, replicated=True) as nodes, ThreadPoolExecutor(1) as threads:
        ids = Set(redis.RedisCluster(HOST, nodes[0].port), "ids", 24, patience=90)
        acknowledged, stop = [0], threading.Event()

        def write():
            for end in itertools.takewhile(lambda _: not stop.is_set(), itertools.count(500, 500)):
                ids.update(range(end - 500, end))
                acknowledged[0] = end

        def let_it_write():
            goal = acknowledged[0] + 3000
            wait_until(lambda: writer.done() or acknowledged[0] >= goal, 120)

        writer = threads.submit(write)
        try:
            let_it_write()
            moved = nodes[1]("KEYS", "ids:*")[:4]
            for key in moved:
                move_slot(nodes[1]("CLUSTER", "KEYSLOT", key), nodes[1], nodes[0], nodes[:3])
            let_it_write()
            assert moved and nodes[0]("EXISTS", moved[0])
            # Redis may lose what the replica has not yet had, so only that much is demanded.
            safe = acknowledged[0]
            offset = nodes[0].client.info()["master_repl_offset"]
            wait_until(lambda: nodes[3].client.info()["slave_repl_offset"] >= offset)
            nodes[0].kill()
            wait_until(lambda: nodes[3].client.info()["role"] == "master")
            let_it_write()
            resumed = acknowledged[0]
            let_it_write()
        finally:
            stop.set()
        writer.result()
        assert ids.contains_many(range(safe)).all()
        assert ids.contains_many(range(resumed, acknowledged[0])).all()


def test_the_demo(module):
    printed = subprocess.check_output(
        [sys.executable, "-B", ROOT / "examples/cluster_demo.py", module, "20000"], text=True,
        env=os.environ | {"PYTHONPATH": f"{os.environ['PYTHONPATH']}:{ROOT}/tools"})
    assert "22000 events, of which 20000 were new" in printed and "and 20000 found" in printed


def test_slots_move_atomically_under_writes(module, tmp_path):
    with cluster(module, tmp_path, replicated=False) as (source, target, _):
        if not source("COMMAND", "INFO", "CLUSTER|MIGRATESLOTS")[0]:
            pytest.skip("this server moves slots only key by key")
        commands = [("SNUG.ADD", "{b}set"), ("BF.MADD", "{b}bloom"), ("CF.ADD", "{b}cuckoo"),
                    ("SNUG.INCRBY", "{b}sums", 7)]
        source("SNUG.ADD", "{b}set", *range(10**6, 10**6 + 300_000))
        source("BF.MADD", "{b}bloom", *range(10**6, 10**6 + 100_000))
        slot = source("CLUSTER", "KEYSLOT", "b")
        source("CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", slot, slot, "NODE",
               target("CLUSTER", "MYID"))
        owner, rounds = source, 0
        while owner is source:
            rounds += 1
            assert rounds < 10**6
            for command in commands:
                try:
                    owner(*command, rounds)
                except redis.ResponseError:
                    owner = target
                    owner(*command, rounds)
        written = range(1, rounds + 1)
        assert rounds > 1 and target("SNUG.CARD", "{b}set") == 300_000 + rounds
        assert all(target("BF.MEXISTS", "{b}bloom", 10**6, *written))
        assert all(target("CF.MEXISTS", "{b}cuckoo", *written))
        assert int(target("SNUG.GET", "{b}sums", 7)[0]) == sum(written)


@pytest.mark.parametrize("dtype, make", [(str, "é{}".format), (bytes, b"\xff%d".__mod__),
                                         (uuid.UUID, lambda n: uuid.UUID(int=n << 70))])
def test_strings_and_uuids(server, dtype, make):
    members = list(map(make, range(900)))
    seen = Set(server.client, "seen", 3, dtype=dtype)
    seen.update(members[:800])
    assert seen.add_many(members[799:801] * 2).tolist() == [False, True, False, False]
    other = Set(server.connect(), "seen")
    assert other.discard_many(members[800:802]).tolist() == [True, False] and 5 not in other
    assert set(other) == set(other.download()) == set(members[:800]) and len(other) == 800
    counts = Counter(server.client, "counts", 3, dtype=dtype)
    counts.update(members + members[:1])
    counts.update({members[1]: 5})
    assert counts.add(members[2], 2) == 3 and members[3] in counts and make(999) not in counts
    assert counts.get_many([*members[:2], make(999)], 7).tolist() == [2, 6, 7]
    assert set(counts.download()) == set(members) and len(counts) == 900
    with pytest.raises(ValueError, match="seen has"):
        Set(server.client, "seen", dtype=int)


@pytest.mark.parametrize("dtype, members", [(str, ["a", "b"]), ("int8", [-1, 1])])
def test_members_expire(server, dtype, members):
    seen = Set(server.client, "seen", 2, dtype=dtype, ttl=1)
    assert seen.add_many(members * 2).tolist() == [True, True, False, False]
    assert sorted(Set(server.connect(), "seen")) == members
    wait_until(lambda: server("KEYS", "seen:*") == [])
    assert len(seen) == 0 and seen.add_many(members).all()
