"""When rows are laid out as a contig, and when they are left to a method."""

import pytest
from Bio.Seq import reverse_complement

from msa_cli.aligners.seeds.contigs import tiled_contig
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from tests.shapes import Shapes

KINDS = pytest.mark.parametrize("kind", ["dna", "protein"])


def contig_of(rows, kind="dna", min_growth=1.25):
    alphabet = DNA if kind == "dna" else PROTEIN
    sequences = Encoded.of(alphabet.encode(row.encode()) for row in rows)
    codes = tiled_contig(sequences, alphabet, min_growth, Job())
    return None if codes is None else "".join(alphabet.letters[code] for code in codes)


def tiles_of(whole, length=100, step=60):
    return [whole[start : start + length] for start in range(0, len(whole) - length + 1, step)]


@KINDS
def test_a_contig_must_outgrow_the_longest_row_as_much_as_asked(kind):
    whole = Shapes(kind, 0).text(220)
    assert contig_of(tiles_of(whole), kind, 2.1) == whole
    assert contig_of(tiles_of(whole), kind, 2.2) is None


@pytest.mark.parametrize(("kind", "overlap"), [("dna", 10), ("protein", 5)])
def test_the_shortest_overlap(kind, overlap):
    whole = Shapes(kind, 1).text(200)
    assert contig_of([whole[: 100 + overlap], whole[100:]], kind) == whole
    assert contig_of([whole[: 99 + overlap], whole[100:]], kind) is None


@KINDS
def test_groups_that_do_not_overlap_lie_end_to_end(kind):
    shapes = Shapes(kind, 2)
    one, other = shapes.text(160), shapes.text(160)
    assert contig_of(tiles_of(one) + tiles_of(other), kind) == one + other


@KINDS
@pytest.mark.parametrize(("unrelated", "is_laid_out"), [(1, True), (3, False)])
def test_a_contig_must_explain_most_rows(kind, unrelated, is_laid_out):
    shapes = Shapes(kind, 3)
    whole = shapes.text(640)
    rows = tiles_of(whole) + [shapes.text(90) for _ in range(unrelated)]
    assert contig_of(rows, kind) == (whole if is_laid_out else None)


def test_near_copies_of_a_long_unrelated_row_do_not_hide_the_tiles():
    shapes = Shapes("dna", 4)
    whole, unrelated = shapes.text(2440), shapes.text(150)
    assert contig_of(tiles_of(whole) + [unrelated[:-cut] for cut in range(1, 5)]) == whole


def test_the_other_strand_is_not_joined():
    first, second = tiles_of(Shapes("dna", 5).text(160))
    assert contig_of([first, second]) is not None
    assert contig_of([first, reverse_complement(second)]) is None


def test_rotations_of_a_circle_are_no_tiles():
    circle = Shapes("dna", 6).text(1000)
    assert contig_of([circle[start:] + circle[:start] for start in (0, 300, 700)]) is None


@KINDS
def test_rows_too_short_or_ambiguous_for_a_kmer_are_no_tiles(kind):
    assert contig_of(["A", "C", "AC"], kind) is None
    assert contig_of([("N" if kind == "dna" else "X") * size for size in (50, 60)], kind) is None
