"""Structures as rows and beside them: aligned, matched, superposed, scored and shown."""

import gzip
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from Bio import AlignIO
from Bio.PDB import MMCIFParser, PDBParser
from scipy.spatial.distance import cdist

import msa_cli
from benchmarks.structures import dssp, tm_align
from msa_cli.aligners.structure_matching import match_structures
from msa_cli.formats.readers.structure import chains_in
from msa_cli.model.alphabet import PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.sequences import Sequences
from msa_cli.scores.dssp import states_of
from tests import folds
from tests.folds import pdb, share_right
from tests.support import fasta, rows_of, run_msa

FAMILY = list(folds.relatives(4))
LETTERS, ATOMS, PLACES = zip(*FAMILY, strict=True)
FILES = [f"pdb/s{number}.pdb" for number in range(1, 5)]
REAL = Path("/usr/share/doc/tm-align/examples/5eep.pdb.gz")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pdb").mkdir()
    for path, (letters, atoms, places) in zip(FILES, FAMILY, strict=True):
        Path(path).write_text(pdb(letters, atoms, numbers=places))
    Path("family.fa").write_text(fasta(*LETTERS))


def aligned(paths=FILES, **keywords):
    return msa_cli.progressive(msa_cli.read(paths), **keywords)


@pytest.mark.filterwarnings("ignore:nothing relates")
def test_structures_align_what_sequences_cannot():
    done = run_msa("progressive", *FILES, "-t", 2)
    assert (done.returncode, done.stderr) == (0, "")
    assert share_right(rows_of(done.stdout), PLACES) > 0.97
    assert share_right(msa_cli.progressive(LETTERS).rows, PLACES) < 0.5
    assert aligned().format() == done.stdout


def test_other_aligners_say_that_they_ignore_the_coordinates():
    done = run_msa("pairwise", *FILES[:2])
    assert [row.replace("-", "") for row in rows_of(done.stdout)] == list(LETTERS[:2])
    assert "only the structures' sequences count" in done.stderr


def test_every_back_end_aligns_them(backend):
    assert share_right(aligned(FILES[:2]).rows, PLACES[:2]) > 0.97


def test_a_hinge_does_no_harm():
    for path, (letters, atoms, places) in list(zip(FILES, FAMILY, strict=True))[1::2]:
        Path(path).write_text(pdb(letters, folds.hinged(atoms, 33), numbers=places))
    assert share_right(aligned().rows, PLACES) > 0.97


def test_backbones_with_no_sequence_are_not_taken_for_copies():
    whole, places = folds.backbone(), [np.arange(0, 70), np.arange(8, 78)]
    for path, own in zip(FILES, places, strict=False):
        Path(path).write_text(pdb("X" * 70, folds.turned(whole[own], own[0])))
    assert share_right(aligned(FILES[:2]).rows, places) == 1


def test_a_doubtful_part_of_a_model_is_aligned_by_its_letters():
    """Its coordinates are those of the fold, but seven residues out of step."""
    letters, whole = folds.protein(70, 9), folds.backbone()
    other = "".join("A" if at % 3 == 0 else letter for at, letter in enumerate(letters))
    Path("a.pdb").write_text(pdb(letters, whole[:70]))
    for plddt, is_in_step in ((30, True), (95, False)):
        text = pdb(other, whole[7:77], factors=[plddt] * 70)
        Path("b.pdb").write_text("TITLE     ALPHAFOLD PREDICTION\n" + text)
        rows = aligned(["a.pdb", "b.pdb"]).rows
        assert (share_right(rows, [np.arange(70)] * 2) > 0.9) == is_in_step


def test_some_rows_have_structures_and_their_relatives_gain():
    relatives = ["".join("G" if at % 6 == 0 else x for at, x in enumerate(row)) for row in LETTERS]
    Path("more.fa").write_text(fasta(*LETTERS, *relatives))
    Path(FILES[1]).rename("pdb/other-name.ent")
    Path("pdb/broken.pdb").write_text("HEADER    NOTHING\n")
    done = run_msa("progressive", "more.fa", "--structures", "pdb", "--report", "r.json")
    assert share_right(rows_of(done.stdout), PLACES * 2) > 0.85
    assert "broken.pdb: has no protein chain" in done.stderr
    assert "structures for 4 of 8 rows: s1 = s1.pdb, s2 = other-name.ent," in done.stderr
    found = json.loads(Path("r.json").read_text())["structures"]
    assert [each["matched_by"] for each in found] == ["name", "sequence", "name", "name"]


def test_a_wildcard_after_the_flag_names_structures_and_not_rows():
    expected = run_msa("progressive", "family.fa", "--structures", "pdb").stdout
    assert run_msa("progressive", "family.fa", "--structures", *FILES).stdout == expected
    assert msa_cli.progressive(msa_cli.read("family.fa"), structures=FILES).format() == expected


@pytest.mark.parametrize(
    ("name", "file"), [("s1", "s1.pdb"), ("sp|P1|X_HUMAN", "AF-P1-F1-model_v4.pdb"), ("x", "y.pdb")]
)
def test_a_structure_may_lack_a_loop_carry_a_tag_and_differ(name, file):
    row = folds.protein(30, 1) + "KAGSK" + folds.protein(40, 2)
    kept = np.array([*range(4, 31), *range(35, 75)])  # By letters, its K could be either.
    letters = "HHHHHH" + "".join("P" if at in (10, 50) else row[at] for at in kept)
    numbers = np.append(np.arange(-2, 4), kept)
    chains = chains_in(pdb(letters, folds.backbone()[numbers + 2], numbers=numbers), file)
    [match], _ = match_structures(Sequences([name], [row.encode()], PROTEIN), chains, Job())
    assert np.flatnonzero(match.residues >= 0).tolist() == kept.tolist()
    assert match.residues[kept].tolist() == list(range(6, len(letters)))
    assert match.by == ("sequence" if name == "x" else "name")


def test_a_structure_before_the_flag_stays_a_row():
    done = run_msa("progressive", "family.fa", FILES[0], "--structures", *FILES[1:])
    assert len(rows_of(done.stdout)) == 5
    assert (
        run_msa("progressive", "family.fa", FILES[0], "--structures", "pdb/s[234].pdb").stdout
        == done.stdout
    )


def test_a_peptide_is_not_the_structure_of_a_protein_that_holds_it():
    chains = chains_in(pdb(LETTERS[0][20:28], ATOMS[0][20:28]), "peptide.pdb")
    assert match_structures(Sequences(["a"], [LETTERS[0].encode()], PROTEIN), chains, Job())[0] == [
        None
    ]


def test_a_structure_of_the_right_name_and_the_wrong_protein_is_not_used():
    Path(FILES[0]).write_text(pdb(folds.protein(60, 99), ATOMS[0][:60]))
    said = run_msa("progressive", "family.fa", "--structures", "pdb").stderr
    assert "s1.pdb is named like 's1', but has another sequence" in said
    assert "none for 's1'" in said


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("progressive pdb/s1.pdb pdb/s2.pdb --method fast", 2, "cannot use structures"),
        ("progressive family.fa --structures pdb --gap-open 5", 2, "drop the scoring flags"),
        ("progressive family.fa --superposed all.pdb", 2, "needs structures"),
        ("progressive pdb/s1.pdb pdb/s2.pdb --superposed pdb/s1.pdb", 2, "would overwrite"),
        ("progressive family.fa --structures pdb --superposed pdb/s1.pdb", 2, "would overwrite"),
        ("progressive pdb/s1.pdb pdb/s2.pdb -o pdb/s1.pdb", 2, "does not write pdb"),
        ("progressive family.fa --structures family.fa", 1, "has no atoms"),
        ("progressive family.fa --structures .", 1, "this folder has no files"),
        ("progressive family.fa --structures nowhere", 1, "no such file"),
        ("progressive family.fa --language-model=", 2, "--language-model is empty"),
        ("progressive dna.fa --structures pdb", 1, "is for proteins"),
        ("progressive other.fa --structures pdb", 1, "none has the sequence of a row"),
    ],
)
def test_refusals(line, status, message):
    Path("dna.fa").write_text(fasta("ACGTACGT", "ACGTCGT"))
    Path("other.fa").write_text(fasta("MKVLAWW", "MKVLWW").replace(">s", ">t"))
    done = run_msa(*line.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert message in done.stderr


@pytest.mark.parametrize(("file", "parser"), [("all.pdb", PDBParser), ("all.cif", MMCIFParser)])
def test_superposed_chains_lie_on_the_first(file, parser):
    assert run_msa("progressive", *FILES, "--superposed", file).returncode == 0
    [model] = parser(QUIET=True).get_structure("all", file)
    assert [chain.id for chain in model] == (
        list("ABCD") if "pdb" in file else ["s1", "s2", "s3", "s4"]
    )
    found = [{each.id[1]: each["CA"].coord for each in chain} for chain in model]
    np.testing.assert_allclose(list(found[0].values()), ATOMS[0][:, 1], atol=0.01)
    for other, places in zip(found, PLACES, strict=True):
        assert list(other) == places.tolist()
        assert (
            max(np.linalg.norm(other[at] - found[0][at]) for at in other.keys() & found[0].keys())
            < 0.8
        )
    assert (
        aligned(superposed=True).superposed("pdb" if "pdb" in file else "mmcif")
        == Path(file).read_text()
    )


def lddt_by_hand(a, b):
    """From each row's atom in each column, or NaN."""
    here, there = cdist(a, a), cdist(b, b)
    near = (here < 15) & ~np.eye(len(a), dtype=bool)
    kept = np.mean([np.abs(here - there) < each for each in (0.5, 1, 2, 4)], axis=0) * near
    return kept.sum() / near.sum(), kept.sum(axis=1) / np.where(
        near.any(axis=1), near.sum(axis=1), np.nan
    )


@pytest.fixture
def bent_pair():
    Path(FILES[1]).write_text(pdb(LETTERS[1], folds.hinged(ATOMS[1], 40, 25)))
    pair = aligned(FILES[:2])
    Path("pair.afa").write_text(pair.format())
    return pair


def test_lddt_whole_and_by_column(bent_pair):
    atoms = np.full((2, len(bent_pair.rows[0]), 3), np.nan)
    for row, own, chain in zip(
        bent_pair.rows, atoms, msa_cli.read(FILES[:2])._sequences.chains, strict=True
    ):
        own[np.array(list(row)) != "-"] = chain.trace.positions
    wholes, columns = zip(lddt_by_hand(*atoms), lddt_by_hand(*atoms[::-1]), strict=True)
    flags = "score", "pair.afa", "--structures", "pdb"
    found = json.loads(run_msa(*flags, "--columns", "--pairs", "-f", "json").stdout)
    assert found["structures"]["lddt"] == pytest.approx(np.mean(wholes), abs=1e-3)
    by_column = [each["lddt"] for each in found["column_scores"]]
    assert by_column == pytest.approx(np.nanmean(columns, axis=0), abs=1e-3)
    card = msa_cli.score(bent_pair, structures="pdb", columns=True, pairs=True).structures
    assert card["columns"] == by_column
    assert card["pairs"]["s1", "s2"].items() <= found["pair_scores"][0].items()
    assert run_msa(*flags, "-f", "tsv").stdout.split()[3:6] == ["lddt", "tm_score", "rmsd"]
    assert f"{card['rmsd']:.3f}" in run_msa(*flags, "--pairs", "--columns").stdout


@pytest.mark.skipif(not shutil.which("TMalign"), reason="TM-align is not installed")
def test_tm_score_and_rmsd_are_those_of_tm_align(bent_pair):
    fit = msa_cli.score(bent_pair, structures="pdb", pairs=True).structures["pairs"]["s1", "s2"]
    expected = tm_align(Path(FILES[0]), Path(FILES[1]), bent_pair.rows)
    assert [fit["tm_score_first"], fit["tm_score_second"], fit["rmsd"]] == pytest.approx(
        expected, abs=0.006
    )


def test_a_pair_without_structures_has_no_figures():
    Path("all.afa").write_text(aligned().format())
    table = run_msa("score", "all.afa", "--structures", *FILES[:2], "--pairs", "-f", "tsv").stdout
    assert [line.endswith("\tNA") for line in table.splitlines()[1:]] == [False] + [True] * 5


@pytest.mark.skipif(not (shutil.which("mkdssp") and REAL.exists()), reason="DSSP is not installed")
def test_states_are_those_of_dssp(tmp_path):
    text = gzip.decompress(REAL.read_bytes()).decode()
    atoms = "".join(line for line in text.splitlines(keepends=True) if line.startswith("ATOM"))
    [chain], expected = chains_in(text, "real"), np.array(list(dssp(atoms, tmp_path)))
    assert set(expected) == set("HEC")
    assert np.mean(np.array(list("HEC"))[states_of(chain)] == expected) > 0.97
    chain.backbone[:, [0, 2, 3]] = np.nan
    assert np.mean(np.array(list("HEC"))[states_of(chain)] == expected) > 0.8


def test_views_show_the_secondary_structure():
    Path("all.afa").write_text(aligned().format())
    line = AlignIO.read(io.StringIO(aligned().format("stockholm")), "stockholm")
    assert "H" * 10 in line.column_annotations["secondary_structure"]
    assert "H" * 10 in line[0].letter_annotations["secondary_structure"]
    for name in ("pretty", "html", "svg", "stockholm"):
        assert "H" * 10 in run_msa("view", "all.afa", "--structures", "pdb", "-f", name).stdout
    assert (
        "H" * 10 in msa_cli.view(msa_cli.read("all.afa"), structures="pdb", rows="s2")._repr_html_()
    )
    assert "H" * 10 in msa_cli.view(aligned(), columns="5-40", consensus=True).format("stockholm")
