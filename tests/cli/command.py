"""Runs the command in the folder that the environment's SNUG_BUILD names."""
import os
import subprocess

EMULATOR = os.environ.get("SNUG_EMULATOR", "").split()
SNUG = [*EMULATOR, os.environ["SNUG_BUILD"] + "/snug"]
# A sanitizer or an emulator needs memory of its own.
INSTRUMENTED = bool(EMULATOR) or "-fsanitize" in os.environ.get("SNUG_CC", "")
# The runtime that a sanitized Python module needs preloaded would clash with the command's own.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}


def run(*arguments, stdin=b"", **options):
    options.setdefault("stdout", subprocess.PIPE)
    options.setdefault("env", ENVIRONMENT)
    return subprocess.run([*SNUG, *map(str, arguments)], input=stdin, stderr=subprocess.PIPE,
                          timeout=120, **options)


def output(*arguments, **options):
    """What a run that succeeds without comment prints."""
    result = run(*arguments, **options)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def error(*arguments, **options):
    """The message of a run that fails."""
    result = run(*arguments, **options)
    assert result.returncode == 2
    assert result.stderr.startswith(b"snug: ")
    return result.stderr.decode()


def noted(*arguments, **options):
    """The notes of a run that succeeds."""
    result = run(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stderr.decode()


def write(path, content):
    path.write_bytes(content)
    return path
