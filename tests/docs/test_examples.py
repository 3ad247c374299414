"""The example programs, and the snippets in the README and the manuals."""
import doctest
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ["SNUG_BUILD"])


def example(name, *arguments, stdin=""):
    return subprocess.run([BUILD / "examples" / name, *arguments], input=stdin, text=True,
                          capture_output=True)


def test_demo():
    assert "100000 entries of 64 + 64 bits, stored and verified" in example("demo", "100000").stdout


def test_puzzle():
    """Half of the 9! arrangements can be reached, and the hardest take 31 moves."""
    for flags in [], ["--engine", "fast"], ["--engine", "backyard"]:
        assert example("puzzle", *flags).stdout.startswith("181440 positions, at most 31 moves")
    assert "usage" in example("puzzle", "--engine", "steam").stderr


def test_addresses():
    addresses = [f"10.{n >> 16}.{n >> 8 & 255}.{n & 255}" for n in range(100001)]
    counts = example("addresses", stdin="\n".join(addresses[:-1] + ["10.0.0.0"])).stdout
    assert sorted(counts.splitlines()) == sorted(
        ["10.0.0.0 2"] + [f"{address} 1" for address in addresses[1:-1]])
    assert addresses[-1] in example("addresses", stdin="\n".join(addresses)).stderr
    assert "not an IPv4 address" in example("addresses", stdin="1.2.3").stderr


def test_seen_urls(tmp_path):
    assert example("seen_urls", tmp_path / "seen", stdin="/a\n/b\n/a\n").stdout == "/a\n/b\n"
    assert example("seen_urls", tmp_path / "seen", stdin="/b\n/c").stdout == "/c\n"


def test_word_counts():
    counts = example("word_counts", stdin="to be or not\nto be" + " be" * 98).stdout
    assert sorted(counts.splitlines()) == ["100 be", "2 to"]


def blocks(page, language):
    found = re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["README.md", "docs/command.md"])
def test_the_recipes_print_what_they_show(tmp_path, page):
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
    for lines in map(str.splitlines, blocks(page, "console")):
        script = "\n".join(line[2:] for line in lines if line.startswith("$ "))
        printed = subprocess.check_output(["sh", "-c", script], cwd=tmp_path, env=environment,
                                          text=True, stderr=subprocess.STDOUT)
        assert printed.split() == " ".join(line for line in lines if line[:2] != "$ ").split()


@pytest.mark.parametrize("page, printed", [("README.md", b"be 1\n"), ("docs/cpp.md", b"6\n")])
def test_cpp_runs_as_shown(tmp_path, page, printed):
    [program] = blocks(page, "cpp")
    if "main()" not in program:
        include, _, body = program.partition("\n")
        program = f"{include}\n#include <iostream>\nint main() {{ {body} }}"
    (tmp_path / "example.cpp").write_text(program)
    subprocess.run(["c++", "-std=c++17", f"-I{ROOT}/include", "example.cpp",
                    BUILD / "src/libsnug.a"], cwd=tmp_path, check=True)
    assert subprocess.check_output("./a.out", cwd=tmp_path) == printed


@pytest.mark.parametrize("use, flags, warns", [
    ("auto t = m[1]; m[1] = m[2]; m[2] = t;", [], True), ("auto t = m[1]; return t;", [], True),
    ("auto t = m[1]; t += 2; return t;", ["-DSNUG_ALLOW_NAMED_PROXIES"], False),
    ("int t = m[1] = m[2] = ++m[3]; m[1] += m[2]--; m[2] *= m[1]; return t + m[1];", [], False)])
def test_a_named_proxy_draws_a_warning(use, flags, warns):
    said = subprocess.run(
        ["c++", "-std=c++17", "-Wall", "-fsyntax-only", f"-I{ROOT}/include", *flags, "-xc++", "-"],
        input=f"#include <snug.hpp>\nint main() {{ snug::map<int, int> m; {use} }}", text=True,
        capture_output=True, check=True).stderr
    assert "in place of auto" in said if warns else not said


def printed_by(program, folder):
    [line] = re.findall(r"^make && (cc .*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    (folder / "example.c").write_text(program)
    (folder / "include").symlink_to(ROOT / "include")
    (folder / "build").symlink_to(BUILD)
    return subprocess.check_output(line, shell=True, cwd=folder, text=True,
                                   stderr=subprocess.STDOUT)


@pytest.mark.parametrize("page", ["README.md", "docs/threads.md"])
def test_c_compiles_as_shown(tmp_path, page):
    [program] = blocks(page, "c")
    assert printed_by(program, tmp_path) == "7\n"


@pytest.mark.parametrize("number", range(len(blocks("docs/guide.md", "c"))))
def test_the_guide_prints_what_it_shows(tmp_path, number):
    program, shown = (blocks("docs/guide.md", language)[number] for language in ("c", "text"))
    assert printed_by(program, tmp_path) == shown


def test_the_manual_page_compiles(tmp_path):
    page = (ROOT / "packaging/snug.3").read_text().replace("\\e", "\\")
    [snippet] = re.findall(r"\.EX\n(.*?)\.EE", page, re.DOTALL)
    source = tmp_path / "snippet.c"
    source.write_text(f"#include <snug.h>\n#include <stdio.h>\nint main(void) {{ {snippet} }}")
    subprocess.run([*os.environ["SNUG_CC"].split(), "-Wall", "-Werror", f"-I{ROOT}/include", source,
                    BUILD / "src/libsnug.a", "-o", tmp_path / "snippet"], check=True)
    assert subprocess.check_output(tmp_path / "snippet") == b"7\n"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_snippet(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(ROOT / page), module_relative=False)
    assert result.attempted > 0 and result.failed == 0
