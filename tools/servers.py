"""Redis servers and clusters on loopback ports: for the tests, the benchmark and the demo."""
import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import redis

HOST = "127.0.0.1"
PROGRAM = os.environ.get("SNUG_SERVER", "redis-server")


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server((HOST, 0))) for _ in range(count)]
        ports = [listener.getsockname()[1] for listener in listeners]
    return ports


def wait_until(condition: Callable[[], Any], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while True:
        try:
            if condition():
                return
        except (redis.ConnectionError, redis.exceptions.ClusterError):
            pass
        if time.monotonic() > deadline:
            raise TimeoutError("a server never reached the state that was waited for")
        time.sleep(0.02)


class Server:
    """Settings are the server's, with underscores for hyphens."""

    def __init__(self, module: Path, folder: Path, **settings: Any) -> None:
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.port, self.bus_port = free_ports(2)
        settings = {"bind": HOST, "port": self.port, "cluster_port": self.bus_port, "dir": folder,
                    "save": "", "logfile": "log", "enable_debug_command": "yes",
                    "repl_diskless_sync_delay": 0, "loadmodule": module} | settings
        self._arguments = [str(word) for name, value in settings.items()
                           for word in ("--" + name.replace("_", "-"),
                                        *(value if isinstance(value, list) else [value]))]
        self.client, self._plain = self.connect(), self.connect()
        self._plain.response_callbacks.clear()
        self.start()

    def connect(self, **options: Any) -> Any:
        """In RESP2, unless the options say otherwise."""
        usual = {"protocol": 2} if redis.VERSION >= (5,) else {}
        return redis.Redis(HOST, self.port, **usual | options)

    def start(self) -> None:
        self.process = subprocess.Popen([PROGRAM, *self._arguments])
        wait_until(self._is_ready)

    def _is_ready(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError((self.folder / "log").read_text())
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0 and bool(self.client.ping())

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __call__(self, *command: Any) -> Any:
        """The reply as it came."""
        return self._plain.execute_command(*command)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


def cluster_is_whole(servers: list[Server]) -> bool:
    return all(b"cluster_state:ok" in server("CLUSTER", "INFO")
               and server("CLUSTER", "NODES").count(b" connected") >= len(servers)
               and b"handshake" not in server("CLUSTER", "NODES") for server in servers)


def is_in_step(replica: Server) -> bool:
    return bool(replica.client.info("replication").get("master_link_status") == "up")


@contextmanager
def cluster(module: Path, folder: Path, replicated: bool) -> Iterator[list[Server]]:
    """Three primaries, and then their replicas if any."""
    with ExitStack() as stack:
        servers = [stack.enter_context(Server(module, folder / str(number), cluster_enabled="yes",
                                              cluster_node_timeout=2000))
                   for number in range(6 if replicated else 3)]
        for number, server in enumerate(servers):
            server("CLUSTER", "SET-CONFIG-EPOCH", number + 1)
            if number < 3:
                server("CLUSTER", "ADDSLOTSRANGE", 16384 * number // 3,
                       16384 * (number + 1) // 3 - 1)
        for server in servers[1:]:
            server("CLUSTER", "MEET", HOST, servers[0].port, servers[0].bus_port)
        wait_until(lambda: cluster_is_whole(servers))
        for primary, replica in zip(servers, servers[3:]):
            replica("CLUSTER", "REPLICATE", primary("CLUSTER", "MYID"))
        wait_until(lambda: all(map(is_in_step, servers[3:])) and all(
            server("CLUSTER", "NODES").count(b"slave") == len(servers) - 3 for server in servers))
        yield servers
