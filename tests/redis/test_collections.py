"""SNUG.SADD, SNUG.HINCRBY and their kin, beside the server's own commands; and expiry."""
import random
import signal
import socket
import time

import pytest
from members import AWKWARD, FORMS
from redis import ResponseError
from servers import HOST, Server, cluster, is_in_step, wait_until


class Wire:
    """Gives replies with their types, which client libraries drop."""

    def __init__(self, server, protocol):
        self._socket = socket.create_connection((HOST, server.port))
        self._file = self._socket.makefile("rb")
        self("HELLO", protocol)

    def __call__(self, *words):
        words = [str(word).encode() for word in words]
        self._socket.sendall(b"*%d\r\n" % len(words)
                             + b"".join(b"$%d\r\n%s\r\n" % (len(word), word) for word in words))
        return self._read()

    def _read(self):
        line = self._file.readline()[:-2]
        kind, rest = chr(line[0]), line[1:]
        if kind == "$" and int(rest) >= 0:
            return kind, self._file.read(int(rest) + 2)[:-2]
        if kind in "*~%":
            return kind, [self._read() for _ in range(int(rest) * (2 if kind == "%" else 1))]
        return kind, rest.replace(b"'snug.", b"'")


def in_any_order(reply, step):
    kind, items = reply
    return reply if kind == "-" else (kind, sorted(zip(*(items[at::step] for at in range(step)))))


def scanned(wire, command, key, *options):
    cursor, items = 0, []
    while True:
        kind, reply = wire(command, key, cursor, *options)
        if kind == "-":
            return reply
        cursor, items = int(reply[0][1]), items + reply[1][1]
        if cursor == 0:
            return set(in_any_order(("*", items), 2 if "HSCAN" in command else 1)[1])


def random_command(draw, pool, is_growing):
    some = draw.choices(pool, k=draw.choice([0, 1, 1, 3, 40, 200]))
    one, many = some[:1], [draw.choice(pool) for _ in range(300)]
    count = draw.choice([0, 1, -1, 200, -70000, 2**63 - 1, -2**63])
    pattern = "".join(draw.choices([*"*?[]^-\\a7u", "*", "[0-9]"], k=draw.randrange(5)))
    options = draw.choice([[], ["COUNT", 50], ["match", pattern, "COUNT", 500], ["COUNT", 0],
                           ["COUNT", "x"], ["MATCH"], ["TYPE", "set"]])
    return draw.choice([
        ["SADD", *some], ["SREM", *(some[:3] if is_growing else many)], ["SISMEMBER", *one],
        ["SMISMEMBER", *some], ["SCARD"], ["SMEMBERS"], ["SSCAN", *options], ["HSCAN", *options],
        ["HINCRBY", *one, draw.choice([count, count, "1.0", 2**63, "+1"])], ["HGET", *one],
        ["HSET", *(word for each in some for word in (each, draw.choice([count, 5])))],
        ["HSET", "a", 1, "b"], ["HMGET", *some], ["HDEL", *(some[:3] if is_growing else many)],
        ["HEXISTS", *one], ["HLEN"], ["HGETALL"]])


@pytest.mark.parametrize("protocol", [2, 3])
@pytest.mark.parametrize("size", [0, 15, 100])
def test_every_reply_is_the_servers_own(server, protocol, size):
    draw, wire = random.Random(size), Wire(server, protocol)
    pool = AWKWARD + [form(n * 331) for n in range(size) for form in FORMS]
    for turn in range(1500):
        name, *words = random_command(draw, pool, turn // 250 % 2 == 0)
        key = name[0] if draw.random() < 0.9 else draw.choice("SH")
        if name.endswith("SCAN"):
            theirs, ours = (scanned(wire, way + name, way + key, *words) for way in ("", "SNUG."))
        else:
            theirs, ours = (wire(way + name, way + key, *words) for way in ("", "SNUG."))
        if step := {"SMEMBERS": 1, "HGETALL": 2}.get(name):
            theirs, ours = in_any_order(theirs, step), in_any_order(ours, step)
        assert ours == theirs, (turn, name, words)
        assert wire("EXISTS", key) == wire("EXISTS", "SNUG." + key)


def test_what_is_refused_changes_nothing(server):
    server("SNUG.ADD", "old", 1)
    for command in ["SNUG.HSET h a 1 b x", "SNUG.HSET h a 01", "SNUG.SADD old 1", "SNUG.HGET old 1",
                    "SNUG.SADDEX s 0 a", "SNUG.SNEW s -1 a", f"SNUG.SADDEX s {2**62} a",
                    "SNUG.SNEW s 1.5 a", "SNUG.SSCAN s x"]:
        with pytest.raises(ResponseError):
            server(*command.split())
    assert server("KEYS", "*") == [b"old"]


def test_long_members_and_the_way_back_to_one_block(server):
    long = ["x" * 70000, "y" * 40000, "z" * 40000]
    assert server("SNUG.SADD", "s", 1, *long) == 4 and server("SNUG.SREM", "s", *long[:2]) == 2
    assert set(server("SNUG.SMEMBERS", "s")) == {b"1", long[2].encode()}
    server("SNUG.SADD", "s", *range(5000))
    server("SNUG.SREM", "s", long[2], *range(3, 5000))
    assert server("MEMORY", "USAGE", "s") < 150 and server("SNUG.SCARD", "s") == 3


def test_a_scan_gives_all_that_stay_however_the_set_changes(server):
    draw = random.Random(1)
    kept = [form(n) for n in range(300) for form in FORMS] + [str(2**64 - 1)]
    server("SNUG.SADD", "s", *kept)
    cursor, seen, passing = None, [], []
    while cursor != b"0":
        cursor, members = server("SNUG.SSCAN", "s", cursor or 0, "COUNT", 20)
        assert len(members) < 20 + 32
        seen += members
        server("SNUG.SADDEX", "s", 1000, *draw.sample(kept, 10))
        if len(passing) > 9000:
            server("SNUG.SREM", "s", *passing)
            passing = []
        elif len(seen) < 6000:
            passing += [draw.choice(FORMS)(draw.randrange(300, 10**9)) for _ in range(400)]
            server("SNUG.SADD", "s", *passing[-400:])
    assert set(map(str.encode, kept)) <= set(seen)


# ---- Expiry ----


def sleep_until(moment):
    time.sleep(max(0, moment - time.time()))


@pytest.mark.parametrize("size", [2, 300])
def test_members_live_their_seconds_and_are_then_never_seen(server, size):
    brief, lasting = ([form(n) for n in range(start, start + size) for form in FORMS]
                      for start in (0, 1000))
    server("SNUG.SADD", "s", *lasting, *brief[:3])
    before = time.time()
    assert server("SNUG.SADDEX", "s", 1, *brief, brief[0]) == len(brief) - 3
    after = time.time()
    assert server("SNUG.SNEW", "s", 100, brief[0], "new", "new") == [0, 1, 0]
    assert server("SNUG.SADD", "s", brief[1]) == 0
    assert server("SNUG.STTL", "s", "new") in (99, 100) and server("SNUG.STTL", "s",
                                                                   brief[1]) in (0, 1)
    assert [server("SNUG.STTL", "s", each) for each in (lasting[0], "absent")] == [-1, -2]
    server("CLIENT", "PAUSE", 20000, "WRITE")  # which holds back the sweep
    try:
        sleep_until(before + 0.9)
        assert all(server("SNUG.SMISMEMBER", "s", *brief)) or time.time() > before + 1
        sleep_until(after + 2)
        assert not any(server("SNUG.SMISMEMBER", "s", *brief)) and server("SNUG.STTL", "s",
                                                                          brief[0]) == -2
        assert server("SNUG.SCARD", "s") == len(server("SNUG.SMEMBERS", "s")) == len(lasting) + 1
        assert len(server("SNUG.SSCAN", "s", 0, "COUNT", 10**6)[1]) == len(lasting) + 1
        held = server("MEMORY", "USAGE", "s")
    finally:
        server("CLIENT", "UNPAUSE")
    assert server("SNUG.SREM", "s", brief[0]) == 0 and server("SNUG.SADD", "s", brief[1],
                                                              brief[1]) == 1
    assert server("SNUG.STTL", "s", brief[1]) == -1
    wait_until(lambda: server("MEMORY", "USAGE", "s") < 0.8 * held)


def test_a_key_goes_with_its_last_member_wherever_it_has_gone(server):
    for name, size in ("few", 3), ("many", 3000):
        server("SNUG.SADDEX", name, 1, *range(size))
        server("COPY", name, name + " copied", "DB", 2)
        server("COPY", name, name + " moved")
        server("MOVE", name + " moved", 3)
        server("RESTORE", name + " restored", 0, server("DUMP", name))
        server("RENAME", name, name + " renamed")
    server("SWAPDB", 3, 4)
    assert len(server.client.info("keyspace")) == 3 and b" db=0 " in server("CLIENT", "INFO")
    wait_until(lambda: server.client.info("keyspace") == {}, 10)


def digests(*servers):
    return {server("DEBUG", "DIGEST") for server in servers}


def test_a_replica_that_lags_ends_up_the_same(module, tmp_path, server):
    with Server(module, tmp_path, replicaof=[HOST, server.port]) as replica:
        wait_until(lambda: is_in_step(replica))
        replica.process.send_signal(signal.SIGSTOP)
        server("SNUG.SADDEX", "s", 1, "kept", "again", *range(500))
        server("SNUG.SADDEX", "s", 1000, "kept")
        server("SNUG.SADD", "s", 7)
        wait_until(lambda: server("SNUG.SCARD", "s") == 1)
        server("SNUG.SADD", "s", "again")
        replica.process.send_signal(signal.SIGCONT)
        server("WAIT", 1, 30000)
        assert set(replica("SNUG.SMEMBERS", "s")) == {b"kept", b"again"}
        assert replica("SNUG.STTL", "s", "kept") < 1000 and replica("SNUG.STTL", "s", "again") == -1
        wait_until(lambda: len(digests(server, replica)) == 1
                   and replica("MEMORY", "USAGE", "s") < 200)


def test_a_replica_only_hides_until_it_takes_over(module, tmp_path):
    with (Server(module, tmp_path / "primary") as primary,
          Server(module, tmp_path / "replica", replicaof=[HOST, primary.port]) as replica):
        primary("SNUG.SADD", "s", "lasting")
        wait_until(lambda: is_in_step(replica))
        for key in "s", "all":
            primary("SNUG.SADDEX", key, 2, *range(500))
        primary("WAIT", 1, 30000)
        primary.kill()
        before = digests(replica)
        wait_until(lambda: replica("SNUG.SCARD", "s") == 1)
        time.sleep(1.2)
        assert digests(replica) == before and replica("DBSIZE") == 2
        replica("REPLICAOF", "NO", "ONE")
        wait_until(lambda: replica("DBSIZE") == 1 and replica("MEMORY", "USAGE", "s") < 200, 10)


@pytest.mark.parametrize("way", ["aof", "rewritten aof", "rdb"])
def test_a_restart_long_after_revives_nothing(module, tmp_path, way):
    with Server(module, tmp_path, appendonly="no" if way == "rdb" else "yes", appendfsync="always",
                aof_use_rdb_preamble="no") as server:
        for key, size in ("few", 3), ("many", 500), ("gone", 500):
            server("SNUG.SADDEX", key, 1, *range(size))
        for key in "few", "many":
            server("SNUG.SADDEX", key, 1000, 0)
            server("SNUG.SADD", key, 1, "lasting")
        written = time.time()
        if way != "aof":
            server("SAVE" if way == "rdb" else "BGREWRITEAOF")
            wait_until(lambda: not server.client.info()["aof_rewrite_in_progress"])
        server.kill()
        sleep_until(written + 2)
        server.start()
        for key in "few", "many":
            assert set(server("SNUG.SMEMBERS", key)) == {b"0", b"lasting"}
            assert 900 < server("SNUG.STTL", key, 0) < 1000
        wait_until(lambda: server("DBSIZE") == 2 and server("MEMORY", "USAGE", "many") < 200, 10)


def test_a_cluster_sweeps_too(module, tmp_path):
    with cluster(module, tmp_path, replicated=False) as nodes:
        nodes[0]("SNUG.SADDEX", "b", 1, *range(500))
        nodes[0]("SNUG.SADDEX", "{b}2", 1, *range(500))
        nodes[0]("SNUG.SADD", "{b}2", "lasting")
        wait_until(lambda: nodes[0]("DBSIZE") == 1 and nodes[0]("MEMORY", "USAGE", "{b}2") < 200,
                   10)
