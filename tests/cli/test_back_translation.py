"""`--codon --protein-alignment`."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import reverse_complement, translate
from hypothesis import given
from hypothesis import strategies as st

import msa_cli
from benchmarks.frames import Evolution
from tests.support import fasta, rows_of, run_msa

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PROTEINS = {"a": "MK-WF", "b": "MKG-F"}
GENES = {"a": "ATGAAATGGTTT", "b": "ATGAAGGGCTTC"}
CODONS = ["ATGAAA---TGGTTT", "ATGAAGGGC---TTC"]


def thread(genes, proteins=PROTEINS, **keywords):
    return msa_cli.progressive(genes, codon=True, protein_alignment=proteins, **keywords)


@pytest.fixture
def msa(tmp_path):
    (tmp_path / "p.afa").write_text(fasta(*PROTEINS.values()))
    (tmp_path / "g.fa").write_text(fasta(*GENES.values()))
    return lambda line: run_msa("progressive", "g.fa", *line.split(), cwd=tmp_path)


@pytest.mark.skipif(not shutil.which("pal2nal.pl"), reason="pal2nal is not installed")
@pytest.mark.parametrize("format_name", ["fasta", "clustal"])
def test_the_same_as_pal2nal(tmp_path, format_name):
    life = Evolution(np.random.default_rng(0))
    genes = life.family(6, 150, 3)
    proteins = msa_cli.progressive({f"s{k}": translate(g[:-3]) for k, g in enumerate(genes, 1)})
    genes[1], genes[2] = life.damaged(genes[1], "UTRs").bases, genes[2][:-3]
    genes[3] = "TTG" + genes[3][3:]
    (tmp_path / "p").write_text(proteins.format(format_name))
    (tmp_path / "g").write_text("".join(f">s{k + 1}\n{genes[k]}\n" for k in (3, 1, 0, 5, 4, 2)))
    theirs = subprocess.check_output(["pal2nal.pl", "p", "g", "-output", "fasta"], cwd=tmp_path)
    ours = run_msa("progressive", "g", "--codon", "--protein-alignment", "p", cwd=tmp_path)
    assert len(rows_of(ours.stdout)) == 6
    assert rows_of(ours.stdout) == rows_of(theirs.decode())


@given(st.integers(0, 999), st.sampled_from(sorted(set(unambiguous_dna_by_id) - {27, 28, 31})))
def test_the_codons_translate_to_the_proteins(seed, code):
    rng = np.random.default_rng(seed)
    genes = ["".join(rng.choice(list("ACGTACGTACGTRYN"), 3 * n)) for n in rng.integers(20, 40, 3)]
    proteins = msa_cli.progressive([translate(gene, code) for gene in genes], method="fast")
    rows = thread(["AC" + g + "TAAC" for g in genes], proteins, genetic_code=code, type="dna").rows
    assert [row.replace("-", "") for row in rows] == genes
    assert [translate(row, code, gap="-") for row in rows] == proteins.rows


@pytest.mark.parametrize("format_name", ["fasta", "clustal", "stockholm", "phylip", "nexus", "msf"])
def test_any_format_and_the_same_from_python(msa, tmp_path, format_name):
    proteins = msa_cli.read(tmp_path / "p.afa")
    (tmp_path / "p").write_text(proteins.format(format_name))
    result = msa("--codon --protein-alignment p --report r.json")
    assert (rows_of(result.stdout), result.stderr) == (CODONS, "")
    made = thread(msa_cli.read(tmp_path / "g.fa"), proteins)
    assert (made.format(), made.tree) == (result.stdout, None)
    assert made.report["score"] == json.loads((tmp_path / "r.json").read_text())["score"]


def test_what_lies_outside_the_protein_is_reported():
    with pytest.warns(UserWarning, match="dropped 7 bases.*'b'"):
        made = thread(GENES | {"b": "cc" + GENES["b"] + "TAAgg"})
    assert made.rows == CODONS
    assert made.report["dropped"] == [
        {"name": "b", "start": 1, "end": 2, "residues": "cc"},
        {"name": "b", "start": 15, "end": 19, "residues": "TAAgg"},
    ]


@pytest.mark.parametrize(
    ("protein", "expected"),
    [
        ("MK*", "ATGAAATAA"),
        ("MKF", "GTGAAATTT"),
        ("MXF", "ATGCCCTTT"),
        ("MKF", "ATGAARTTN"),
        ("MUO", "ATGTGATAG"),
        ("m-k", "aug---aaa"),
        ("XKG", "--GAAAGG-"),
    ],
)
def test_unusual_codons(protein, expected):
    assert thread([expected.replace("-", "")], [protein], type="dna").rows == [expected]


def test_rows_are_matched_by_name_or_else_by_order():
    with pytest.warns(UserWarning, match="left out 'c'"):
        made = thread({"b": GENES["b"], "c": "ATG", "a": GENES["a"]})
    assert (made.names, made.rows) == (["a", "b"], CODONS)
    with pytest.warns(UserWarning, match="paired in order"):
        made = thread({"x": GENES["a"], "y": GENES["b"]})
    assert (made.names, made.rows) == (["x", "y"], CODONS)


@pytest.mark.parametrize(
    ("genes", "message"),
    [
        ({"a": GENES["a"]}, "has 'b', but no gene"),
        ({"b": GENES["b"], "c": GENES["a"]}, "has 'a', but no gene"),
        (GENES | {"a": "ATGAAACCCTTT"}, r"'a' .* residue 3 \(column 4\) is W.* CCC at base 7"),
        (GENES | {"b": "CCATGAAGGCTTCA"}, "'b' .* residue 3 .* GCT at base 9"),
        (GENES | {"b": "ATGAAGGGC"}, "'b' .* residue 4 .* has ended"),
        (GENES | {"b": "A"}, "'b' .* residue 2 .* has ended"),
        (GENES | {"a": "ATGAAATGATTT"}, "--genetic-code 2"),
        (GENES | {"a": reverse_complement(GENES["a"])}, "other strand"),
    ],
)
def test_genes_that_do_not_fit(genes, message):
    with pytest.raises(msa_cli.InputError, match=message):
        thread(genes)


@pytest.mark.parametrize(
    "flags",
    ["--method fast", "--order tree", "--tree-out t.nwk", "--confidence c.tsv", "--out-dir d"],
)
def test_flags_of_no_use_are_refused(msa, flags):
    result = msa(f"--codon --protein-alignment p.afa {flags}")
    assert result.returncode == 2
    assert flags.split()[0] in result.stderr


def test_it_needs_codon(msa):
    assert "needs --codon" in msa("--protein-alignment p.afa").stderr


@pytest.mark.parametrize("flag", ["-o", "--report"])
def test_no_output_replaces_the_proteins(msa, tmp_path, flag):
    shutil.copy(tmp_path / "p.afa", tmp_path / "p")
    assert msa(f"--codon --protein-alignment p {flag} ./p").returncode == 2
    assert rows_of((tmp_path / "p").read_text()) == list(PROTEINS.values())
