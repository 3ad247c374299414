"""A program written against a release keeps working. Each folder here records one release."""
import os
import re
import struct
import subprocess
from operator import attrgetter
from pathlib import Path

import pytest
import snugmap.cluster

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ["SNUG_BUILD"])
CC = [*os.environ["SNUG_CC"].split(), "-std=c11", "-Wall", "-Werror"]
RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def rows(path):
    return [line.split() for line in path.read_text().splitlines()]


def symbols_of(release):
    return set((release / "symbols.txt").read_text().split())


def symbols(*arguments):
    listing = subprocess.check_output(["nm", "-D", *arguments], text=True)
    return set(re.findall(r"\bsnug_\w+", listing))


def compile_with_todays_header(text):
    subprocess.run([*CC, f"-I{ROOT}/include", "-fsyntax-only", "-xc", "-"], text=True, check=True,
                   input=f"#include <snug.h>\n{text}")


@pytest.mark.parametrize("header", ["released", "today's"])
def test_its_program_runs_on_todays_library(release, tmp_path, header):
    include = release if header == "released" else ROOT / "include"
    subprocess.run([*CC, f"-I{include}", release / "program.c", f"-L{BUILD}/src", "-lsnug",
                    f"-Wl,-rpath,{BUILD}/src", "-o", tmp_path / "program"], check=True)
    subprocess.run([tmp_path / "program", tmp_path / "table"], check=True)
    earlier = set().union(*map(symbols_of, RELEASES[:RELEASES.index(release)]))
    assert symbols("-u", tmp_path / "program") | earlier == symbols_of(release)


def test_its_symbols_are_exported_with_the_same_types(release):
    released = symbols_of(release)
    assert released <= symbols("--defined-only", BUILD / "src/libsnug.so.0")
    declarations = re.findall(r"^(?!static|typedef)\w[^;{\n]*\bsnug_\w+\([^;]*;",
                              "".join(map(Path.read_text, release.rglob("*.h"))), re.MULTILINE)
    assert len(declarations) == len(released)
    compile_with_todays_header("\n".join(declarations))


@pytest.mark.skipif(struct.calcsize("P") != 8, reason="the layouts are those of 64-bit targets")
def test_its_layouts_and_constants_hold(release):
    compile_with_todays_header("".join(
        f'_Static_assert({fact}, "");\n'
        for fact in (release / "layouts.txt").read_text().splitlines()))


def test_its_flags_are_taken(release):
    for command, *flags in rows(release / "flags.txt"):
        usage = subprocess.check_output([BUILD / "snug", command, "--help"], text=True)
        assert set(flags) <= set(re.findall(r"-[\w-]+", usage))


def test_its_python_names_are_there(release):
    for name, *members in rows(release / "python.txt"):
        assert set(members) <= set(dir(attrgetter(name)(snugmap)))
