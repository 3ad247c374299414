"""Replies and errors."""
import random

import pytest
import redis
from redis import ResponseError

MOST = 2**64 - 1


def refuses(server, text, *command):
    before = server("DEBUG", "DIGEST")
    with pytest.raises(ResponseError, match=text):
        server(*command)
    assert server("DEBUG", "DIGEST") == before


def test_a_table_follows_a_dict(server):
    draw, model = random.Random(1), {}
    for _ in range(1500):
        members = [draw.randrange(300) * (MOST // 299) for _ in range(draw.randint(1, 9))]
        pairs = {member: draw.getrandbits(draw.choice([1, 50])) for member in members}
        flat = [number for pair in pairs.items() for number in pair]
        action, before = draw.choice(["SET", "MINCRBY", "DEL", "GET"]), len(model)
        if action == "SET":
            model.update(pairs)
            assert server("SNUG.SET", "t", *flat) == len(model) - before
        elif action == "MINCRBY":
            model.update({member: model.get(member, 0) + pairs[member] for member in pairs})
            assert server("SNUG.MINCRBY", "t", *flat) == [model[member] for member in pairs]
        elif action == "DEL":
            model = {member: model[member] for member in model.keys() - members}
            assert server("SNUG.DEL", "t", *members) == before - len(model)
        else:
            assert server("SNUG.HAS", "t", *members) == [member in model for member in members]
            assert server("SNUG.GET", "t", *members) == [
                b"%d" % model[member] if member in model else None for member in members]
    assert server("SNUG.CARD", "t") == len(model)


def test_missing_and_emptied_keys(server):
    assert [server("SNUG.HAS", "t", 1), server("SNUG.GET", "t", 1), server("SNUG.DEL", "t", 1),
            server("SNUG.CARD", "t")] == [[0], [None], 0, 0]
    assert server("SNUG.SCAN", "t", 7) == [b"0", []]
    refuses(server, "no such key", "SNUG.INFO", "t")
    server("SNUG.CREATE", "t", 8, 2)
    refuses(server, "exists", "SNUG.CREATE", "t", 8, 2)
    assert server("SNUG.DEL", "t", 1) == 0 and server("EXISTS", "t")
    assert server("SNUG.ADD", "t", 1, 1, 255) == 2 and server("SNUG.HAS", "t", 256) == [0]
    assert server("SNUG.DEL", "t", 1, 255) == 2 and not server("EXISTS", "t")


@pytest.mark.parametrize("bad", ["", "-1", "+1", " 1", "1 ", "1.0", "0x1", "1\0", MOST + 1, 10**30,
                                 "1234567:", "/2345678", b"1234\xb5678"])
def test_a_bad_number_changes_nothing(server, bad):
    server("SNUG.SET", "t", 1, 1)
    for key in "t", "missing":
        for command in (("ADD", 2, bad), ("DEL", 1, bad), ("HAS", bad), ("SET", 2, 2, 3, bad),
                        ("INCRBY", 1, bad), ("SCAN", bad), ("SCAN", 0, "COUNT", bad)):
            refuses(server, "integer|cursor|syntax", "SNUG." + command[0], key, *command[1:])


def test_what_is_too_wide_changes_nothing(server):
    server("SNUG.CREATE", "t", 8, 2)
    server("SNUG.SET", "t", 1, 2)
    server("SNUG.SET", "wide", 1, 2**63 - 1)
    for command in (("ADD", "t", 2, 256), ("SET", "t", 2, 1, 3, 4), ("INCRBY", "t", 1, 2),
                    ("MINCRBY", "t", 1, 1, 5, 1, 1, 1), ("INCRBY", "wide", 1, 1),
                    ("INCRBY", "missing", 1, 2**63)):
        refuses(server, "range|wide", "SNUG." + command[0], *command[1:])
    refuses(server, "wrong number", "SNUG.SET", "t", 1, 1, 2)


def test_a_scan_misses_nothing_while_the_table_grows_and_shrinks(server):
    server("SNUG.ADD", "t", *range(3000))
    seen, cursor, step = [], 0, 0
    while step == 0 or cursor != b"0":
        cursor, members = server("SNUG.SCAN", "t", cursor, "count", 200)
        seen += map(int, members)
        server("SNUG.DEL" if step % 4 > 1 else "SNUG.ADD", "t", *range(10**6, 10**6 + 9000))
        step += 1
    assert sorted(member for member in seen if member < 10**6) == list(range(3000))
    server("SNUG.SET", "m", MOST, MOST)
    assert server("SNUG.SCAN", "m", 0) == [b"0", [b"%d" % MOST] * 2]


def test_types_are_kept_apart(server):
    server("SET", "s", "x")
    server("BF.ADD", "b", "x")
    server("CF.ADD", "c", "x")
    for command in (("SNUG.ADD", "b", 1), ("SNUG.CARD", "s"), ("BF.ADD", "c", "x"),
                    ("CF.ADD", "b", "x"), ("BF.CARD", "s"), ("BF.INFO", "c"),
                    ("BF.RESERVE", "s", 0.1, 9), ("CF.SCANDUMP", "b", 0)):
        refuses(server, "WRONGTYPE", *command)
    assert [server("BF.EXISTS", "c", "x"), server("CF.MEXISTS", "s", "x"),
            server("CF.COUNT", "b", "x")] == [0, [0], 0]


@pytest.mark.parametrize("text, command", [
    ("item exists", "BF.RESERVE b 0.1 9"), ("bad error rate", "BF.RESERVE k 1 9"),
    ("bad error rate", "BF.RESERVE k nan 9"), ("bad capacity", "BF.RESERVE k 0.1 0"),
    ("bad capacity", "BF.RESERVE k 0.1 1073741825"),
    ("bad expansion", "BF.RESERVE k .1 9 expansion"),
    ("cannot expand", "BF.RESERVE k .1 9 NONSCALING EXPANSION 2"),
    ("not found", "BF.INSERT k NOCREATE ITEMS a"),
    ("Bad error rate", "BF.INSERT k ERROR 0 ITEMS a"),
    ("Bad capacity", "BF.INSERT k CAPACITY x ITEMS a"),
    ("wrong number", "BF.INSERT k NOCREATE ITEMS"),
    ("Bad expansion", "BF.INSERT k EXPANSION 32769 ITEMS a"),
    ("Unknown argument", "BF.INSERT k WHAT ITEMS a"), ("not found", "BF.INFO k"),
    ("Invalid information", "BF.INFO b what"), ("must be numeric", "BF.SCANDUMP b x"),
    ("not found", "BF.LOADCHUNK k 2 x"), ("received bad data", "BF.LOADCHUNK k 1 x"),
    ("item exists", "CF.RESERVE c 9"), ("Bad capacity", "CF.RESERVE k 7 BUCKETSIZE 4"),
    ("parse BUCKETSIZE", "CF.RESERVE k 9 BUCKETSIZE 0"), ("Not found", "CF.DEL b x"),
    ("parse MAXITERATIONS", "CF.RESERVE k 9 MAXITERATIONS 65536"),
    ("was not found", "CF.COMPACT b"),
    ("Invalid header", "CF.LOADCHUNK k 1 x"), ("Invalid position", "CF.SCANDUMP c -1"),
    ("item exists", "CF.LOADCHUNK c 1 x"), ("not found", "CF.INSERTNX k NOCREATE ITEMS a"),
])
def test_a_filters_errors(server, text, command):
    server("BF.ADD", "b", "x")
    server("CF.ADD", "c", "x")
    refuses(server, text, *command.split())


@pytest.mark.parametrize("capacity", [3, 2000])
def test_a_capacity_limits_only_what_cannot_grow(server, capacity):
    server("BF.RESERVE", "b", 1e-9, capacity, "nonscaling")
    *flags, error = server("BF.MADD", "b", *range(capacity + 5))
    assert flags == [1] * capacity and "is full" in str(error) and server("BF.ADD", "b", 0) == 0
    assert server("BF.INFO", "b", "expansion") == [None]
    server("CF.RESERVE", "c", 4, "EXPANSION", 0)
    assert server("CF.INSERT", "c", "ITEMS", *"aaaab") == [1, 1, 1, 1, -1]
    assert server("CF.INSERTNX", "c", "ITEMS", *"ab") == [0, -1]
    refuses(server, "Filter is full", "CF.ADD", "c", "b")
    server("BF.RESERVE", "grows", 1e-9, capacity)
    assert server("BF.MADD", "grows", *range(2 * capacity)) == [1] * 2 * capacity


@pytest.mark.parametrize("capacity", [100, 20000])
def test_the_rate_holds_while_a_filter_grows(server, capacity):
    server("BF.RESERVE", "b", 0.01, capacity)
    for end in 20000, 40000, 60000:
        server("BF.MADD", "b", *range(end - 20000, end))
        assert sum(server("BF.MEXISTS", "b", *range(-40000, 0))) <= 400
    assert all(server("BF.MEXISTS", "b", *range(60000)))


@pytest.mark.parametrize("protocol", [2, 3])
def test_redis_py_works_unchanged(server, protocol):
    if protocol == 3 and redis.VERSION < (5,):
        pytest.skip("this redis-py has no RESP3")
    client = server.connect(**{"protocol": 3} if protocol == 3 else {})
    bloom, cuckoo = client.bf(), client.cf()
    assert bloom.create("b", 0.001, 1000, expansion=4) and cuckoo.create("c", 99, bucket_size=3)
    assert bloom.add("b", "a") and bloom.madd("b", "a", "b") == [0, 1]
    assert bloom.insert("b", ["c"], capacity=5, error=0.1) == [1]
    assert bloom.mexists("b", "c", "z") == [1, 0]
    assert cuckoo.add("c", "a") and not cuckoo.addnx("c", "a") and cuckoo.insert("c", ["a"]) == [1]
    assert cuckoo.count("c", "a") == 2 and cuckoo.delete("c", "a") and cuckoo.exists("c", "a")
    facts = bloom.info("b"), cuckoo.info("c")
    if isinstance(facts[0], dict):
        assert (facts[0][b"Expansion rate"], facts[1][b"Bucket size"]) == (4, 3)
        assert client.execute_command("BF.INFO", "b", "ITEMS") == {b"Number of items inserted": 3}
        assert client.execute_command("SNUG.BF.EXISTS", "b", "a") is True
    else:
        assert (facts[0].expansionRate, facts[0].insertedNum) == (4, 3)
        assert (facts[1].bucketSize, facts[1].insertedNum, facts[1].deletedNum) == (3, 1, 1)
