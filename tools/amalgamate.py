"""Writes the library as one snug.c, beside its header.

Usage: amalgamate.py FOLDER XXHASH_H

Every file is emitted once, and then the kernel files again for each further CPU kernel, under that
kernel's target. Headers give their types only once, but their functions each time. A file's own
name is numbered if another file, or another kernel, has taken it.
"""
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCE = ROOT / "src"
TOKEN = re.compile(r"""/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|->|\w+|\s+|.""", re.DOTALL)
DIRECTIVE = re.compile(r"#(?:/\*.*?\*/|\\\n|[^\n])*\n", re.DOTALL)
TAGGED = "struct", "enum", "union"
Names = dict[str, str]  # a tag is "struct name"

PREAMBLE = """\
/* snug as one file, made by tools/amalgamate.py: edit the source, and not this.
 * Compile it with optimization, as in: cc -O2 program.c snug.c
 * It includes xxHash, whose own licence stands at its head.

{licence} */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#ifndef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#endif
#pragma GCC diagnostic ignored "-Wunused-function"
#include "snug.h"
"""

TARGET = """\
#include <immintrin.h>
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("{features}"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("{features}")
#endif
{code}
#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif
"""


def is_code(token: str) -> bool:
    return not token.isspace() and not token.startswith("/*")


def items_of(text: str) -> Iterator[list[str]]:
    """The tokens of each directive, declaration and function, with the comments before it."""
    item: list[str] = []
    at = depth = 0
    while at < len(text):
        if not any(map(is_code, item)) and (directive := DIRECTIVE.match(text, at)):
            yield item + TOKEN.findall(directive[0])
            item, at = [], directive.end()
            continue
        token = next(TOKEN.finditer(text, at))[0]
        item.append(token)
        at += len(token)
        depth += (token in "({") - (token in ")}")
        ends_function = token == "}" and text[at - 2] + text[at] == "\n\n"
        if depth == 0 and (token == ";" or ends_function):
            yield item
            item = []


def code_of(item: list[str]) -> str:
    return "".join(token if is_code(token) else " " for token in item).strip()


def is_static(code: str) -> bool:
    return bool(re.match(r"static\b|ALWAYS_INLINE|NEVER_INLINE", code))


def names_defined(code: str) -> Iterator[str]:
    """Those that only their own file, or its includers, can see."""
    if is_static(code):
        head = re.sub(r"\{.*?\}", "", re.split(r"[(=]", code)[0], flags=re.DOTALL)
        yield re.findall(r"\w+", re.sub(r"\[.*?\]", "", head))[-1]
    elif code.startswith("typedef"):
        yield re.findall(r"(\w+)\s*(?:\(|;|__attribute__)", code)[0]
    elif code.startswith(TAGGED) and code.endswith(";"):
        for tag in re.findall(r"\b(?:struct|enum|union) (\w+) \{", code):
            yield f"struct {tag}"
        for constants in re.findall(r"\benum(?: \w+)? \{(.*?)\}", code, re.DOTALL):
            yield from re.findall(r"(?:^|,)\s*([A-Z]\w*)", constants)


def renamed(item: list[str], names: Names) -> str:
    """Members keep their names."""
    code = code_of(item)
    declares_members = code.startswith(("struct", "union")) and code.endswith("};")
    result, previous = [], ""
    for token in item:
        if previous in TAGGED:
            result.append(names.get(f"struct {token}", token).removeprefix("struct "))
        elif previous in (".", "->") or declares_members and not token.isupper():
            result.append(token)
        else:
            result.append(names.get(token, token))
        previous = token if is_code(token) else previous
    return "".join(result)


class Amalgamation:
    def __init__(self) -> None:
        self.uses: Counter[str] = Counter()
        self.types: dict[Path, Names] = {}  # of each header, as first emitted
        self.kernel_macros = {"KERNEL_NAME"}
        self.seen: dict[Path, Names] = {}  # in this kernel: what each file can see
        self.kernel = ""
        self.output: list[str] = []

    def _claim(self, name: str) -> str:
        self.uses[name] += 1
        return name if self.uses[name] == 1 else f"{name}_{self.uses[name]}"

    def _text_of(self, path: Path) -> str:
        """Less its guard, and with this kernel's primitives."""
        text = re.sub(r"#ifndef SNUG_\w+_H\n#define \w+\n(.*)#endif\n$", r"\1", path.read_text(),
                      flags=re.DOTALL)
        primitives = (SOURCE / f"base/primitives_{self.kernel}.h").read_text()
        options = re.findall(r"#define (HAS_\w+)", primitives)
        text = re.sub(r"#(ifn?def) (HAS_\w+)\n(.*?)#endif\n",
                      lambda part: part[3] if (part[1] == "ifdef") == (part[2] in options) else "",
                      text, flags=re.DOTALL)
        return re.sub(r"#if defined\(KERNEL_IS_.*?#endif\n",
                      f'#include "base/primitives_{self.kernel}.h"\n', text, flags=re.DOTALL)

    def emit(self, path: Path) -> Names:
        if path in self.seen:
            return self.seen[path]
        names = self.seen[path] = {}
        is_again = path.suffix == ".h" and path in self.types
        types = self.types.setdefault(path, {})
        own: set[str] = set()
        macros = []
        self.output.append(f"\n/* ==== {path.relative_to(ROOT)} ==== */\n")
        for item in items_of(self._text_of(path)):
            code = code_of(item)
            if included := re.fullmatch(r'#include "(.*)"', code):
                folder = ROOT / "include" if included[1].startswith("snug/") else SOURCE
                names |= self.emit(folder / included[1]) if included[1] != "snug.h" else {}
            elif code == "#include <xxhash.h>":
                self.output.append("" if is_again else Path(sys.argv[2]).read_text())
            elif macro := re.match(r"#define (\w+)( KERNEL_NAME)?", code):
                self.kernel_macros |= {macro[1]} if macro[2] else set()
                macros.append(macro[1])
                self.output.append(f"\n#undef {macro[1]}\n{renamed(item, names)}")
            elif (is_again and not code.startswith("#") and not is_static(code)
                  and self.kernel_macros.isdisjoint(item)):
                names |= {name: types[name] for name in names_defined(code)}
            else:
                for name in sorted(set(names_defined(code)) - own):
                    own.add(name)
                    names[name] = types[name] = self._claim(name)
                self.output.append(renamed(item, names))
        if path.suffix == ".c":
            self.output += [f"\n#undef {name}\n" for name in macros]
        return names

    def kernel_code(self, kernel: str, paths: list[Path]) -> str:
        self.kernel, self.seen = kernel, {}
        self.output = [f"#undef KERNEL\n#define KERNEL {kernel}\n"]
        for path in paths:
            self.emit(path)
        primitives = "".join(path.read_text() for path in SOURCE.glob("base/primitives_*.h"))
        macros = sorted(set(re.findall(r"#define (?!SNUG_)(\w+)", primitives)))
        return "".join(self.output) + "".join(f"\n#undef {name}" for name in macros) + "\n"


def main() -> None:
    amalgamation = Amalgamation()
    parts = [PREAMBLE.format(licence=(ROOT / "LICENSE").read_text()),
             amalgamation.kernel_code("portable", sorted(SOURCE.glob("*/*.c")))]
    kernels = (SOURCE / "kernels.txt").read_text()
    for line in re.findall(r"^(?!portable)\w.*", kernels, re.MULTILINE):
        kernel, macro, *flags = line.split()
        code = amalgamation.kernel_code(kernel, sorted(SOURCE.glob("*/*.kernel.c")))
        features = ",".join(flag.removeprefix("-m") for flag in flags)
        code = TARGET.format(features=features, code=code) if flags else code
        parts.append(f"#ifdef {macro}\n{code}#endif\n")
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "snug.c").write_text("".join(parts))
    (folder / "snug.h").write_text(re.sub(
        r'#include "(snug/\w+\.h)".*\n', lambda part: (ROOT / "include" / part[1]).read_text(),
        (ROOT / "include/snug.h").read_text()))


if __name__ == "__main__":
    main()
