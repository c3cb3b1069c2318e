"""What else is in the file changes a family's own alignment and confidence little."""

import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import msa_cli
from tests.shapes import Shapes, text_of

pytestmark = pytest.mark.filterwarnings("ignore:nothing relates")
KINDS, SEEDS = st.sampled_from(["dna", "protein"]), st.integers(0, 10**6)
METHODS = st.sampled_from(["auto", "fast"])
few = settings(max_examples=10)


def family_of(shapes, length):
    """Eight rows that differ enough for some columns to be in doubt, and their true alignment."""
    rows = shapes.phylogeny(length, 3, 0.07 if shapes.kind == "dna" else 0.16)
    return rows, shapes.true_alignment(rows)


def measured(truth, added, kind, **options):
    """The family's own SP, and its residues' confidence, when it is aligned with the added rows."""
    rows = truth | {f"added{k}": row for k, row in enumerate(added)}
    found = msa_cli.progressive(rows, type=kind, confidence=True, **options)
    own = dict(zip(truth, found.rows, strict=False))
    confidence = np.concatenate([np.asarray(each, float) for each in found.confidence[: len(own)]])
    return msa_cli.compare(own, truth, type=kind).sp, np.nanmean(confidence)


def assert_little_changes(truth, added, kind, **options):
    (alone, sure), (beside, still) = (
        measured(truth, each, kind, **options) for each in ([], added)
    )
    assert beside > alone - 0.05
    assert still > sure - 0.1


@few
@given(KINDS, SEEDS, METHODS, st.sampled_from([40, 120]), st.sampled_from([0.1, 1, 3, 10]))
@example("protein", 1, "auto", 22, 20)
@example("dna", 1, "auto", 55, 20)
@example("protein", 1, "auto", 100, 110)
def test_an_unrelated_row_of_any_length(kind, seed, method, length, ratio):
    shapes = Shapes(kind, seed)
    _, truth = family_of(shapes, length)
    assert_little_changes(truth, [shapes.text(int(length * ratio))], kind, method=method)


@few
@given(KINDS, SEEDS, METHODS, st.sampled_from([5, 30, 100]), st.booleans())
def test_near_copies_or_isoforms_of_one_row(kind, seed, method, count, skips_exons):
    shapes = Shapes(kind, seed)
    rows, truth = family_of(shapes, 200)
    copies = [text_of(shapes.mutant(rows[0], 0.02)) for _ in range(count)]
    if skips_exons:
        cuts = 25 * shapes.rng.integers(1, 7, count)
        copies = [copy[:cut] + copy[cut + 25 :] for copy, cut in zip(copies, cuts, strict=True)]
    assert_little_changes(truth, copies, kind, method=method)


@few
@given(KINDS, SEEDS, st.sampled_from([3, 12, 40]))
def test_rows_that_lie_elsewhere(kind, seed, count):
    """Two whole genes and many partial ones, of which none reaches the half that is judged."""
    shapes = Shapes(kind, seed)
    gene = shapes.random(500)
    wholes = [shapes.mutant(gene, 0.1, 0.004) for _ in range(2)]
    partial = [text_of(shapes.mutant(gene[270:], 0.1, 0.004)) for _ in range(count)]
    truth = shapes.true_alignment(wholes)
    assert_little_changes(truth, partial, kind)
    rows = [*truth.values(), *partial]
    assert np.nanmean(msa_cli.progressive(rows, confidence=True).confidence[0][:200]) > 0.8


@few
@given(KINDS, SEEDS, METHODS, st.sampled_from([1, 3]), st.sampled_from([0.3, 1, 3]))
def test_unrelated_flanks_on_some_rows(kind, seed, method, count, ratio):
    shapes = Shapes(kind, seed)
    _, truth = family_of(shapes, 150)
    size, rows = int(150 * ratio), list(truth.values())
    flanks = [
        [shapes.text(size).lower() if k < count else "-" * size for _ in "lr"] for k in range(8)
    ]
    flanked = {
        name: left + row + right
        for name, row, (left, right) in zip(truth, rows, flanks, strict=True)
    }
    alone, inside = (
        msa_cli.compare(msa_cli.progressive(each, method=method), each).sp
        for each in (truth, flanked)
    )
    assert inside > alone - 0.05


@pytest.mark.parametrize(("kind", "length"), [("protein", 22), ("dna", 55)])
@pytest.mark.parametrize("seed", range(3))
def test_short_relatives_keep_their_columns_and_a_long_stranger_is_named(kind, length, seed):
    shapes = Shapes(kind, seed)
    root = shapes.random(length)
    rows = {f"short{k}": text_of(shapes.mutant(root, 0.12)) for k in range(8)}
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        found = msa_cli.progressive(rows | {"stranger": shapes.text(400)})
    assert len({tuple(letter != "-" for letter in row) for row in found.rows[:8]}) == 1
    assert [str(each.message).split(" to ")[0] for each in heard] == ["nothing relates 'stranger'"]
