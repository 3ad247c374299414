"""The source is as docs/internals.md draws it."""
import graphlib
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
INTERNALS = (ROOT / "docs/internals.md").read_text()
DRAWINGS = dict(zip(["src", "cli"], re.findall("```text\n(.*?)```", INTERNALS, re.DOTALL)))


def includes_of(path):
    prefix = "cli/" if path.parts[-3] == "cli" else ""
    return re.findall(rf'#include "{prefix}(?!snug/)(\w+/\w+)\.h"', path.read_text())


def test_the_clients_come_in_by_one_door():
    folders = "|".join(path.name for path in ROOT.glob("src/*/"))
    assert {name for tree in ("cli", "python", "redis") for path in ROOT.glob(f"{tree}/**/*.[ch]")
            for name in re.findall(rf'#include "((?:{folders})/.*)"', path.read_text())
            } == {"api/any.h"}


@pytest.mark.parametrize("tree", DRAWINGS)
def test_includes_run_down_the_layers(tree):
    rows = {folder: row for row, line in enumerate(DRAWINGS[tree].splitlines())
            for folder in re.findall(r"(\w+)/", line)}
    graph = {}
    for path in ROOT.glob(f"{tree}/*/*.[ch]"):
        own = path.parent.name
        for folder in {name.partition("/")[0] for name in includes_of(path)} - {own}:
            assert rows[folder] > rows[own], path
        module = f"{own}/{path.name.partition('.')[0]}"
        graph.setdefault(module, set()).update(set(includes_of(path)) - {module})
    graphlib.TopologicalSorter(graph).prepare()  # raises if there is a cycle


def test_the_extension_uses_no_format_that_newer_pythons_build_otherwise():
    for path in ROOT.glob("python/extension/*.c"):
        assert not re.search(r'"[^" ]*[syz]#', path.read_text()), path


def test_every_header_compiles_alone():
    """Those of one CPU need its flags, and are left to tests/kernel."""
    for header in [*ROOT.glob("src/*/*.h"), *ROOT.glob("cli/*/*.h")]:
        if not re.match("primitives_(avx|bmi|neon)", header.name):
            subprocess.run([*os.environ["SNUG_CC"].split(), "-std=c11", "-D_DEFAULT_SOURCE",
                            "-Wall", "-Werror", "-I.", "-Isrc", "-Iinclude", "-S", "-o-", "-xc",
                            "-"],
                           input=f'#include "{header}"', text=True, cwd=ROOT, check=True,
                           stdout=subprocess.DEVNULL)


def test_the_traces_name_real_functions():
    steps = re.findall(r"`([\w/.]+)`: `(\w+)`", INTERNALS)
    assert steps and [name for file, name in steps
                      if f" {name}(" not in (ROOT / "src" / file).read_text()] == []


def test_the_papers_lead_to_real_files():
    paths = re.findall(r"`(\w+/[\w.]+\.[ch])`", (ROOT / "docs/papers.md").read_text())
    assert paths and [path for path in paths if not any(ROOT.glob(f"*/{path}"))] == []
