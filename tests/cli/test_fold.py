"""`--fold`: the consensus structure of an RNA family, and how it is written and drawn."""

import shutil
import subprocess
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from Bio import AlignIO
from hypothesis import given
from hypothesis import strategies as st

import msa_cli
from msa_cli.aligners.progressive.methods import consistency
from msa_cli.aligners.progressive.plan import MAX_LIBRARY_LENGTH
from msa_cli.aligners.progressive.stages import folding
from msa_cli.cli.main import run
from msa_cli.kernels.library.sparse import coo_matrix
from msa_cli.library.rna.base_pairs import base_pairs
from msa_cli.library.rna.consensus import likeliest_partners
from msa_cli.library.settings import MAX_PAIR_SPAN
from msa_cli.model import RNA
from msa_cli.model.annotation import brackets_of, partners_in
from tests.support import assert_compiled_agree, fasta, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CLOVERLEAF = "<<<<<<<..<<<<........>>>>.<<<<<.......>>>>>.....<<<<<.......>>>>>>>>>>>>."
PAIRS = ("GC", "CG", "AU", "UA")


def pairs_in(structure):
    return {(i, j) for i, j in enumerate(partners_in(structure.encode()).tolist()) if i < j}


def family(count=10, structure=CLOVERLEAF, changes=0.3, seed=0):
    """Rows without gaps, whose changes keep every pair of the structure."""
    rng = np.random.default_rng(seed)

    def changed(bases, share):
        bases = [rng.choice(list("ACGU")) if rng.random() < share else each for each in bases]
        for i, j in sorted(pairs_in(structure)):
            if bases[i] + bases[j] not in PAIRS:
                bases[i], bases[j] = rng.choice(PAIRS)
        return "".join(bases)

    root = changed(structure, 1)
    return [changed(root, changes) for _ in range(count)]


def structure_in(stockholm):
    return "".join(line.split()[2] for line in stockholm.splitlines() if "GC SS_cons" in line)


def folded(rows, **options):
    return structure_in(msa_cli.progressive(rows, fold=True, **options).format("stockholm"))


def f1(found, true=CLOVERLEAF):
    found, true = pairs_in(found), pairs_in(true)
    return 2 * len(found & true) / (len(found) + len(true))


@pytest.fixture
def msa(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(line, rows=None):
        Path("in.fa").write_text(fasta(*rows or family()))
        return run(line.split()), *capsys.readouterr()

    return call


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["auto", "fast", "annealing"])
def test_covariation_shows_the_structure(seed, method):
    rows = family(seed=seed, changes=0.2)
    aligned = msa_cli.progressive(rows, fold=True, method=method)
    marks = zip(structure_in(aligned.format("stockholm")), aligned.rows[0], strict=True)
    assert f1("".join(mark for mark, base in marks if base != "-")) > 0.85


def test_t_and_u_give_the_same_columns_and_structure_and_keep_their_letters(msa):
    rows = family(changes=0.25)
    _, with_u, _ = msa("progressive in.fa --fold -f stockholm", rows)
    _, with_t, error = msa(
        "progressive in.fa --fold -f stockholm", [r.replace("U", "T") for r in rows]
    )
    assert "<" in with_t and not error
    assert with_t.split("\n", 1)[1] == with_u.split("\n", 1)[1].replace("U", "T")


def test_back_ends_and_threads_agree():
    def stockholm(threads=1):
        text = msa_cli.progressive(family(6), fold=True, threads=threads).format("stockholm")
        return np.frombuffer(text.encode(), np.uint8)

    assert stockholm(3).tobytes() == assert_compiled_agree(stockholm)[-1].tobytes()


def test_biopython_and_infernal_read_it(msa):
    assert msa("progressive in.fa --fold -o x.sto")[0] == 0
    structure = AlignIO.read("x.sto", "stockholm").column_annotations["secondary_structure"]
    assert f1(structure) > 0.5
    if not shutil.which("cmbuild"):
        pytest.skip("cmbuild is not installed")
    built = subprocess.run(["cmbuild", "x.cm", "x.sto"], capture_output=True, text=True, check=True)
    [line] = (each.split() for each in built.stdout.splitlines() if not each.startswith("#"))
    assert int(line[6]) == structure.count("<")


def test_a_format_that_cannot_hold_it_says_so(msa):
    status, out, error = msa("progressive in.fa --fold")
    assert status == 0 and len(rows_of(out)) == 10 and "SS_cons" in error


def test_fragments_do_not_hide_the_pairs_that_they_lack():
    rows = family(12, changes=0.1)
    halves = [row[:40] if number % 2 else row[33:] for number, row in enumerate(rows[4:])]
    assert {(k, 71 - k) for k in range(7)} <= pairs_in(folded(rows[:4] + halves))


@pytest.mark.parametrize(("limit", "is_cofolded"), [(12, False), (13, True)])
def test_merges_of_long_rows_are_not_folded(monkeypatch, limit, is_cofolded):
    monkeypatch.setattr(consistency, "MAX_COFOLDED_LENGTH", limit)
    with mock.patch.object(folding, "FoldingMerger", wraps=folding.FoldingMerger) as merger:
        aligned = msa_cli.progressive(["GGGAGAAACUCCC", "GAGAGAAAUCCUC"], fold=True)
    assert merger.called == is_cofolded and "SS_cons" in aligned.format("stockholm")


def test_a_deep_family_is_folded():
    assert f1(folded(family(150, changes=0.1))) > 0.85


def test_given_structures_are_followed():
    rows = {f"s{number}": row for number, row in enumerate(family(2, changes=0.02, seed=4))}
    assert folded(rows, secondary_structure={"s1": CLOVERLEAF}) == CLOVERLEAF != folded(rows)


def test_added_rows_keep_a_given_structure(msa):
    given = "".join(f"g{number} {row}\n" for number, row in enumerate(family(3, seed=0)))
    Path("old.sto").write_text(f"# STOCKHOLM 1.0\n{given}#=GC SS_cons <{'.' * 70}>.\n//\n")
    status, out, error = msa("progressive in.fa --add-to old.sto --fold --keep-length -f stockholm")
    assert status == 0 and structure_in(out).count("<") == 1 and "leaves as it is" in error


@given(st.lists(st.text("ACGUTN", min_size=1, max_size=30), min_size=1, max_size=4))
def test_any_rows_get_a_nested_structure_of_their_width(rows):
    aligned = msa_cli.progressive(rows, type="rna", fold=True)
    structure = structure_in(aligned.format("stockholm"))
    assert [row.replace("-", "") for row in aligned.rows] == rows
    assert len(structure) == len(aligned.rows[0])
    assert brackets_of(partners_in(structure.encode())).decode() == structure


def test_of_two_pairs_that_clash_the_likelier_is_kept():
    pairs = coo_matrix([0, 0, 1, 3, 11], [9, 8, 7, 12, 16], [0.5, 0.4, 0.36, 0.45, 0.34])
    assert brackets_of(likeliest_partners(pairs, 17)) == b"<<.....>.>......."


def test_the_strongest_helix_does_not_overflow():
    pairs = base_pairs(RNA.encode(b"G" * 198 + b"AAAA" + b"C" * 198), MAX_PAIR_SPAN)
    assert pairs["value"].sum() > 390
    assert folded(["G" * 198 + "AAAA" + "C" * 198] * 2).count("<") > 190


@pytest.mark.parametrize("length", [MAX_PAIR_SPAN, MAX_PAIR_SPAN + 1])
def test_a_bounded_span_is_said(msa, length):
    status, _, error = msa("progressive in.fa --fold -o x.sto", family(2, "." * length, 0.1))
    assert status == 0 and ("400 apart" in error) == (length > MAX_PAIR_SPAN)


@pytest.mark.parametrize(
    ("flags", "rows", "status", "words"),
    [
        ("", ["ACGU" * 5, "A" * (MAX_LIBRARY_LENGTH + 1)], 1, "'s2' has 10,001"),
        ("--max-memory 200M", ["ACGU" * 2000] * 2, 3, "--fold needs"),
        ("", ["MKVLEW", "MKILEW"], 1, "--fold is for DNA or RNA"),
    ],
)
def test_refusals(msa, flags, rows, status, words):
    found, out, error = msa(f"progressive in.fa --fold {flags}", rows)
    assert (found, out) == (status, "") and words in error and error.count("\n") == 1


COVARYING = """# STOCKHOLM 1.0
a GGGAGAAACUCCC
b GAGAGAAAUCCUC
c GGGUGAAACACCC
#=GC SS_cons <<<<.....>>>>
//
"""


def test_views_mark_the_pairs_that_covary(msa):
    """The second pair changes both bases. So does the fourth, but one row cannot form it."""
    Path("x.sto").write_text(COVARYING)
    lines = msa("view x.sto")[1].splitlines()
    [structure, covarying] = (line for line in lines if line.startswith(("struc", "covar")))
    start = structure.index("<")
    assert covarying[start:] == " ^         ^"
    assert '["covarying"," ^         ^ "]' in msa("view x.sto -f html")[1].replace('", "', '","')
    for flags in ("", "--logo"):
        assert ">^^<" in msa(f"view x.sto -f svg {flags}")[1]
    assert " ^         ^" in msa_cli.view(msa_cli.read("x.sto"))._repr_html_()
