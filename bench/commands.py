"""The command beside its peers, on real data from Debian packages."""
import filecmp
import gzip
import os
import random
import statistics
import subprocess
from pathlib import Path
from typing import Callable, NamedTuple


class Cost(NamedTuple):
    seconds: float
    kibibytes: float


def unpacked(build: Path, package: str) -> Path:
    folder = build / "data" / package
    if not (folder / "usr").exists():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(f"apt-get -qq download {package} && dpkg -x *.deb .", shell=True,
                       check=True, cwd=folder)
    return folder / "usr" / "share"


def cost_of(command: str, folder: Path) -> Cost:
    subprocess.run(f"/usr/bin/time -f '%e %M' -o cost {command}", shell=True, check=True,
                   cwd=folder, env={**os.environ, "LC_ALL": "C"})
    return Cost(*map(float, (folder / "cost").read_text().split()))


def compare(title: str, commands: dict[str, str], folder: Path, distinct: int) -> str:
    """Medians of three rounds, in which the commands take turns."""
    rounds = [[cost_of(command, folder) for command in commands.values()] for _ in range(3)]
    table = f"{title}\n\n| | seconds | peak MiB | bytes per distinct key |\n|---|--:|--:|--:|\n"
    for name, costs in zip(commands, zip(*rounds)):
        cost = Cost(statistics.median(each.seconds for each in costs),
                    statistics.median(each.kibibytes for each in costs))
        table += (f"| {name} | {cost.seconds:.2f} | {cost.kibibytes / 1024:.0f} "
                  f"| {cost.kibibytes * 1024 / distinct:.1f} |\n")
    return table


def kmers(build: Path) -> str:
    genomes = sorted(unpacked(build, "ragout-examples").rglob("*.fasta.gz"))
    folder = build / "data"
    (folder / "genomes.fa").write_bytes(
        b"".join(gzip.decompress(path.read_bytes()).rstrip() + b"\n" for path in genomes))
    snug = f"{build}/snug kmers -k 31 --histo genomes.fa > snug.histo"
    cost_of(snug, folder)
    distinct = sum(map(int, (folder / "snug.histo").read_text().split()[1::2]))
    jellyfish = f"jellyfish count -C -m 31 -t 2 -s {distinct} -o counts.jf genomes.fa"
    table = compare(f"The 31-mers of {len(genomes)} bacterial assemblies, {distinct} distinct",
                    {"snug kmers --histo": snug, "jellyfish count, 2 threads": jellyfish},
                    folder, distinct)
    cost_of("jellyfish histo -h 1000000 -o jellyfish.histo counts.jf", folder)
    if not filecmp.cmp(folder / "snug.histo", folder / "jellyfish.histo", shallow=False):
        raise RuntimeError("the histograms differ")
    return table


def uniq(build: Path) -> str:
    dictionary = unpacked(build, "wamerican-insane") / "dict/american-english-insane"
    words = dictionary.read_bytes().split()
    folder = build / "data"
    draw = random.Random(1)
    pairs = [b"%s %s\n" % (draw.choice(words), draw.choice(words)) for _ in range(6_000_000)]
    (folder / "lines").write_bytes(b"".join(draw.choices(pairs, k=10_000_000)))
    commands = {"snug uniq": f"{build}/snug uniq lines > snug.out",
                "sort -u": "sort -u lines > sort.out",
                "mawk": "mawk '!seen[$0]++' lines > awk.out"}
    cost_of(commands["snug uniq"], folder)
    distinct = (folder / "snug.out").read_bytes().count(b"\n")
    table = compare(f"Ten million lines of two words, {distinct} distinct", commands, folder,
                    distinct)
    if not filecmp.cmp(folder / "snug.out", folder / "awk.out", shallow=False):
        raise RuntimeError("the outputs differ")
    return table


SECTIONS: dict[str, Callable[[Path], str]] = {"kmers": kmers, "uniq": uniq}
