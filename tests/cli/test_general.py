"""What every command shares: flags, gzip, and failing well."""
import gzip
import resource
import signal
import subprocess

import pytest
from command import INSTRUMENTED, SNUG, error, output, run, write
from test_kmers import bases

GENOME = f">x\n{bases(300000)}\n".encode()
COMMANDS = ["kmers", "uniq", "build", "get", "dump", "merge", "info"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command):
    assert command.encode() in output("--help")
    assert output(command, "--help").startswith(f"Usage: snug {command} ".encode())


@pytest.mark.parametrize("flags, message", [
    (["-k", "3x"], "'3x'"), (["-k", "0"], "1 to 256"), (["-k", "257"], "1 to 256"),
    (["-k", "-1"], "'-1'"), (["-k", ""], "''"), (["-k"], "needs its K"), ([], "-k is required"),
    (["-k3", "--max-memory", "lots"], "'lots'"), (["-k3", "--max-memory=1GG"], "'1GG'"),
    (["-k3", "--max-memory", "1e99"], "'1e99'"), (["-k3", "--seed", str(2**64)], "whole number"),
    (["-k3", "--hist"], "unknown flag"), (["-k3", "--histo=1"], "unknown flag"),
    (["-k3", "--engine", "steam"], "packed"),
])
def test_bad_flags_are_refused(flags, message):
    assert message in error("kmers", *flags)


def test_unknown_commands_and_files_are_named(tmp_path):
    assert "'count'" in error("count")
    assert "absent: No such file" in error("kmers", "-k3", tmp_path / "absent")
    assert "Is a directory" in error("kmers", "-k3", tmp_path)


def test_a_seed_fixes_the_order():
    first, second, third = (output("kmers", "-k9", "--seed", seed, stdin=GENOME[:999])
                            for seed in (1, 1, 2))
    assert first == second != third


def test_every_truncation_of_gzip_is_noticed():
    zipped = gzip.compress(GENOME[:100])
    for size in range(3, len(zipped)):
        assert "truncated" in error("kmers", "-k3", stdin=zipped[:size])
    assert "damaged" in error("kmers", "-k3", stdin=zipped[:-8] + bytes(8))
    assert "damaged" in error("kmers", "-k3", stdin=zipped + b"more")


def test_a_full_disk_is_reported():
    with open("/dev/full", "wb") as full:
        assert "No space left" in error("kmers", "-k3", stdin=GENOME, stdout=full)


def test_the_memory_limit_is_kept():
    assert "--max-memory" in error("kmers", "-k31", "--max-memory", "1M", stdin=GENOME)
    assert run("kmers", "-k31", "--histo", "--max-memory", "3.5MiB", stdin=GENOME).returncode == 0


@pytest.mark.skipif(INSTRUMENTED, reason="it needs more address space")
def test_running_out_of_memory_is_reported():
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (2 << 20, 2 << 20))
    assert "out of memory" in error("kmers", "-k31", stdin=GENOME, preexec_fn=limit)


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN])
def test_a_closed_pipe_ends_it_quietly(tmp_path, handler):
    with subprocess.Popen([*SNUG, "kmers", "-k31", write(tmp_path / "genome", GENOME)],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(signal.SIGPIPE, handler)) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
