import gzip
import random
from collections import Counter

import pytest
from command import error, output, run, write


def bases(length, seed=1):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def expected(sequences, k, canonical=True):
    counts = Counter()
    for sequence in sequences:
        for start in range(len(sequence) - k + 1):
            kmer = sequence[start:start + k]
            if set(kmer) <= set("ACGT"):
                reverse = kmer[::-1].translate(str.maketrans("ACGT", "TGCA"))
                counts[min(kmer, reverse) if canonical else kmer] += 1
    return counts


def counted(content, k, *flags):
    stdin = content.encode() if isinstance(content, str) else content
    rows = [line.split(" ") for line in
            output("kmers", "-k", k, *flags, stdin=stdin).decode().splitlines()]
    assert len(rows) == len(dict(rows))
    return {kmer: int(count) for kmer, count in rows}


def wrapped(sequence, width=7):
    return "".join(sequence[at:at + width] + "\n" for at in range(0, len(sequence), width))


FIRST, SECOND = bases(300), bases(200, seed=2)
CLEAN = f">one\n{FIRST}\n>two\n{SECOND}\n"


@pytest.mark.parametrize("k", [*range(1, 37), 63, 64, 65, 127, 255, 256])
def test_every_length(k):
    assert counted(CLEAN, k) == expected([FIRST, SECOND], k)
    assert counted(CLEAN, k, "--forward") == expected([FIRST, SECOND], k, canonical=False)


FORMS = {
    "wrapped": f">one\n{wrapped(FIRST)}>two\n{wrapped(SECOND)}",
    "lower case": CLEAN.lower(),
    "CRLF": f">one\n{wrapped(FIRST)}>two\n{SECOND}\n".replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN[:-1],
    "empty records, blank lines": f"\n>\n>one\n\n{FIRST[:50]}\n\n{FIRST[50:]}\n>\n\n>\n{SECOND}\n>",
    "comments and spaces": f";old\n>one\n{FIRST[:9]} {FIRST[9:]} \n;x\n >two\n\t{SECOND}\n",
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "gzip members": b"".join(gzip.compress(part.encode(), mtime=0)
                             for part in (CLEAN[:99], "", CLEAN[99:])) + bytes(9),
    "FASTQ": f"@a\n{FIRST}\n+\n{'@' * 300}\n@empty\n\n+\n\n@b\n{SECOND}\n+b\n{'>' * 200}",
    "wrapped FASTQ": f"@a\n{wrapped(FIRST)}+\n{wrapped('+@>;' * 75)}\n@b\n{SECOND}\n+\n{'#' * 200}",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_counts(form):
    assert counted(FORMS[form], 9) == expected([FIRST, SECOND], 9)


def test_only_kmers_with_another_letter_are_skipped():
    sequence = f"{FIRST[:40]}N{FIRST[40:44]}R{SECOND}-NNU{FIRST}"
    assert counted(f">x\n{wrapped(sequence)}", 5) == expected([sequence], 5)


def test_kmers_do_not_span_files(tmp_path):
    files = [write(tmp_path / name, f">x\n{text}".encode())
             for name, text in [("a", FIRST), ("b", SECOND)]]
    assert counted("", 9, *files) == expected([FIRST, SECOND], 9)


@pytest.mark.parametrize("k", [7, 33])
def test_large_counts_are_exact_in_every_output(tmp_path, k):
    sequences = ["A" * 70000, "AC" * 300, "AG" * (254 + k // 2), "N".join([bases(9000)] * 9)]
    fasta = write(tmp_path / "fasta", "".join(f">\n{text}\n" for text in sequences).encode())
    counts = expected(sequences, k)
    assert counted("", k, fasta) == counts
    for least, most in (0, 2**64 - 1), (10, 300):
        kept = {kmer: n for kmer, n in counts.items() if least <= n <= most}
        limits = "--min-count", least, "--max-count", most
        histogram = "".join(f"{count} {n}\n" for count, n in sorted(Counter(kept.values()).items()))
        assert counted("", k, fasta, *limits) == kept
        assert output("kmers", "-k", k, fasta, *limits, "--histo", "-o",
                      tmp_path / "table") == histogram.encode()
        assert output("dump", "--histo", tmp_path / "table") == histogram.encode()
        assert output("dump", "--sort", tmp_path / "table").decode() == "".join(
            f"{kmer}\t{n}\n" for kmer, n in sorted(kept.items()))


@pytest.mark.parametrize("k", [5, 40])
def test_sequences_as_queries(tmp_path, k):
    output("kmers", "-k", k, "-o", tmp_path / "table", stdin=CLEAN.encode())
    counts = expected([FIRST, SECOND], k)
    query = FIRST[::-1].translate(str.maketrans("ACGT", "TGCA")) + "N" + bases(9000, seed=3)
    windows = [(query[at:at + k], [*expected([query[at:at + k]], k), None][0])
               for at in range(len(query))]
    result = run("get", "--sequences", tmp_path / "table", stdin=f">q\n{wrapped(query)}".encode())
    assert (result.returncode, result.stdout.decode()) == (1, "".join(
        f"{window}\t{counts[kmer]}\n" for window, kmer in windows if kmer in counts))


def test_low_quality_is_as_n():
    read = bases(150000)
    scores = random.Random(5).choices("45I", [1, 20, 20], k=len(read))
    fastq = f"@r\n{wrapped(read, 70)}+\n{wrapped(''.join(scores), 61)}"
    assert counted(fastq, 9, "--min-quality", 20) == expected(
        ["".join("N" if score == "4" else base for base, score in zip(read, scores))], 9)
    assert b"no qualities" in run("kmers", "-k3", "--min-quality", 9, stdin=CLEAN.encode()).stderr


def test_rna_is_as_dna_or_draws_a_note():
    rna = CLEAN.replace("T", "u")
    assert counted(rna, 9, "--rna") == expected([FIRST, SECOND], 9)
    assert b"--rna" in run("kmers", "-k9", stdin=f">\n{bases(200000)}\n{rna}".encode()).stderr


def test_histogram_and_stats():
    sequence = bases(5000)
    counts = expected([sequence], 5)
    result = run("kmers", "-k5", "--histo", "--stats", stdin=f">\n{sequence}".encode())
    assert result.stdout.decode() == "".join(
        f"{count} {number}\n" for count, number in sorted(Counter(counts.values()).items()))
    assert f"k-mers 4996 distinct {len(counts)} " in " ".join(result.stderr.decode().split())


def test_no_input_gives_no_output():
    assert counted("", 3) == {}


@pytest.mark.parametrize("content, message", [
    (b"ACGT\n", ":1: expected a FASTA"),
    (b">a\nAC\nGT>b\n", ":3: '>' has no place"),
    (b">a\nAC\0GT\n", ":2: byte 0x00"),
    (b"@a\nACGT\n+\nIIIII\n", ":4: the read's quality and sequence differ"),
    (b"@a\nACGT\n+\nII\n", ":4: the file ends inside"),
    (b"@a\nACGT\n", ":2: the file ends inside"),
    (b"@a\nACGT\n@b\nACGT\n", ":3: '@' has no place"),
])
def test_malformed_input_is_placed(content, message):
    assert "standard input" + message in error("kmers", "-k", 3, stdin=content)
