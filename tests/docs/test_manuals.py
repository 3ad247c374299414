"""The manual pages, the completion and the stubs keep up with the product."""
import ast
import re
import subprocess
from pathlib import Path

import pytest
from command import SNUG, error, output
from snugmap import _core

ROOT = Path(__file__).parents[2]
COMMANDS = re.findall(r"^  (\w+)", output("--help").decode(), re.MULTILINE)


def words_of(page):
    result = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rHY=0", "-rLL=999n",
                             ROOT / "packaging" / page], text=True, capture_output=True, check=True)
    assert result.stderr == ""
    return set(re.findall(r"[\w-]+", result.stdout))


def flags_of(command):
    lines = re.findall(r"^ +(-[\w-]+)(?:, (--[\w-]+))?", output(command, "--help").decode(),
                       re.MULTILINE)
    return {flag for line in lines for flag in line if flag} | {"--help"}


def completions(*words):
    script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
              '_snug "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"')
    command = ["bash", "-c", script, "-", ROOT / "packaging/snug.bash", *SNUG, *words]
    return set(subprocess.check_output(command, text=True).split())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual_and_completes(command):
    assert {command} | flags_of(command) <= words_of("snug.1")
    assert completions(command, "-") == flags_of(command)


def test_commands_and_engines_complete():
    assert completions("") == {*COMMANDS, "--help", "--version"} and completions("km") == {"kmers"}
    engines = error("kmers", "-k3", "--engine", "?").rpartition(":")[2]
    assert completions("kmers", "--engine", "") == set(re.findall(r"[\w-]+", engines))
    assert completions("kmers", "genome") == set()


def test_every_call_and_error_is_in_the_manual():
    header = "".join(path.read_text() for path in ROOT.glob("include/**/*.h"))
    calls = re.findall(r"\b(?:snug_(?:map|wide|dict|filter)_)?(\w+)\(.*[,;]$",
                       "\n".join(re.findall(r"^\w.*", header, re.MULTILINE)), re.MULTILINE)
    assert "put_many" in calls
    assert {*calls, *re.findall(r"(SNUG_E\w+) =", header)} <= words_of("snug.3")


def test_the_stubs_name_what_the_extension_has():
    def public(names):
        return {name for name in names if not name.startswith("_")}

    stubs = {getattr(node, "name", None) or node.target.id: node
             for node in ast.parse((ROOT / "python/snugmap/_core.pyi").read_text()).body
             if not isinstance(node, ast.ImportFrom)}
    assert set(stubs) == public(dir(_core))
    for name in "Table", "Cursor":
        assert public(node.name for node in stubs[name].body) == public(dir(getattr(_core, name)))


@pytest.mark.parametrize("page", [ROOT / "README.md", *ROOT.glob("docs/**/*.md")],
                         ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert page.read_text().count("\n") <= 210


def cell(page, section, row, column):
    """In the first of the section's tables that has that row."""
    text = (ROOT / page).read_text().partition(f"<!-- {section} -->")[2].partition("<!-- end")[0]
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        heading, *rows = ([each.strip() for each in line.split("|")[1:-1]]
                          for line in table.splitlines())
        for cells in rows:
            if cells[0] == row:
                return cells[heading.index(column)]
    return None


def test_each_headline_is_its_own_cell():
    """A figure links to its page, and the link's title is: section / row / column."""
    readme = (ROOT / "README.md").read_text()
    links = {name: (page, *title.split(" / ")) for name, page, title
             in re.findall(r'^\[([\w-]+)\]: (\S+) "(.*)"$', readme, re.MULTILINE)}
    headlines = re.findall(r"\*\*([\d.]+)\*\*(?:\]\[([\w-]+)\])?", readme)
    assert headlines and {name for _, name in headlines} == set(links)
    assert [figure for figure, _ in headlines] == [cell(*links[name]) for _, name in headlines]
