"""`--annotation`, stretches that match nothing, and `--references`."""

import json
import re
import warnings
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import msa_cli
from msa_cli.aligners.placing.reading_frames import MIN_ORF_CODONS, places_in_orfs
from msa_cli.cli.main import run
from msa_cli.model import DNA
from tests.annotated import CODONS, GFF, LOCATIONS, REFERENCE, genbank, gene
from tests.genomes import Genomes, turned
from tests.support import fasta, rows_of, run_msa

pytestmark = pytest.mark.filterwarnings("ignore:.*match nothing")
LONG = Genomes(0).random(6000)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ref.fa").write_text(f">ref\n{REFERENCE}\n")
    Path("genes.gff3").write_text(GFF)


def gaps(genome, reference=REFERENCE, **keywords):
    """Each gap's place in the reference, and its length, which is negative for a deletion."""
    given = reference if isinstance(reference, msa_cli.Aligned) else {"ref": reference}
    first, *_, row = msa_cli.progressive({"new": genome}, add_to=given, **keywords).rows
    assert row.replace("-", "") == genome
    pairs = [(a, b) for a, b in zip(first, row, strict=True) if a + b != "--"]
    first, row = ("".join(each) for each in zip(*pairs, strict=True))
    return sorted(
        (len(first[: gap.start()].replace("-", "")), sign * len(gap[0]))
        for text, sign in ((first, 1), (row, -1))
        for gap in re.finditer("-+", text)
    )


@settings(max_examples=25)
@given(st.sampled_from(["forward", "reverse", "spliced"]), st.integers(20, 70), st.integers(-3, 3))
def test_a_gap_of_whole_codons_lies_between_codons(name, base, codons):
    positions = list(LOCATIONS[name])[100 * (name == "spliced") :]
    at, size = positions[base + 20], 3 * codons
    genome = REFERENCE[:at] + Genomes(base).random(max(size, 0)) + REFERENCE[at - min(size, 0) :]
    firsts = {each + (name != "forward") for each in list(LOCATIONS[name])[::3]}
    found = gaps(genome, annotation="genes.gff3")
    assert [length for _, length in found] == [size] * bool(size)
    assert all(place in firsts for place, _ in found)


def test_where_genes_overlap_a_gap_lies_between_the_codons_of_either():
    for at in range(2360, 2366):
        [(place, size)] = gaps(REFERENCE[:at] + REFERENCE[at + 3 :], annotation="genes.gff3")
        assert size == -3 and (place - 2300) % 3 in (0, 1)


@pytest.mark.parametrize("keywords", [{}, {"annotation": "genes.gff3"}])
def test_true_frameshifts_stay(keywords):
    assert [size for _, size in gaps(REFERENCE[:400] + REFERENCE[401:], **keywords)] == [-1]
    restored = REFERENCE[:400] + REFERENCE[401:430] + "T" + REFERENCE[430:]
    assert [size for _, size in gaps(restored, **keywords)] == [-1, 1]


def diverged(seed):
    """The first gene has a third of its codons replaced, and others lost and gained."""
    rng, codons = Random(seed), re.findall("...", REFERENCE[100:1000])
    for k in range(10, len(codons) - 10):
        draw, other = rng.random(), rng.choice(CODONS)
        if draw < 0.45:
            codons[k] = "" if draw < 0.02 else codons[k] + other if draw < 0.04 else other
    return REFERENCE[:100] + "".join(codons) + REFERENCE[1000:]


def test_a_diverged_gene_keeps_its_frame_better_even_with_no_annotation():
    def broken(**keywords):
        return sum(size % 3 > 0 for k in range(8) for _, size in gaps(diverged(k), **keywords))

    plain = broken(matrix="NUC.TS", method="anchored")
    assert broken(annotation="genes.gff3") <= plain / 5 and broken(method="anchored") <= plain / 5
    assert plain > 10


@pytest.mark.parametrize("codons", [MIN_ORF_CODONS, MIN_ORF_CODONS + 1])
def test_only_long_open_reading_frames_are_guessed(codons):
    for strand in (str, turned):
        genome = strand("TTAATTAATTAA" + gene(0, codons) + "TTAATTAATTAA")
        assert places_in_orfs(DNA.encode(genome.encode())).any() == (codons > MIN_ORF_CODONS)


@pytest.mark.parametrize("format_name", ["genbank", "embl"])
def test_a_flat_file_brings_its_own_genes(format_name):
    Path("ref.txt").write_text(genbank(format_name=format_name))
    genome, expected = diverged(0), gaps(diverged(0), annotation="genes.gff3")
    assert gaps(genome, msa_cli.read("ref.txt")) == expected != gaps(genome)
    assert gaps(genome, annotation="ref.txt") == expected
    outputs = [
        rows_of(run_msa("progressive", "--add-to", *more, stdin=fasta(genome)).stdout.upper())
        for more in (["ref.txt"], ["ref.fa", "--annotation", "genes.gff3"])
    ]
    assert outputs[0] == outputs[1]


def test_a_flat_file_s_own_misfit_is_only_a_warning():
    Path("ref.gb").write_text(genbank().replace("101..1000", "102..1001"))
    done = run_msa("progressive", "--add-to", "ref.gb", stdin=fasta(REFERENCE))
    assert done.returncode == 0 and re.search(r"ref.gb, line \d+: 'forward' has", done.stderr)


def test_the_annotated_row_need_not_be_the_first_or_have_every_column():
    given = msa_cli.progressive(
        {"other": REFERENCE[:300] + "GGGTT" + REFERENCE[300:], "ref": REFERENCE}
    )
    genome = REFERENCE[:501] + REFERENCE[507:]
    _, first, row = msa_cli.progressive([genome], add_to=given, annotation="genes.gff3").rows
    assert (len(first[: row.index("-" * 6)].replace("-", "")) - 100) % 3 == 0


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("ref\t", "other\t", 3, "annotates 'other'"),
        ("1 2550", "1 2551", 2, "2,551 bases here, but 2,550"),
        ("1101\t1700", "2101\t2700", 4, "ends at 2,700"),
        ("101\t1000", "102\t1001", 3, "inner stop codons"),
        ("101\t1000", "101\t1001", 3, "not whole codons"),
        ("101\t1000", "1000\t101", 3, "rise"),
        ("101\t1000\t.\t+", "101\t1000\t.\t?", 3, "strand"),
        ("101\t1000", "start\tend", 3, "not a GFF3 line"),
        ("Name=forward", "transl_table=7", 3, "no genetic code 7"),
    ],
)
def test_an_annotation_that_does_not_fit_names_its_line(old, new, line, words):
    Path("bad.gff3").write_text(GFF.replace(old, new))
    rows = {"ref": REFERENCE, "new": REFERENCE}
    for call in (
        lambda: gaps(REFERENCE, annotation="bad.gff3"),
        lambda: msa_cli.variants(rows, annotation="bad.gff3"),
    ):
        with pytest.raises(msa_cli.InputError, match=f"bad.gff3, line {line}: .*{words}"):
            call()


@pytest.mark.parametrize(("lost", "gained"), [(650, 2300), (300, 300), (600, 100), (80, 80)])
def test_a_replaced_stretch_is_a_deletion_and_an_insertion(lost, gained):
    genome = LONG[:2000] + Genomes(lost).random(gained) + LONG[2000 + lost :]
    with pytest.warns(UserWarning, match="'new' match nothing"):
        made = msa_cli.progressive({"new": genome}, add_to={"ref": LONG})
    assert sum(a != b and "-" not in a + b for a, b in zip(*made.rows, strict=True)) < 6
    [span] = made.report["unmatched"]
    assert abs(span["start"] - 2000) < 40 and abs(span["end"] - 2000 - gained) < 40


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "genome",
    [
        LONG[:2000] + Genomes(1).mutant(LONG[2000:3000], 0.5, 0.003) + LONG[3000:],
        LONG[:2000] + LONG[4000:],
        LONG[:2000] + "N" * 500 + LONG[2600:],
        LONG[90:] + LONG[:90],
    ],
    ids=["diverged", "deleted", "unknown", "90 bases displaced"],
)
def test_ordinary_differences_get_no_warning(genome):
    assert msa_cli.progressive({"new": genome}, add_to={"ref": LONG}).report["unmatched"] == []


@pytest.mark.filterwarnings("error")
def test_a_noisy_read_is_aligned_as_by_plain_scores():
    read = Genomes(0).mutant(REFERENCE, 0.02, 0.1)
    guessed, plain = (gaps(read, method="anchored", **more) for more in ({}, {"matrix": "NUC.TS"}))
    assert len(plain) > 100 and len(set(guessed) ^ set(plain)) < 10


def test_a_replaced_stretch_of_a_gene_is_whole_codons():
    genome = REFERENCE[:400] + Genomes(5).random(300) + REFERENCE[601:]
    found = gaps(genome, annotation="genes.gff3")
    assert len(found) == 2 and all((place - 100) % 3 == size % 3 == 0 for place, size in found)


@pytest.mark.parametrize("length", [5000, 200_000])
def test_genomes_of_another_virus_are_named_and_left_unaligned(length):
    wrong = Genomes(1).random(length)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        made = msa_cli.progressive(
            {"a": wrong, "b": wrong},
            add_to={"ref": LONG},
            keep_length=True,
            max_memory=1 << 28,
            method="anchored",
        )
    assert "nothing relates 'a', 'b'" in str(heard[0].message)
    assert made.rows[1:] == ["-" * len(LONG)] * 2


SEGMENTS = {
    "seg/1": LONG[:1500] + "A" * 60,
    "two": LONG[1500:2400],
    "ref": REFERENCE,
    "unused": LONG[4000:],
}
MIXED = {
    "a": Genomes(1).mutant(SEGMENTS["two"]),
    "b": Genomes(2).mutant(SEGMENTS["seg/1"], 0.3),
    "stranger": Genomes(33).random(1200) + "A" * 30,
    "c": turned(REFERENCE[300:900]),
    "d": diverged(0),
}
SORTING = ["progressive", "mixed.fa", "--references", "segments.fa", "--out-dir", "out"]


@pytest.fixture
def mixed():
    for path, rows in ("segments.fa", SEGMENTS), ("mixed.fa", MIXED):
        Path(path).write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))


def written():
    return {path.name: path.read_text() for path in Path("out").iterdir()}


@pytest.mark.filterwarnings("ignore")
def test_sequences_are_sorted_to_their_references(mixed):
    done = run_msa(*SORTING, "--adjust-direction", "--report", "report.json")
    assert "no reference matches 'stranger'" in done.stderr
    assert {name: re.findall(">(.*)", text) for name, text in written().items()} == {
        "seg_1.afa": ["seg/1", "b"],
        "two.afa": ["two", "a"],
        "ref.afa": ["ref", "c", "d"],
    }
    assert json.loads(Path("report.json").read_text())["unassigned"] == ["stranger"]
    made = msa_cli.progressive(MIXED, references=SEGMENTS, adjust_direction=True)
    assert sorted(each.format() for each in made.values()) == sorted(written().values())


def test_one_base_decides_between_two_references():
    other = LONG[:1007] + turned(LONG[1007]) + LONG[1008:]
    made = msa_cli.progressive({"x": other[5:], "y": LONG[5:]}, references={"a": LONG, "b": other})
    assert {name: each.names for name, each in made.items()} == {"a": ["a", "y"], "b": ["b", "x"]}


def test_sorting_streams_and_gives_the_same(mixed, monkeypatch, capsys):
    flags = [*SORTING, "--keep-length", "--annotation", "genes.gff3", "--adjust-direction", "-v"]
    assert run([*flags, "--report", "held.json"]) == 0
    held = written()
    assert "a batch at a time" not in capsys.readouterr().err
    monkeypatch.setattr("msa_cli.cli.streaming.MAX_HELD_BASES", 1000)
    monkeypatch.setattr("msa_cli.formats.chunks._CHUNK", 1500)
    assert run([*flags, "--report", "streamed.json"]) == 0
    assert written() == held
    assert "a batch at a time" in (said := capsys.readouterr().err) and "'stranger'" in said
    reports = [json.loads(Path(f"{name}.json").read_text()) for name in ("held", "streamed")]
    for key in ("score", "dropped", "unmatched", "reversed"):
        first, second = ([each[key] for each in report["alignments"]] for report in reports)
        assert first == second
    assert run([*flags, "-f", "clustal"]) == 0
    assert "-f clustal needs all the genomes in memory" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mixed.fa --annotation genes.gff3", "--annotation needs --add-to"),
        ("mixed.fa --references segments.fa", "--references needs --out-dir"),
        ("mixed.fa --references segments.fa --out-dir out --codon", "drop --codon"),
        ("mixed.fa --add-to ref.fa --annotation genes.gff3 --codon", "is for genomes"),
        ("mixed.fa --add-to ref.fa --annotation ref.fa", "give GFF3 or GenBank"),
        ("- --references segments.fa --out-dir out", "no sequence matches any"),
    ],
)
def test_refusals_leave_no_folder(mixed, line, words):
    done = run_msa("progressive", *line.split(), stdin=fasta(MIXED["stranger"]))
    assert done.returncode and words in done.stderr and not Path("out").exists()
