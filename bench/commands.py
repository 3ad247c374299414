"""The command beside its peers, on real data from Debian packages."""
import filecmp
import gzip
import json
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


def genome_paths(build: Path) -> list[Path]:
    return sorted(unpacked(build, "ragout-examples").rglob("*.fasta.gz"))


def write_genomes(build: Path, name: str) -> None:
    (build / "data" / name).write_bytes(b"".join(
        gzip.decompress(path.read_bytes()).rstrip() + b"\n" for path in genome_paths(build)))


def e_coli(build: Path) -> bytes:
    [path] = [path for path in genome_paths(build) if path.name == "MG1655-K12.fasta.gz"]
    return gzip.decompress(path.read_bytes())


def write_deep_reads(build: Path, name: str) -> None:
    (build / "data" / "e-coli.fa").write_bytes(e_coli(build))
    subprocess.run("art_illumina -ss HS25 -i e-coli.fa -l 150 -f 40 -na -rs 1 -q -o deep && "
                   f"gzip < deep.fq > {name} && rm deep.fq", shell=True, check=True,
                   cwd=build / "data", capture_output=True)


def write_long_reads(build: Path, name: str) -> None:
    """Of 10,000 bases, one in ten of which is drawn again."""
    genome = b"".join(e_coli(build).splitlines()[1:])
    draw = random.Random(1)
    with open(build / "data" / name, "wb") as file:
        for start in draw.choices(range(len(genome) - 10_000), k=5_000):
            read = bytearray(genome[start:start + 10_000])
            for place, base in zip(draw.sample(range(10_000), 1_000),
                                   draw.choices(b"ACGT", k=1_000)):
                read[place] = base
            file.write(b">read\n%s\n" % read)


class Sample(NamedTuple):
    title: str
    name: str
    write: Callable[[Path, str], None]
    kmc_format: str


SAMPLES = [Sample("20 bacterial assemblies", "genomes.fa", write_genomes, "-fm"),
           Sample("Noisy long reads of E. coli", "long.fa", write_long_reads, "-fa"),
           Sample("Gzipped short reads of E. coli, 40 deep", "deep.fq.gz", write_deep_reads, "-fq")]


def count_kmers(build: Path, sample: Sample, k: int) -> str:
    folder = build / "data"
    if not (folder / sample.name).exists():
        sample.write(build, sample.name)
    snug = f"{build}/snug kmers -k {k} -t 2 --histo {sample.name} > snug.histo"
    cost_of(snug, folder)
    distinct = sum(map(int, (folder / "snug.histo").read_text().split()[1::2]))
    unzipping = "zcat" if sample.name.endswith(".gz") else "cat"
    table = compare(f"{sample.title}: {distinct} distinct {k}-mers", {
        "snug kmers --histo": snug,
        "kmc": f"kmc -k{k} -t2 -m2 -ci1 -hp {sample.kmc_format} {sample.name} kmc . > kmc.log",
        "jellyfish count": f"sh -c '{unzipping} {sample.name} | jellyfish count -C -m {k} -t 2 "
                           f"-s {distinct} -o counts.jf /dev/stdin'"}, folder, distinct)
    cost_of("jellyfish histo -h 1000000 -o jellyfish.histo counts.jf", folder)
    if not filecmp.cmp(folder / "snug.histo", folder / "jellyfish.histo", shallow=False):
        raise RuntimeError("the histograms differ")
    return table


def kmers(build: Path) -> str:
    return "\n".join([*(count_kmers(build, sample, 31) for sample in SAMPLES),
                      count_kmers(build, SAMPLES[0], 63)])


def uniq(build: Path) -> str:
    dictionary = unpacked(build, "wamerican-insane") / "dict/american-english-insane"
    words = dictionary.read_bytes().split()
    folder = build / "data"
    draw = random.Random(1)
    pairs = [b"%s %s\n" % (draw.choice(words), draw.choice(words)) for _ in range(6_000_000)]
    (folder / "lines").write_bytes(b"".join(draw.choices(pairs, k=10_000_000)))
    commands = {"snug uniq": f"{build}/snug uniq lines > snug.out",
                "snug uniq --exact": f"{build}/snug uniq --exact lines > exact.out",
                "the same, --engine packed":
                    f"{build}/snug uniq --exact --engine packed lines > packed.out",
                "sort -u": "sort -u lines > sort.out",
                "mawk": "mawk '!seen[$0]++' lines > awk.out"}
    cost_of(commands["snug uniq"], folder)
    distinct = (folder / "snug.out").read_bytes().count(b"\n")
    table = compare(f"Ten million lines of two words, {distinct} distinct", commands, folder,
                    distinct)
    if not all(filecmp.cmp(folder / name, folder / "awk.out", shallow=False)
               for name in ("snug.out", "exact.out", "packed.out")):
        raise RuntimeError("the outputs differ")
    counting = compare("Counting them", {
        "snug uniq -c": f"{build}/snug uniq -c lines > snug.out",
        "sort, then uniq -c": "sh -c 'sort lines | uniq -c > sort.out'",
        "mawk": "mawk '{n[$0]++} END {for (line in n) print n[line], line}' lines > awk.out"},
        folder, distinct)
    ours, theirs = ((folder / name).read_bytes().splitlines() for name in ("snug.out", "sort.out"))
    if sorted(ours) != sorted(theirs):
        raise RuntimeError("the counts differ")
    return f"{table}\n{counting}"


def grep_rows(build: Path) -> str:
    folder, draw = build / "data", random.Random(1)
    ids = draw.sample(range(10**12), 10_000_000)
    (folder / "ids").write_text("".join(f"{each}\n" for each in ids[:5_000_000]))
    (folder / "rows.csv").write_text("day,id,amount,note\n" + "".join(
        f"2024-01-{1 + each % 28:02},{each},{each % 9973 / 100},item {each % 1000}\n"
        for each in draw.choices(ids, k=10_000_000)))
    cost_of(f"{build}/snug build -o ids.snug ids", folder)
    table = compare("Ten million rows of CSV, against five million ids", {
        "snug grep": f"{build}/snug grep -t 2 --column id ids.snug rows.csv > snug.out",
        "mawk": "mawk -F, 'NR == FNR {ids[$1]; next} FNR == 1 || $2 in ids' "
                "ids rows.csv > awk.out"},
        folder, 5_000_000)
    if not filecmp.cmp(folder / "snug.out", folder / "awk.out", shallow=False):
        raise RuntimeError("the rows differ")
    return table


def grep_reads(build: Path, title: str, genome: bytes) -> str:
    folder, reads = build / "data", SAMPLES[2]
    if not (folder / reads.name).exists():
        reads.write(build, reads.name)
    (folder / "host.fa").write_bytes(genome)
    cost_of(f"{build}/snug kmers -k 31 -o host.snug host.fa", folder)
    cost_of("kmc -k31 -t2 -m2 -ci1 -hp -fm host.fa host . > kmc.log", folder)
    facts = json.loads(subprocess.check_output([build / "snug", "info", "--json",
                                                folder / "host.snug"]))
    table = compare(title, {
        "snug grep --sequences":
            f"{build}/snug grep -t 2 --sequences host.snug {reads.name} > snug.out",
        "kmc_tools filter": f"kmc_tools -t2 -hp filter host -ci1 {reads.name} -ci1 kmc.out"},
        folder, facts["count"])
    ours, theirs = ((folder / name).read_bytes().splitlines()[::4]
                    for name in ("snug.out", "kmc.out"))
    if sorted(ours) != sorted(theirs):
        raise RuntimeError("the reads differ")
    return table


def parts(build: Path) -> str:
    folder, reads = build / "data", SAMPLES[1]
    if not (folder / reads.name).exists():
        reads.write(build, reads.name)
    whole = f"{build}/snug kmers -k 31 -t 2 --histo {reads.name} > snug.histo"
    cost_of(whole, folder)
    distinct = sum(map(int, (folder / "snug.histo").read_text().split()[1::2]))
    return compare(reads.title, {"whole": whole, "--part 1/4": f"{whole} --part 1/4"}, folder,
                   distinct)


def grep(build: Path) -> str:
    (build / "data").mkdir(exist_ok=True)
    genome = e_coli(build)
    return "\n".join([grep_rows(build),
                      grep_reads(build, "Gzipped reads, against their genome", genome),
                      grep_reads(build, "Against a tenth of it", genome[:len(genome) // 10]),
                      parts(build)])


SECTIONS: dict[str, Callable[[Path], str]] = {"kmers": kmers, "uniq": uniq, "grep": grep}
