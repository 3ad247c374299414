"""One logical table on many keys of a Redis server or cluster: its record, and pipelined commands.

    NAME           a string: the record, as JSON
    NAME:0 ...     the shards
"""
import json
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import redis

Command = tuple[Any, ...]
_RECORD_VERSION = 1
_MEMBERS_PER_COMMAND = 1000
_COMMANDS_PER_PIPELINE = 100
_RECORD_OUTLASTS_MS = 1000  # since the servers' clocks may differ
_ADDING = {"SNUG.ADD", "SNUG.SET", "SNUG.INCRBY", "SNUG.MINCRBY", "SNUG.BF.INSERT", "SNUG.SADD",
           "SNUG.SADDEX", "SNUG.SNEW", "SNUG.HINCRBY"}
_PASSING_ERRORS = (redis.ConnectionError, redis.TimeoutError, redis.exceptions.ClusterError,
                   redis.exceptions.RedisClusterException, redis.exceptions.TryAgainError,
                   redis.exceptions.ReadOnlyError)


class Shards:
    def __init__(self, client: Any, name: str, given: dict[str, Any], defaults: dict[str, Any],
                 patience: float) -> None:
        """The first client's settings are recorded. A later one's must not contradict them."""
        if "{" in name:
            raise ValueError("a name with a hash tag would put all the keys on one server")
        self._client, self.name, self._patience = client, name, patience
        given = {setting: value for setting, value in given.items() if value is not None}
        own = {"version": _RECORD_VERSION, "seed": secrets.randbits(64)} | defaults | given
        if not isinstance(own["keys"], int) or own["keys"] < 1:
            raise ValueError("keys is at least 1")
        [stored] = self.run([("GET", name)])
        if stored is None:
            stored = self._record_behind_leftovers(max(own["keys"], defaults["keys"]))
        self.is_new = stored is None and bool(self.run([("SETNX", name, json.dumps(own))])[0])
        self.record = read_record(name, stored or self.run([("GET", name)])[0])
        for setting, value in given.items():
            if self.record.get(setting) != value:
                raise ValueError(f"{name} has {setting}={self.record.get(setting)!r}, "
                                 f"not {value!r}")
        self.names = [f"{name}:{number}" for number in range(self.record["keys"])]

    def _record_behind_leftovers(self, keys: int) -> Any:
        """With a new seed, members would be looked for in the wrong shards."""
        if not any(self.run([("EXISTS", f"{self.name}:{number}") for number in range(keys)])):
            return None
        [stored] = self.run([("GET", self.name)])  # another client may just have made it
        if stored is None:
            raise ValueError(f"{self.name} has entries, but its record has expired or gone: "
                             f"restore that, or delete the keys {self.name}:0 and so on")
        return stored

    def run_checked(self, commands: list[Command], repeatable: bool = True) -> list[Any]:
        """Also sees to it that the record is still ours, and that new shards go when it does."""
        stored, *replies = self.run([("GET", self.name), *commands], repeatable)
        written = {command[1] for command in commands if command[0] in _ADDING}
        if stored is None and written:
            self.record.pop("expires", None)
            _, stored = self.run([("SETNX", self.name, json.dumps(self.record)),
                                  ("GET", self.name)])
        record = self.record if stored is None else read_record(self.name, stored)
        if record["seed"] != self.record["seed"]:
            raise ValueError(f"{self.name} has been made anew, so connect to it again")
        if stored is not None and record.get("expires"):
            self.run([("PEXPIREAT", name, record["expires"]) for name in written])
        return replies

    def expire(self, seconds: float | None) -> None:
        """The record goes last, and holds the time for shards that are still to be made."""
        self.run_checked([])
        if seconds is None:
            self.record.pop("expires", None)
            self.run([("SET", self.name, json.dumps(self.record))])
            self.on_each("PERSIST")
            return
        moment = round(1000 * (time.time() + seconds))
        self.run([("SET", self.name, json.dumps(self.record | {"expires": moment}),
                   "PXAT", moment + _RECORD_OUTLASTS_MS)])
        self.on_each("PEXPIREAT", moment)

    def run(self, commands: Sequence[Command], repeatable: bool = True) -> list[Any]:
        """What is repeatable is tried again while the cluster recovers."""
        replies = []
        for start in range(0, len(commands), _COMMANDS_PER_PIPELINE):
            deadline = time.monotonic() + self._patience
            while True:
                pipeline = self._client.pipeline(transaction=False)
                for command in commands[start:start + _COMMANDS_PER_PIPELINE]:
                    pipeline.execute_command(*command)
                try:
                    replies += pipeline.execute()
                    break
                except _PASSING_ERRORS:
                    if not repeatable or time.monotonic() > deadline:
                        raise
                    self._wait_for_recovery()
        return replies

    def _wait_for_recovery(self) -> None:
        time.sleep(0.2)
        if not (nodes := getattr(self._client, "nodes_manager", None)):
            return
        # redis-py 4.3 gives up at the first node whose connection it has dropped.
        nodes.startup_nodes = dict(sorted(nodes.startup_nodes.items(),
                                          key=lambda item: item[1].redis_connection is None))
        try:
            nodes.initialize()
        except _PASSING_ERRORS:
            pass

    def _shard_of(self, number: int) -> int:
        """SplitMix64's mixing. Tables that are stored depend on it."""
        number ^= self.record["seed"]
        number = (number ^ number >> 30) * 0xbf58476d1ce4e5b9 % 2**64
        number = (number ^ number >> 27) * 0x94d049bb133111eb % 2**64
        return (number ^ number >> 31) * len(self.names) >> 64

    def spread(self, numbers: Sequence[int], command: Callable[[str, list[int]], Command],
               repeatable: bool = True) -> list[tuple[list[int], Any]]:
        """Sends each number's place to its shard, in order. Returns the places and reply of each
        command."""
        by_shard = defaultdict(list)
        for place, shard in enumerate(map(self._shard_of, numbers)):
            by_shard[shard].append(place)
        groups = [(self.names[shard], places[start:start + _MEMBERS_PER_COMMAND])
                  for shard, places in by_shard.items()
                  for start in range(0, len(places), _MEMBERS_PER_COMMAND)]
        replies = self.run_checked([command(*group) for group in groups], repeatable)
        return [(places, reply) for (_, places), reply in zip(groups, replies)]

    def answers(self, numbers: Sequence[int], command: Callable[[str, list[int]], Command],
                repeatable: bool = True) -> list[Any]:
        """For commands that reply with an element for each."""
        answers = [None] * len(numbers)
        for places, reply in self.spread(numbers, command, repeatable):
            for place, answer in zip(places, reply):
                if isinstance(answer, Exception):
                    raise answer
                answers[place] = answer
        return answers

    def on_each(self, *command: Any) -> list[Any]:
        return self.run([(command[0], name, *command[1:]) for name in self.names])

    def shard_for(self, number: int) -> str:
        return self.names[self._shard_of(number)]

    def scan(self, command: str) -> Iterator[list[Any]]:
        for name in self.names:
            cursor = None
            while cursor != 0:
                [[cursor, members]] = self.run([(command, name, cursor or 0, "COUNT", 4000)])
                cursor = int(cursor)
                yield members


def read_record(name: str, stored: Any) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(stored)
        if record["version"] == _RECORD_VERSION:
            return record
    except (ValueError, TypeError, KeyError):
        pass
    raise ValueError(f"{name} is not the record of a table that this release knows")
