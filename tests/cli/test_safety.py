"""Nothing is destroyed, and nothing is left behind."""
import os
import signal
import subprocess
import time

import pytest
from command import ENVIRONMENT, SNUG, error, noted, output, write

LINES = b"".join(b"line %d\n" % n for n in range(200000))


def started(*arguments, **options):
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    return subprocess.Popen([*SNUG, *map(str, arguments)], env=ENVIRONMENT, **pipes | options,
                            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))


def tell(process, line):
    os.write(process.stdin.fileno(), line)
    assert process.stdout.readline() == line


@pytest.mark.parametrize("command", [["kmers", "-k3", "-o"], ["build", "-o"], ["uniq", "--state"],
                                     ["build", "--filter", 0.1, "-o"], ["merge", "other", "-o"]])
def test_only_a_table_or_nothing_is_replaced(tmp_path, command):
    output("build", "-o", tmp_path / "other", stdin=b"1\n")
    precious = write(tmp_path / "precious", b">a\nACGT\n")
    with started(*command, precious, cwd=tmp_path) as process:  # its input never ends
        assert process.wait(60) == 2 and b"--force" in process.stderr.read()
    assert precious.read_bytes() == b">a\nACGT\n"
    for flags in ["--force"], []:
        noted(*command, precious, *flags, cwd=tmp_path)
    noted(*command, write(tmp_path / "empty", b""), cwd=tmp_path)
    assert output("info", precious) and output("info", tmp_path / "empty")


def test_runs_that_share_a_state_take_turns(tmp_path):
    state = tmp_path / "state"
    with started("uniq", "--state", state) as first:
        tell(first, b"a\n")
        others = [started("uniq", "--state", state) for _ in range(3)]
        for number, other in enumerate(others):
            assert b"waiting" in other.stderr.readline()
            other.stdin.write(b"a\nshared\n%d\n" % number)
            other.stdin.close()
    assert sorted(b"".join(other.stdout.read() for other in others).split()) == [
        b"0", b"1", b"2", b"shared"]
    assert [other.wait() for other in others] == [0, 0, 0]
    assert output("uniq", "--state", state, stdin=b"a\n0\n1\n2\nshared\nb\n") == b"b\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_saves_the_state(tmp_path, number):
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN and number == signal.SIGHUP:
        pytest.skip("the tests run under nohup")
    with started("uniq", "--state", tmp_path / "state") as process:
        tell(process, b"a\n")
        os.write(process.stdin.fileno(), b"b")
        process.send_signal(number)
        assert (process.wait(60), process.stdout.read()) == (-number, b"")
    assert os.listdir(tmp_path) == ["state"]
    assert output("uniq", "--state", tmp_path / "state", stdin=b"a\nb\n") == b"b\n"


@pytest.mark.parametrize("flags", [[], ["--exact"]])
def test_lines_that_a_stalled_reader_never_got_are_not_remembered(tmp_path, flags):
    command = "uniq", *flags, "--state", tmp_path / "state", write(tmp_path / "lines", LINES)
    with started(*command) as process:
        printed = os.read(process.stdout.fileno(), 1)
        time.sleep(0.3)
        process.terminate()
        process.wait(60)
        printed += process.stdout.read()
    assert len(printed) < len(LINES) and printed + output(*command) == LINES


def test_an_interrupt_while_saving_leaves_no_temporary_file(tmp_path):
    with started("build", "--keys", "text", "-o", tmp_path / "table") as process:
        process.stdin.write(LINES)
        process.stdin.close()
        while not os.listdir(tmp_path):
            assert process.poll() in (None, 0)
        process.terminate()
    assert os.listdir(tmp_path) == ["table"] and output("get", tmp_path / "table", "line 7")


def test_a_reader_that_leaves_leaves_no_state(tmp_path):
    with started("uniq", "--state", tmp_path / "state", write(tmp_path / "in", LINES)) as process:
        process.stdout.readline()
        process.stdout.close()
    assert process.returncode == -signal.SIGPIPE and os.listdir(tmp_path) == ["in"]


def access_of(path):
    return subprocess.check_output(["getfacl", "-np", path])


def test_saving_keeps_who_may_use_the_file(tmp_path):
    table = write(tmp_path / "table", b"")
    table.chmod(0o640)
    if os.geteuid() == 0:
        os.chown(table, 1, 2)
    # Where the file system has ACLs: one that the folder would give, and then one of its own.
    for change in ["-d", "-m", "u:5:rw", tmp_path], ["-m", "u:6:r", table]:
        subprocess.run(["setfacl", *change], capture_output=True)
        before = access_of(table)
        output("build", "-o", table, stdin=b"1\n")
        assert access_of(table) == before


def test_dangling_links_are_followed(tmp_path):
    (tmp_path / "folder").mkdir()
    for name, target in ("link", "folder/link"), ("folder/link", "../real"), ("lost", "no/file"):
        (tmp_path / name).symlink_to(target)
    output("build", "-o", tmp_path / "link", stdin=b"1\n")
    assert (tmp_path / "link").is_symlink() and output("dump", tmp_path / "real") == b"1\n"
    assert "No such file" in error("build", "-o", tmp_path / "lost", stdin=b"not read\n" * 99)
