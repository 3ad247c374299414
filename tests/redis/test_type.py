"""What the server expects of a type: files, replicas, copies, limits and permissions."""
import os
import random
import subprocess
from pathlib import Path

import pytest
import xxhash
from members import FORMS
from redis import ResponseError, WatchError
from servers import HOST, Server, is_in_step, wait_until

KEYS = ["set", "map", "narrow", "empty", "bloom", "reserved", "cuckoo", "emptied", "members", "few",
        "counts", "count"]


def fill(server, size=6000):
    server("SNUG.ADD", "set", *range(0, size * 7, 7))
    server("SNUG.SET", "map", *(number**3 for number in range(size)), 9, 2**64 - 1)
    server("SNUG.CREATE", "narrow", 12, 3)
    server("SNUG.INCRBY", "narrow", 5, 6)
    server("SNUG.CREATE", "empty", 20, 0)
    server("BF.MADD", "bloom", *range(size))
    server("BF.INSERT", "reserved", "CAPACITY", 1000, "ERROR", 0.2, "ITEMS", *range(size))
    server("CF.INSERT", "cuckoo", "ITEMS", *range(size), *[1] * 20)
    server("CF.DEL", "cuckoo", 2)
    server("CF.ADD", "emptied", 1)
    server("CF.DEL", "emptied", 1)
    members = [form(n * 77) for n in range(size // 4) for form in FORMS]
    server("SNUG.SADD", "members", *members)
    server("SNUG.SADDAT", "members", 2**40, *members[::5])
    server("SNUG.SADDAT", "members", 4 * 10**9, *members[::3])
    server("SNUG.SADD", "few", *members[:9])
    server("SNUG.SADDAT", "few", 4 * 10**9, *members[7:12])
    server("SNUG.HSET", "counts",
           *(word for n, each in enumerate(members) for word in (each, (-n)**3)))
    server("SNUG.HINCRBY", "count", "a", -5)


def state_of(server, suffix=""):
    """With false positives, widths and the order of a scan."""
    strangers = range(-3000, 0)
    return (server("DEBUG", "DIGEST-VALUE", *(key + suffix for key in KEYS)),
            server("BF.MEXISTS", "reserved" + suffix, *strangers),
            server("SNUG.INFO", "narrow" + suffix)[4:], server("SNUG.SCAN", "map" + suffix, 0),
            server("CF.INFO", "cuckoo" + suffix)[2:], server("CF.COUNT", "cuckoo" + suffix, 1))


@pytest.mark.parametrize("way", ["rdb", "aof", "rewritten aof", "aof with a preamble"])
def test_everything_outlives_a_kill(module, tmp_path, way):
    with Server(module, tmp_path, appendonly="no" if way == "rdb" else "yes", appendfsync="always",
                aof_use_rdb_preamble="yes" if "preamble" in way else "no") as server:
        fill(server)
        if way == "rdb":
            server("SAVE")
        elif way != "aof":
            server("BGREWRITEAOF")
            wait_until(lambda: not server.client.info()["aof_rewrite_in_progress"])
            server("BF.MADD", "reserved", *range(10**6, 10**6 + 500))
        before = state_of(server)
        server.kill()
        server.start()
        assert state_of(server) == before and server("DBSIZE") == len(KEYS)


def test_a_replica_gives_equal_answers(module, tmp_path, server):
    with Server(module, tmp_path) as replica:
        for synchronizes_in_full in True, False:
            fill(server)
            if synchronizes_in_full:
                replica("REPLICAOF", HOST, server.port)
                wait_until(lambda: is_in_step(replica))
            server("BF.MADD", "reserved", *range(10**6, 10**6 + 3000))
            server("SNUG.DEL", "set", 7, 8)
            assert server("WAIT", 1, 30000) == 1 and state_of(replica) == state_of(server)
            server("FLUSHALL")


def chunks_of(server, family, key):
    position, chunk = server(f"{family}.SCANDUMP", key, 0)
    while position:
        yield position, chunk
        position, chunk = server(f"{family}.SCANDUMP", key, position)


@pytest.mark.parametrize("family, key", [("BF", "reserved"), ("CF", "cuckoo")])
def test_a_filter_is_copied_where_numbers_are_doubles(server, family, key):
    fill(server, 30000)
    server("EVAL", """
        local step = redis.call(ARGV[1] .. ".SCANDUMP", KEYS[1], 0)
        while step[1] ~= 0 do
            redis.call(ARGV[1] .. ".LOADCHUNK", KEYS[2], step[1], step[2])
            step = redis.call(ARGV[1] .. ".SCANDUMP", KEYS[1], step[1])
        end""", 2, key, "loaded", family)
    assert len(set(server("DEBUG", "DIGEST-VALUE", key, "loaded"))) == 1


def test_a_dump_of_the_last_release_loads(server):
    for line in (Path(__file__).parent / "scandump-0.2.0.txt").read_text().splitlines():
        position, chunk = line.split()
        server("BF.LOADCHUNK", "seen", position, bytes.fromhex(chunk))
    assert all(server("BF.MEXISTS", "seen", *range(100))) and server("BF.CARD", "seen") == 100


def test_loading_goes_on_after_a_rewrite(module, tmp_path):
    with Server(module, tmp_path, appendonly="yes", aof_use_rdb_preamble="no") as server:
        server("CF.INSERT", "origin", "ITEMS", *range(30000))
        chunks = list(chunks_of(server, "CF", "origin"))
        for chunk in chunks:
            server("CF.LOADCHUNK", "loaded", *chunk)
            server("BGREWRITEAOF")
            wait_until(lambda: not server.client.info()["aof_rewrite_in_progress"])
            server("DEBUG", "LOADAOF")
        assert len(chunks) > 3 and len({*server("DEBUG", "DIGEST-VALUE", "origin", "loaded")}) == 1


def test_copies_are_equal_and_their_own(server):
    fill(server, 30000)
    for key in KEYS:
        server("COPY", key, key + "-copied")
        server("RESTORE", key + "-restored", 0, server("DUMP", key))
    state = state_of(server)
    for family, key in ("BF", "bloom"), ("BF", "reserved"), ("CF", "cuckoo"):
        for position, chunk in chunks_of(server, family, key):
            assert len(chunk) < 40000
            server(f"{family}.LOADCHUNK", "loaded", position, chunk)
        with pytest.raises(ResponseError):
            server(f"{family}.LOADCHUNK", "loaded", position, chunk)
        assert len(set(server("DEBUG", "DIGEST-VALUE", key, "loaded"))) == 1
        assert server(f"{family}.DEBUG", key) == server(f"{family}.DEBUG", "loaded")
        server("DEL", "loaded")
    assert server("CF.SCANDUMP", "emptied", 0) == [0, None] and len(set(state[0])) == len(KEYS)
    server("UNLINK", *KEYS)
    assert state_of(server, "-copied") == state == state_of(server, "-restored")


def test_the_first_releases_keys_load(server):
    """Never change the file: it stands for what users have saved."""
    for line in Path(__file__).with_name("released.txt").read_text().splitlines():
        key, payload = line.split()
        server("RESTORE", key, 0, bytes.fromhex(payload))
    assert server("SNUG.HAS", "set", 7, 8) == [1, 0] and server("SNUG.GET", "narrow", 5) == [b"6"]
    assert server("SNUG.GET", "map", 9, 8) == [b"%d" % (2**64 - 1), b"27"]
    assert all(server("BF.MEXISTS", "bloom", *range(40)) + server("BF.MEXISTS", "reserved", 39))
    assert server("CF.COUNT", "cuckoo", 1) == 21
    digests = server("DEBUG", "DIGEST-VALUE", *KEYS[-4:])
    server("FLUSHALL")
    fill(server, 80)
    assert server("DEBUG", "DIGEST-VALUE", *KEYS[-4:]) == digests


def damaged(draw, payload):
    payload, at = bytearray(payload), draw.randrange(len(payload))
    payload[at:at + draw.choice([1, 1, 1, 8, 999])] = draw.choice(
        [b"", bytes([payload[at] ^ 1 << draw.randrange(8)]), draw.randbytes(1), b"\xff" * 8])
    return bytes(payload)


def test_damaged_payloads_never_crash_the_server(module, tmp_path):
    draw, refusals = random.Random(1), 0
    with Server(module, tmp_path, rdbcompression="no") as server:
        server("DEBUG", "SET-SKIP-CHECKSUM-VALIDATION", 1)
        fill(server, 100)
        for key in KEYS * 250:
            payload = server("DUMP", key)
            try:
                server("RESTORE", "new", 0, payload[:10] + damaged(draw, payload[10:-10])
                       + payload[-10:], "REPLACE")
                server("RESTORE", "again", 0, server("DUMP", "new"), "REPLACE")
            except ResponseError:
                refusals += 1
        assert refusals > 1500


def test_forged_chunks_never_crash_the_server(server):
    """Their checksums are right, so that the damage gets past those."""
    def sealed(body, seed):
        return body + xxhash.xxh3_64_intdigest(body, seed % 2**64).to_bytes(8, "little")

    draw, refusals = random.Random(2), 0
    fill(server, 100)
    for family, key in [("BF", "bloom"), ("BF", "reserved"), ("CF", "cuckoo")] * 300:
        (_, header), (position, chunk) = chunks_of(server, family, key)
        server("DEL", "new")
        if draw.random() < 0.3:
            header = sealed(damaged(draw, header[:-8]), 0)
        seed = int.from_bytes(header[16:24], "little")
        chunk = sealed(damaged(draw, chunk[:-8]), seed + position)
        try:
            server(f"{family}.LOADCHUNK", "new", 1, header)
            server(f"{family}.LOADCHUNK", "new", position, chunk)
        except ResponseError:
            refusals += 1
        if server("EXISTS", "new"):
            server(f"{family}.ADD", "new", "x")
            server("RESTORE", "again", 0, server("DUMP", "new"), "REPLACE")
    assert 100 < refusals < 800


def test_memory_is_counted_and_limited(module, tmp_path):
    with Server(module, tmp_path) as server:
        def used():
            return server.client.info("memory")["used_memory"]

        server("SNUG.HAS", "t", *range(1000))
        before = used()
        for start in range(0, 300000, 1000):
            server("SNUG.ADD", "t", *range(start, start + 1000))
        assert server("MEMORY", "USAGE", "t") == pytest.approx(used() - before, rel=0.1)
        server("CONFIG", "SET", "maxmemory", before)
        for command in ("SNUG.ADD", "t", 10**9), ("BF.ADD", "b", 1), ("SNUG.SADD", "c", 1):
            with pytest.raises(ResponseError, match="maxmemory"):
                server(*command)
        assert server("SNUG.DEL", "t", 1) == 1


def test_only_real_changes_break_a_watch_notify_and_propagate(server):
    fill(server, 10)
    server("CONFIG", "SET", "notify-keyspace-events", "Kd")
    listener = server.connect().pubsub()
    listener.psubscribe("__keyspace@0__:*")
    assert listener.get_message(timeout=30)["type"] == "psubscribe"
    for changes, command in [(False, "SNUG.ADD set 7"), (False, "SNUG.DEL set 8"),
                             (False, "SNUG.SET narrow 5 6"), (False, "SNUG.INCRBY narrow 5 0"),
                             (False, "BF.ADD bloom 1"), (False, "CF.DEL emptied 1"),
                             (True, "SNUG.ADD set 8"), (True, "SNUG.SET narrow 5 1"),
                             (True, "SNUG.DEL narrow 5"), (True, "CF.ADD cuckoo 1"),
                             (False, "SNUG.SADD few 0"), (False, "SNUG.SREM few x"),
                             (False, "SNUG.SNEW few 5 0"), (False, "SNUG.HSET count a -5"),
                             (False, "SNUG.HINCRBY count a 0"), (True, "SNUG.SADDEX few 99 0"),
                             (True, "SNUG.SREM few 0"), (True, "SNUG.HINCRBY count b 0"),
                             (True, "CF.DEL cuckoo 1"), (True, "BF.RESERVE new 0.1 9")]:
        name, key, *_ = words = command.split()
        dirty = server.client.info()["rdb_changes_since_last_save"]
        with server.client.pipeline() as transaction:
            transaction.watch(key)
            server(*words)
            transaction.multi()
            if changes:
                pytest.raises(WatchError, transaction.execute)
                assert listener.get_message(timeout=30)["data"].decode() == name.lower()
            else:
                transaction.execute()
        assert (server.client.info()["rdb_changes_since_last_save"] > dirty) == changes


def test_permissions(server):
    def run_as(rules, *command):
        server("ACL", "SETUSER", "guest", "reset", "on", ">secret", "+@all", *rules.split())
        return server.connect(username="guest", password="secret").execute_command(*command)

    assert run_as("%R~k*", "SNUG.HAS", "k", 1) == [0]
    denials = [("%R~k*", "SNUG.ADD"), ("~other", "SNUG.HAS"), ("%W~k*", "BF.EXISTS")]
    version = tuple(map(int, server.client.info()["redis_version"].split(".")))
    if version >= (7, 2):
        denials += [("~* -@write", "BF.ADD"), ("~* -@bloom", "BF.EXISTS")]
    for rules, command in denials:
        with pytest.raises(ResponseError, match="permissions"):
            run_as(rules, command, "k", 1)


def test_short_names_can_be_left_to_another_module(module, tmp_path):
    with Server(module, tmp_path, loadmodule=[module, "short-names", "no"]) as server:
        assert server("SNUG.BF.ADD", "seen", "a") == 1
        assert server("COMMAND", "INFO", "BF.ADD", "CF.ADD") == [None, None]
        assert not {b"bloom", b"cuckoo"} & set(server("ACL", "CAT"))
    with pytest.raises(RuntimeError, match="short-names yes"):
        Server(module, tmp_path, loadmodule=[module, "short-names"])


COPY_WITH_NODE = """
const client = require("redis").createClient({url: process.argv[1]});
const send = (...words) => client.sendCommand(words, {returnBuffers: true});
client.connect().then(async () => {
    for (let at = 0, chunk; ([at, chunk] = await send("BF.SCANDUMP", "reserved", `${at}`))[0];)
        await send("BF.LOADCHUNK", "loaded", `${at}`, chunk);
    await client.quit();
});"""


def test_node_redis_copies_a_filter(server):
    fill(server, 30000)
    subprocess.run(["node", "-e", COPY_WITH_NODE, f"redis://{HOST}:{server.port}"], check=True,
                   env={"PATH": os.environ["PATH"], "NODE_PATH": "/usr/share/nodejs"})
    assert len(set(server("DEBUG", "DIGEST-VALUE", "reserved", "loaded"))) == 1


@pytest.mark.parametrize("command", ["SNUG.ADD", "BF.MADD", "SNUG.SADD"])
def test_defragmenting_wins_memory_back(module, tmp_path, command):
    def wasted():
        return server.client.info("memory")["allocator_frag_bytes"]

    def for_keys(step, call):
        server("EVAL", f"for key = 1, 20000, {step} do redis.call({call}) end", 0)

    with Server(module, tmp_path, active_defrag_ignore_bytes=1, active_defrag_threshold_lower=1,
                active_defrag_cycle_min=50, active_defrag_cycle_max=50, hz=100) as server:
        try:
            server("CONFIG", "SET", "activedefrag", "yes")
        except ResponseError:
            pytest.skip("this server's allocator cannot defragment")
        server("CONFIG", "SET", "activedefrag", "no")
        first = "string.rep('x', 400)" if command == "SNUG.SADD" else "key"
        for_keys(1, f"'{command}', key, {first}, 1, 2, 3")
        for_keys(10, "'RENAME', key, 'kept' .. key")
        for_keys(1, "'DEL', key")
        wait_until(lambda: wasted() > 4 << 20)
        before, digest = wasted(), server("DEBUG", "DIGEST")
        server("CONFIG", "SET", "activedefrag", "yes")
        wait_until(lambda: wasted() < before / 3)
        assert server("DEBUG", "DIGEST") == digest
