"""Confidence means what it says, and rows that do not belong are named."""

import warnings
from itertools import pairwise

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import msa_cli
from msa_cli.formats.results.confidence_table import confidence_tsv
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import DNA
from tests.shapes import Shapes
from tests.support import DATA


def aligned(rows, **options):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        return msa_cli.progressive(rows, **options), [str(each.message) for each in heard]


def columns_of(rows):
    return np.concatenate([np.flatnonzero(np.array(list(row)) != "-") for row in rows])


def stated_and_right(truth):
    """For each residue that shares its column: its confidence, and its share of true partners."""
    found, _ = aligned(truth, confidence=True)
    ours, true = columns_of(found.rows), columns_of(truth.values())
    _, group, sizes = np.unique(ours << 32 | true, return_inverse=True, return_counts=True)
    others = np.bincount(ours)[ours] - 1
    right = (sizes[group] - 1) / np.maximum(others, 1)
    return np.stack([np.concatenate(found.confidence), right])[:, others > 0]


@pytest.mark.parametrize("kind", ["protein", "dna"])
def test_it_is_roughly_calibrated_even_under_another_model_of_change(kind):
    families = []
    for seed in range(3):
        shapes = Shapes(kind, seed)
        for rows in (shapes.phylogeny(200, 4, 0.1 + 0.04 * seed), shapes.motifs(8, 70)):
            families.append(stated_and_right(shapes.true_alignment(rows)))
    stated, right = np.hstack(families)
    for low, high in pairwise([0, 0.2, 0.6, 0.85, 1.01]):
        inside = (low <= stated) & (stated < high)
        assert abs(stated[inside].mean() - right[inside].mean()) < 0.22
    assert stated[right == 0].mean() < 0.2


@pytest.mark.parametrize("kind", ["protein", "dna"])
@pytest.mark.parametrize("seed", range(5))
def test_two_random_sequences_get_little_and_a_warning(kind, seed):
    shapes = Shapes(kind, seed)
    truth = shapes.true_alignment([shapes.random(120, 0, 0.4), shapes.random(120, 0.6, 1)])
    assert stated_and_right(truth)[0].max() < 0.2
    assert "to each other" in aligned(truth)[1][0]


def test_in_genomes_only_what_is_doubtful_is_doubted():
    shapes = Shapes("dna", 0)
    whole = shapes.text(3000) + "C" + "A" * 12 + "G" + shapes.text(3000)
    swapped = whole[:1000] + shapes.text(300) + whole[1300:]
    found, _ = aligned([whole, whole, whole[:3005] + whole[3006:], swapped], confidence=True)
    assert found.method == "anchored"
    sure, _, slipped, foreign = found.confidence
    assert min(sure[:900].min(), slipped[3100:].min()) > 0.99
    assert slipped[3001:3012].mean() < 0.85
    shared = np.array(list(found.rows[0]))[columns_of(found.rows[3:])] != "-"
    assert foreign[1030:1270][shared[1030:1270]].mean() < 0.2


def test_many_tiled_reads_are_sure_and_no_strays():
    shapes = Shapes("dna", 0)
    found, heard = aligned(shapes.true_alignment(shapes.tiles(150, 200, 50, 0.01)), confidence=True)
    assert (np.concatenate(found.confidence) > 0.9).mean() > 0.98
    assert heard == []


@pytest.mark.parametrize("method", ["auto", "fast"])
def test_a_stranger_in_a_family_is_named(method):
    family = msa_cli.read(DATA / "globins45.fa")
    rows = dict(zip(family.names, family.rows, strict=True))
    assert aligned(rows, method=method)[1] == []
    [warning] = aligned(rows | {"odd": Shapes("protein", 0).text(150)}, method=method)[1]
    assert "nothing relates 'odd' to the rest" in warning


@pytest.mark.parametrize(
    ("count", "length", "turned"),
    [(2, 300, [1]), (5, 300, [0]), (40, 200, range(1, 40, 3)), (60, 300, [7]), (5, 9000, [2, 3])],
)
def test_reversed_rows_are_named_with_the_flag_that_mends_them(count, length, turned):
    shapes = Shapes("dna", 0)
    root = shapes.random(length)
    rows = ["".join(x for _, x in shapes.mutant(root, 0.03)) for _ in range(count)]
    rows = [reverse_complement(row) if k in turned else row for k, row in enumerate(rows)]
    [warning] = aligned(rows)[1]
    assert warning.startswith(", ".join(f"'seq{k + 1}'" for k in turned[:10]))
    assert "--adjust-direction" in warning
    assert ["reverse-complemented" in each for each in aligned(rows, adjust_direction=True)[1]] == [
        True
    ]


def test_a_reverse_primer_is_named():
    amplicon = Shapes("dna", 0).text(400)
    rows = {"a": amplicon, "f": amplicon[:22], "r": reverse_complement(amplicon[-22:])}
    [warning] = aligned(rows)[1]
    assert warning.startswith("'r' would fit")


def test_the_table_is_as_if_written_a_line_at_a_time():
    rng = np.random.default_rng(0)
    rows = [np.where(rng.random(20_000) < share, 65, 45).astype(np.uint8) for share in (1, 0.3)]
    given = Alignment.of_rows(["é", "b"], [row.tobytes() for row in rows], DNA)
    values = (rng.integers(1001, size=len(given.layout.columns)) / 1000).astype(np.float32)
    text = b"".join(confidence_tsv(Alignment(given.sequences, given.layout, values))).decode()
    places = [(n, *each) for k, n in enumerate("éb") for each in enumerate(given.layout[k], 1)]
    assert text.splitlines()[20_001:] == [
        f"residue\t{name}\t{position}\t{column + 1}\t{value:.3f}"
        for (name, position, column), value in zip(places, values, strict=True)
    ]


def test_a_foreign_genome_is_named():
    shapes = Shapes("dna", 0)
    genome = shapes.random(6000)
    rows = ["".join(x for _, x in shapes.mutant(genome, 0.01)) for _ in range(5)]
    [warning] = aligned([*rows, shapes.text(3000) + "A" * 14 + shapes.text(3000)])[1]
    assert warning.startswith("nothing relates 'seq6'")


def test_an_added_read_that_overlaps_only_another_added_one_is_named():
    whole = Shapes("dna", 0).text(1800)
    [warning] = aligned({"b": whole[550:1250], "c": whole[1100:]}, add_to={"a": whole[:700]})[1]
    assert warning.startswith("'c' overlaps 'b' elsewhere")
