"""Busy threads, forks and Ctrl-C."""
import contextlib
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from multiprocessing.reduction import ForkingPickler

import numpy
import pytest
from snugmap import Counter, Set

KEYS = numpy.arange(200000, dtype=numpy.uint64)


@contextlib.contextmanager
def busy(work, threads):
    """Yields a list that grows by one each time that the work is done."""
    stop, rounds = threading.Event(), []

    def repeat():
        while not stop.is_set() and len(rounds) < 3000:
            work()
            rounds.append(None)

    all_threads = [threading.Thread(target=repeat) for _ in range(threads)]
    for thread in all_threads:
        thread.start()
    try:
        yield rounds
    finally:
        stop.set()
        for thread in all_threads:
            thread.join()


def test_readers_do_not_overtake_a_writer():
    table = Set(KEYS)
    with busy(lambda: table.contains_many(KEYS), 8) as rounds:
        for key in range(10):
            while len(rounds) < 8 * (key + 1):
                os.sched_yield()
            table.discard(key)
        assert len(rounds) < 1500


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_a_batch_has_a_whole_table():
    table = Counter()
    with busy(lambda: (table.update(KEYS), table.discard_many(KEYS[::2])), 2):
        for _ in range(10):
            if (child := os.fork()) == 0:
                try:
                    signal.alarm(60)
                    table.add(1)
                    table.check()
                    os._exit(0)
                finally:
                    os._exit(1)
            assert os.waitpid(child, 0)[1] == 0


def test_an_interrupted_batch_says_how_far_it_got():
    table, keys = Set(), numpy.arange(3 * 10**7, dtype=numpy.uint64)

    def interrupt():
        while not table:
            os.sched_yield()
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        table.update(keys)
    signal.signal(signal.SIGINT, before)
    assert caught.value.done == len(table) < len(keys)


def test_the_package_may_be_imported_twice():
    program = """if True:
        import os, sys, snugmap
        for name in [name for name in sys.modules if name.startswith("snugmap")]:
            del sys.modules[name]
        import snugmap
        for _ in range(3):
            os.wait() if os.fork() else os._exit(0)
        print(snugmap.Set([1]).add_many([1, 2]).sum())"""
    assert subprocess.check_output([sys.executable, "-c", program], timeout=60) == b"1\n"


def test_functions_work_after_the_main_thread_has_ended():
    program = """if True:
        import threading, numpy, snugmap
        def late():
            threading.main_thread().join()
            print(len(snugmap.unique(numpy.arange(200000) // 2, threads=2)))
        threading.Thread(target=late).start()"""
    assert subprocess.check_output([sys.executable, "-c", program], timeout=60) == b"100000\n"


def describe(table):
    return table.engine, len(table), table.note


def test_an_opened_table_is_opened_by_a_worker_while_its_file_is_the_same(tmp_path):
    Set(KEYS).save(tmp_path / "ids")
    opened = Set.open(tmp_path / "ids")
    opened.note = "kept"
    on_its_way = ForkingPickler.dumps(opened)
    assert len(on_its_way) < 1000 < len(pickle.dumps(opened))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(describe, [opened]) == (None, len(KEYS), "kept")
        Set([1]).save(tmp_path / "ids")
        assert pool.apply(describe, [opened]) == ("packed", len(KEYS), "kept")
    too_late = pickle.loads(on_its_way)
    for use in len, lambda table: 1 in table, lambda table: table.contains_many([1]), list:
        with pytest.raises(FileNotFoundError, match="replaced"):
            use(too_late)
