"""The built-in context model: where it is used, how far it is trusted, and what it must not do."""

from pathlib import Path

import numpy as np
import pytest
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement
from hypothesis import given
from hypothesis import strategies as st

import msa_cli
from msa_cli.library.context.features import protein_features, rna_features
from msa_cli.library.context.net import built_in_net
from msa_cli.library.context.trust import (
    MAX_RNA_LENGTH,
    MIN_LENGTH,
    log_odds_of_order,
    trust_for_proteins,
    trust_for_rna,
)
from msa_cli.library.fitting import fitted_hmm
from msa_cli.library.rna.base_pairs import base_pairs
from msa_cli.library.settings import CONTEXT, settings_for
from msa_cli.model import PROTEIN, RNA, Encoded, Job
from tests.shapes import Shapes
from tests.support import DATA, assert_compiled_agree, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GLOBINS = rows_of((DATA / "globins.fa").read_text())
HAIRPINS = ["GGGAUCGAAAGAUCCCAUU", "GGCAUCGCAAGAUGCCAU", "AGGGUUCGAAAGAACCCAUU"]


def weight_in(aligned):
    """As a share of the full weight for that kind of sequence."""
    model = aligned.report["parameters"]["evidence"]["model"]
    return model["context"] / (CONTEXT.weight if "sharpness" in model else 1)


def outputs_of(protein):
    net = built_in_net(False)
    return net.outputs(protein_features(net.coordinates, PROTEIN.encode(protein.encode())))


def test_all_weights_come_to_less_than_a_megabyte():
    files = list(Path(msa_cli.__file__).parent.rglob("*.npy"))
    assert len(files) == 3 and sum(each.stat().st_size for each in files) < 1e6


def test_back_ends_give_the_same_outputs():
    net, codes = built_in_net(True), RNA.encode("".join(HAIRPINS).encode())
    features = rna_features(net.coordinates, codes, base_pairs(codes, 400), len(codes))
    for outputs in (lambda: outputs_of(GLOBINS[0]), lambda: net.outputs(features)):
        in_numpy, *compiled = assert_compiled_agree(outputs)
        assert all(abs(each - in_numpy).max() < 0.1 for each in compiled)


def test_threads_do_not_change_the_alignment():
    rows = msa_cli.read(DATA / "globins45.fa")
    assert msa_cli.progressive(rows, threads=1).rows == msa_cli.progressive(rows, threads=3).rows


def test_a_far_extension_does_not_change_a_residue():
    core, tail = GLOBINS[0] + GLOBINS[4], Shapes("protein", 0).text(600)
    alone, extended = outputs_of(core), outputs_of(core + tail)
    assert np.array_equal(alone[:200], extended[:200])
    assert not np.array_equal(alone[-5:], extended[len(core) - 5 : len(core)])


def test_the_net_keeps_gaps_out_of_myoglobins_helices():
    """Sperm whale myoglobin's helices B, E, G and H, and the loops CD, EF and GH."""
    [myoglobin] = (row for row in GLOBINS if row.startswith("VLSEGEWQLV"))
    openings = outputs_of(myoglobin)[:, -1]
    helices, loops = np.r_[24:33, 62:74, 103:115, 128:143], np.r_[43:51, 78:85, 118:124]
    assert openings[helices].mean() < openings[loops].mean() - 1


@pytest.mark.parametrize(
    ("options", "weight"),
    [({}, 1), ({"context": "off"}, 0), ({"method": "annealing"}, 1), ({"min_posterior": 0.5}, 1)],
)
def test_a_real_family_is_trusted(options, weight):
    assert weight_in(msa_cli.progressive(GLOBINS, **options)) == weight


def test_it_changes_the_alignment_of_remote_relatives():
    assert msa_cli.progressive(GLOBINS).rows != msa_cli.progressive(GLOBINS, context="off").rows


def test_it_serves_added_rows_and_codons():
    given = msa_cli.progressive(GLOBINS[:4])
    assert weight_in(msa_cli.progressive({"new": GLOBINS[6]}, add_to=given)) == 1

    codon_of = {letter: codon for codon, letter in standard_dna_table.forward_table.items()}
    genes = ["".join(map(codon_of.get, row)) for row in GLOBINS]
    assert weight_in(msa_cli.progressive(genes, codon=True)) == 1
    assert weight_in(msa_cli.progressive(genes)) == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_family_is_aligned_as_without_it(seed):
    shapes = Shapes("protein", seed)
    rows = shapes.true_alignment(shapes.phylogeny(400, 3, 0.25))
    auto, off, on = (msa_cli.progressive(rows, context=each) for each in ("auto", "off", "on"))
    assert (weight_in(auto), weight_in(on)) == (0, 1)
    assert auto.rows == off.rows != on.rows


def test_shuffling_real_proteins_takes_the_trust_away():
    real = [PROTEIN.encode("".join(GLOBINS[k:] + GLOBINS[:k]).encode()) for k in (0, 3)]
    shuffled = list(map(np.random.default_rng(0).permutation, real))
    assert trust_for_proteins(Encoded.of(real), np.ones(2)) == 1
    assert trust_for_proteins(Encoded.of(shuffled), np.ones(2)) == 0


@pytest.mark.parametrize("length", [MIN_LENGTH - 1, MIN_LENGTH])
def test_short_peptides_do_without_it(length):
    aligned = msa_cli.progressive([row[60 : 60 + length] for row in GLOBINS])
    assert bool(weight_in(aligned)) == (length == MIN_LENGTH)


@pytest.mark.parametrize("clade", [CONTEXT.min_wasted_clade - 1, CONTEXT.min_wasted_clade])
def test_a_family_with_large_clades_does_without_it(clade):
    rows = Encoded.of(PROTEIN.encode(row.encode()) for row in GLOBINS)
    settings = settings_for(rows, PROTEIN)._replace(clade=clade)
    auto, on = (
        fitted_hmm(rows, PROTEIN, np.ones(len(rows)), {}, settings, each, Job()).parameters.context
        for each in ("auto", "on")
    )
    assert on and bool(auto) == (clade < CONTEXT.min_wasted_clade)


def test_a_protein_of_few_letters_is_not_trusted():
    tail = "QQQQQQQQNNNNNNSSSSGG" * 15
    assert trust_for_proteins(Encoded.of([PROTEIN.encode(GLOBINS[0].encode())]), np.ones(1)) == 1
    rich = PROTEIN.encode((GLOBINS[0] + tail).encode())
    assert trust_for_proteins(Encoded.of([rich]), np.ones(1)) == 0


def stable_rna(shapes, hairpins):
    stems = (shapes.text(9) for _ in range(hairpins))
    return "".join(f"{stem}GAAA{reverse_complement(stem)}AAAA" for stem in stems)


def rna_trust(rows):
    folds = [base_pairs(RNA.encode(row.encode()), 400) for row in rows]
    return trust_for_rna(np.array(list(map(len, rows))), folds)


def test_only_rnas_that_fold_with_certainty_are_trusted():
    shapes = Shapes("dna", 0)
    assert rna_trust([stable_rna(shapes, 5) for _ in range(8)]) == 1
    assert rna_trust([shapes.text(130).replace("C", "A", 12) for _ in range(8)]) == 0


@pytest.mark.parametrize("length", [MAX_RNA_LENGTH, MAX_RNA_LENGTH + 1])
def test_rnas_longer_than_it_was_trained_on_do_without_it(length):
    assert rna_trust([stable_rna(Shapes("dna", 0), 18)[:length]]) == (length == MAX_RNA_LENGTH)


def test_rnas_with_ragged_ends_do_without_it():
    shapes = Shapes("dna", 0)
    root = stable_rna(shapes, 6)
    whole = [root[:k] + "A" + root[k + 1 :] for k in range(5, 150, 20)]
    cut = [row[k * 8 :][:100] for k, row in enumerate(whole)]
    assert [weight_in(msa_cli.progressive(each, type="rna")) for each in (whole, cut)] == [1, 0]
    assert weight_in(msa_cli.progressive(cut, type="rna", context="on")) == 1


@given(st.text("ACDWXBZ*", max_size=12))
def test_a_few_letters_say_little(text):
    couplings = built_in_net(False).couplings
    assert abs(log_odds_of_order(PROTEIN.encode(text.encode()), couplings)) < 5


@given(st.lists(st.text("ACDKLWXU", min_size=1, max_size=25), min_size=2, max_size=4))
def test_any_protein_keeps_its_letters(backend, rows):
    aligned = msa_cli.progressive(rows, type="protein", context="on")
    assert [row.replace("-", "") for row in aligned.rows] == rows


def test_rna_has_a_net_of_its_own():
    assert weight_in(msa_cli.progressive(HAIRPINS)) == 1
    assert weight_in(msa_cli.progressive(HAIRPINS, context="off")) == 0


def test_asking_for_it_in_vain_is_said():
    shapes = Shapes("protein", 0)
    rows = shapes.true_alignment(shapes.phylogeny(10_100, 1, 0.01))
    with pytest.warns(UserWarning, match="by fast.*--context on had no effect"):
        msa_cli.progressive(rows, context="on")
