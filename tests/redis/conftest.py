import os
from pathlib import Path

import pytest
from servers import Server


@pytest.fixture(scope="session")
def module():
    return Path(os.environ["SNUG_BUILD"]) / "snug-redis.so"


@pytest.fixture(scope="session")
def shared_server(module, tmp_path_factory):
    with Server(module, tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def server(shared_server):
    shared_server("FLUSHALL")
    return shared_server
