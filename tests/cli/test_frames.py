"""`--codon` on partial and frameshifted genes."""

import json
import warnings

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate
from hypothesis import given
from hypothesis import strategies as st

import msa_cli
from benchmarks.frames import DAMAGE, Evolution, Gene, frames_of, is_right
from tests.support import fasta, on_every_backend, rows_of, run_msa

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

GENE = "ATGGCTAAAGGTCTGGAACGTTTCGACTGGCATCCGAACAGCTACATTGTTCAGACCTAA"
SHORTER = GENE[:12] + GENE[15:]
LOST, GAINED = GENE[:29] + GENE[30:], GENE[:30] + "T" + GENE[30:]


def evolution(seed=0, gc=0.5):
    return Evolution(np.random.default_rng(seed), gc)


def align(genes, **keywords):
    return msa_cli.progressive(genes, codon=True, **keywords)


def test_a_partial_and_a_shifted_gene_get_one_warning(tmp_path):
    text = f">a\n{GENE}\n>b\n{SHORTER}\n>partial\n{GENE[4:50]}\n>shifted\n{LOST}\n"
    result = run_msa("progressive", "--codon", "--report", tmp_path / "r.json", stdin=text)
    assert rows_of(result.stdout) == [
        GENE,
        GENE[:12] + "---" + GENE[15:],
        "----" + GENE[4:50] + "-" * 10,
        GENE[:29] + "-" + GENE[30:],
    ]
    [warning] = result.stderr.splitlines()
    assert [name for name in ("a", "b", "partial", "shifted") if f"'{name}'" in warning] == [
        "partial",
        "shifted",
    ]
    shift = {"position": 28, "change": -1}
    assert json.loads((tmp_path / "r.json").read_text())["frames"] == [
        {"name": "partial", "frame": 3, "trailing": 2, "shifts": [], "stops": []},
        {"name": "shifted", "frame": 1, "trailing": 0, "shifts": [shift], "stops": []},
    ]


@pytest.mark.parametrize("lost", [[30], [31], [32], [30, 31], [30, 32], [31, 32]])
def test_lost_bases_leave_gaps_in_their_own_columns(lost):
    expected = "".join("-" if k in lost else base for k, base in enumerate(GENE))
    assert align([GENE, expected.replace("-", "")]).rows == [GENE, expected]


@pytest.mark.parametrize("extra", ["T", "AA"])
def test_inserted_bases_get_a_codon_of_their_own(extra):
    rows = align([GENE, GENE[:33] + extra + GENE[33:]]).rows
    assert rows == [GENE[:33] + "---" + GENE[33:], GENE[:33] + extra.ljust(3, "-") + GENE[33:]]


@pytest.mark.parametrize("start", range(1, 7))
@pytest.mark.parametrize("length", [30, 31, 32])
def test_a_piece_lies_where_it_came_from(start, length):
    piece = GENE[start : start + length]
    assert align([piece, GENE]).rows == [("-" * start + piece).ljust(60, "-"), GENE]


def test_partial_codons_that_overhang_every_row():
    assert align([GENE[2:50], GENE[3:48]]).rows == [f"--{GENE[2:50]}-", f"---{GENE[3:48]}---"]


def test_case_uracil_and_ambiguous_bases_are_kept():
    def respelt(row):
        return (row[:9] + "NRY" + row[12:]).lower().replace("t", "u")

    assert align([respelt(GENE), respelt(LOST)]).rows[1] == respelt(GENE[:29] + "-" + GENE[30:])


@pytest.mark.parametrize("kind", DAMAGE)
@pytest.mark.parametrize("seed", range(3))
def test_damage_is_found_and_blamed_on_the_right_gene(kind, seed):
    life = evolution(seed)
    first, *rest = life.family(5, 200, 0.7)
    genes = [life.damaged(first, kind), *map(Gene, rest)]
    assert all(map(is_right, frames_of(genes), genes))


def test_no_gene_is_intact():
    life = evolution()
    genes = [life.damaged(gene, "one shift") for gene in life.family(6, 250, 0.7)]
    assert all(map(is_right, frames_of(genes), genes))


def test_pieces_that_are_all_open_in_a_wrong_frame():
    rng = np.random.default_rng(0)
    stems = rng.choice(["GC", "CC", "GG", "CG", "AC"], 50)
    genes = ["".join(stem + rng.choice(["C", "G"]) for stem in stems)[1:-2] for _ in range(5)]
    assert not any("*" in translate(gene) for gene in genes)
    assert [each["frame"] for each in align(genes).report["frames"]] == [3] * 5


def test_genes_beyond_the_references_on_any_threads_and_back_end():
    life = evolution()
    genes = [
        life.damaged(gene, DAMAGE[k // 4 % 3]) if k % 4 == 0 else Gene(gene)
        for k, gene in enumerate(life.family(24, 90, 0.3))
    ]
    first, *others = on_every_backend(lambda: frames_of(genes)).values()
    assert all(map(is_right, first, genes))
    assert all(other == first for other in others)
    bases = [gene.bases for gene in genes]
    assert align(bases, threads=3).rows == align(bases).rows


@given(st.integers(0, 999), st.integers(1, 6), st.sampled_from([0.1, 2, 8, 30]), st.booleans())
def test_intact_genes_follow_their_proteins_in_silence(seed, count, distance, with_ends):
    genes = [g if with_ends else g[3:-3] for g in evolution(seed).family(count, 100, distance)]
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        made = align(genes, method="fast")
    expected = msa_cli.progressive(list(map(translate, genes)), method="fast").rows
    assert [translate(row, gap="-") for row in made.rows] == expected
    assert made.report["frames"] == []
    assert not [each for each in heard if "codon" in str(each.message)]


def test_an_open_frame_that_ends_early_is_a_gene_as_it_stands():
    first, second = evolution(4).family(2, 200, 0.1)
    shifted = first[:300] + first[301:]
    early = shifted[: 3 * translate(shifted[: len(shifted) // 3 * 3]).index("*") + 3]
    assert len(early) > 345
    assert align([first, second, early]).report["frames"] == []


def test_a_pseudogene_keeps_its_stop():
    [flaw] = align([GENE, SHORTER, GENE[:27] + "TGA" + GENE[30:]]).report["frames"]
    assert (flaw["frame"], flaw["shifts"], flaw["stops"]) == (1, [], [28])


def test_the_wrong_genetic_code_is_named_and_makes_no_frameshift():
    genes = [g[:-3] + "TGACCC" * 2 + g[3:] for g in evolution().family(4, 60, 0.5)]
    genes = [gene.replace("AGA", "CGA").replace("AGG", "CGG") for gene in genes]
    with pytest.warns(UserWarning, match="--genetic-code 2"):
        flaws = align(genes).report["frames"]
    assert [(flaw["frame"], flaw["shifts"]) for flaw in flaws] == [(1, [])] * 4
    with pytest.warns(UserWarning, match="--genetic-code 2"):
        flaws = align([gene[1:] for gene in genes]).report["frames"]
    assert [(flaw["frame"], flaw["shifts"]) for flaw in flaws] == [(3, [])] * 4
    genes[0] = genes[0][:100] + genes[0][101:]
    [flaw] = align(genes, genetic_code=2).report["frames"]
    assert ([shift["change"] for shift in flaw["shifts"]], flaw["stops"]) == ([-1], [])


pieces = st.builds(lambda a, b: GENE[a : a + b], st.integers(0, 59), st.integers(1, 60))
scraps = st.lists(pieces | st.text("ACGTNacgt", min_size=1, max_size=4), min_size=1, max_size=4)
families = st.lists(scraps.map("".join), min_size=1, max_size=5)


@given(families, families)
def test_any_genes_keep_every_base_and_can_be_added_to(old, new):
    made = align(old, type="dna", confidence=True)
    assert [row.replace("-", "") for row in made.rows] == old
    assert len(made.rows[0]) % 3 == 0
    assert list(map(len, made.confidence)) == list(map(len, old))
    grown = align(new, add_to=made, type="dna").rows
    assert [row.replace("-", "") for row in grown] == old + new
    codons = [[row[k : k + 3] for row in grown[: len(old)]] for k in range(0, len(grown[0]), 3)]
    kept = [column for column in codons if set(column) != {"---"}]
    assert list(map("".join, zip(*kept, strict=True))) == made.rows


def test_our_own_partial_codons_can_be_added_to_and_merged():
    old = align({"a": GENE, "b": GAINED, "c": GENE[4:50], "d": LOST})
    assert align({"e": GAINED}, add_to=old, keep_length=True).rows == [*old.rows, old.rows[1]]
    other = align({"f": GENE, "g": GENE[:31] + GENE[32:]})
    merged = align([old, other], profiles=True).rows
    assert merged[:5] == [*old.rows, old.rows[0]]
    assert merged[5].replace("---", "") == other.rows[1]


def test_keep_length_reports_the_inserted_base_it_drops():
    made = align({"new": GAINED}, add_to=[GENE], keep_length=True)
    assert made.rows == [GENE, GENE]
    assert [(run["name"], run["residues"]) for run in made.report["dropped"]] == [("new", "T")]


@pytest.mark.parametrize(
    ("old", "message"),
    [
        ([GENE, GENE[:13] + "---" + GENE[16:]], "breaks the frame of 'seq2'"),
        ([GENE[:-1], GENE[:-1]], "not whole codons"),
    ],
)
def test_an_alignment_of_bases_is_refused(old, message):
    with pytest.raises(msa_cli.InputError, match=message):
        align({"new": GENE}, add_to=old)


@pytest.mark.parametrize("turned", [0, 2])
def test_genes_are_turned_to_the_coding_strand(turned):
    genes = evolution().family(4, 200, 0.3)
    genes[2] = genes[2][:200] + genes[2][201:]
    mixed = [reverse_complement(g) if k == turned else g for k, g in enumerate(genes)]
    made = align(mixed, adjust_direction=True)
    assert made.rows == align(genes).rows
    assert made.report["reversed"] == [f"seq{turned + 1}"]


def test_a_batch_bridges_too(tmp_path):
    (tmp_path / "one.fa").write_text(fasta(GENE, LOST))
    result = run_msa("progressive", "--codon", "one.fa", "--out-dir", "out", cwd=tmp_path)
    assert "frameshift in 's2'" in result.stderr
    assert rows_of((tmp_path / "out/one.afa").read_text())[1] == GENE[:29] + "-" + GENE[30:]
