"""Where fragments, reads and primers land."""

from io import StringIO

import numpy as np
import pytest
from Bio import Phylo
from Bio.Seq import reverse_complement
from hypothesis import example, given
from hypothesis import strategies as st

import msa_cli
from tests.shapes import Shapes

pytestmark = pytest.mark.filterwarnings("ignore:nothing relates")
KINDS, SEEDS = st.sampled_from(["dna", "protein"]), st.integers(0, 10**6)
METHODS = st.sampled_from(["auto", "fast"])


def assert_in_place(shapes, whole, spans, method):
    spans = [spans[k] for k in shapes.rng.permutation(len(spans))]
    found = msa_cli.progressive([whole[a:b] for a, b in spans], method=method, type=shapes.kind)
    assert found.rows == [("-" * a + whole[a:b]).ljust(len(whole), "-") for a, b in spans]
    return found


@given(KINDS, SEEDS, METHODS, st.integers(2, 30), st.sampled_from([200, 400, 2500]))
@example("dna", 1, "auto", 2000, 3000)
@example("protein", 1, "fast", 2000, 500)
def test_fragments_with_a_changed_letter_come_back_in_their_places(
    kind, seed, method, count, length
):
    shapes, shortest = Shapes(kind, seed), 30 if kind == "dna" else 14
    whole, rows = shapes.text(length), []
    for size in shapes.rng.integers(shortest, shortest * (1 + seed % 4) + 1, count):
        start = shapes.rng.integers(length - size + 1)
        fragment, middle = whole[start : start + size], size // 2
        other = "C" if fragment[middle] == "A" else "A"
        rows.append(
            ("-" * start + fragment[:middle] + other + fragment[middle + 1 :]).ljust(length, "-")
        )
    assert not any(row.strip("-") in whole for row in rows)
    assert msa_cli.progressive([*rows, whole], method=method, type=kind).rows == [*rows, whole]


def test_an_exact_substring_follows_its_row_through_that_row_s_gaps():
    whole = Shapes("protein", 0).text(200)
    longer = whole[:100] + "WWWWWW" + whole[100:180]
    found = msa_cli.progressive([whole, longer, whole[90:110]])
    assert found.rows[2] == ("-" * 90 + whole[90:100] + "-" * 6 + whole[100:110]).ljust(206, "-")
    assert found.report["plan"]["substrings"] == 1


@given(KINDS, SEEDS, METHODS, st.integers(2, 40), st.sampled_from([1, 2, 8]))
@example("dna", 1, "auto", 1500, 1)
@example("protein", 1, "auto", 1500, 2)
def test_exact_tiles_come_back_in_their_places(kind, seed, method, count, spread):
    shapes, overlap = Shapes(kind, seed), 20 if kind == "dna" else 9
    starts = np.cumsum([0, *shapes.rng.integers(3, overlap * spread + 4, count)]).tolist()
    spans = [(starts[k], starts[k + 1] + overlap) for k in range(count)]
    assert_in_place(shapes, shapes.text(spans[-1][1]), spans, method)


def test_the_tree_has_every_row_and_orders_fragments_by_their_starts():
    shapes = Shapes("dna", 0)
    whole = shapes.text(300)
    rows = {"late": whole[200:250] + "N", "whole": whole, "early": whole[5:45] + "N"}
    found = msa_cli.progressive(rows | {"middle": whole[90:130] + "N"}, order="tree", method="fast")
    assert found.names == ["early", "middle", "late", "whole"]
    leaves = Phylo.read(StringIO(found.tree), "newick").get_terminals()
    assert [leaf.name for leaf in leaves] == found.names


@pytest.mark.parametrize("method", ["auto", "fast"])
def test_added_fragments_land_where_few_rows_reach(method):
    whole = Shapes("dna", 3).text(300)
    given = [whole] + ["-" * (150 + k) + whole[150 + k :] for k in range(30)]
    spans = [(3, 25), (40, 62), (90, 112)]
    found = msa_cli.progressive([whole[a:b] for a, b in spans], add_to=given, method=method)
    assert found.rows[-3:] == [("-" * a + whole[a:b]).ljust(300, "-") for a, b in spans]


@pytest.mark.parametrize("ends", [("A" * 30, "A" * 30), ("repeat", "repeat")])
def test_ends_that_look_alike_do_not_chain_whole_relatives(ends):
    shapes = Shapes("dna", 5)
    core, repeat = shapes.random(400), shapes.text(80)
    first, last = (repeat if end == "repeat" else end for end in ends)
    rows = [first + "".join(x for _, x in shapes.mutant(core, 0.05)) + last for _ in range(4)]
    assert msa_cli.progressive(rows).rows == rows


SHAPES = {
    "fragments": ("dna", lambda s: s.fragments(900, 60, 250, 0.03), 0.97, 0.92),
    "peptides": ("protein", lambda s: s.fragments(400, 25, 110, 0.1), 0.95, 0.92),
    "tiled reads": ("dna", lambda s: s.tiles(8, 500, 110, 0.01), 0.97, 0.92),
    "introns": ("dna", Shapes.introns, 0.98, 0.85),
    "phylogeny": ("protein", lambda s: s.phylogeny(200, 4, 0.1), 0.8, 0.65),
}


@pytest.mark.parametrize("method", ["auto", "fast"])
@pytest.mark.parametrize("name", SHAPES)
def test_accuracy_on_simulated_shapes(name, method):
    kind, make, *least = SHAPES[name]
    found = []
    for seed in range(3):
        shapes = Shapes(kind, seed)
        truth = shapes.true_alignment(make(shapes))
        agreement = msa_cli.compare(msa_cli.progressive(truth, method=method), truth)
        found.append((agreement.tc, agreement.precision))
    assert np.mean(found, axis=0).min() >= least[method == "fast"]


@pytest.mark.parametrize(("kind", "length"), [("protein", 40), ("dna", 80)])
def test_unrelated_flanks_are_packed_unless_a_least_posterior_is_given(kind, length):
    shapes = Shapes(kind, 0)
    truth = shapes.true_alignment(shapes.motifs(8, length))
    packed, apart = msa_cli.progressive(truth), msa_cli.progressive(truth, min_posterior=0.5)
    assert msa_cli.compare(packed, truth).sp > 0.97
    assert 2 * len(packed.rows[0]) < len(apart.rows[0])
    assert msa_cli.compare(apart, truth).sp > 0.95
    assert msa_cli.compare(apart, truth).precision > 0.9


def test_a_least_posterior_works_after_any_method():
    shapes = Shapes("protein", 0)
    truth = shapes.true_alignment(shapes.motifs(6, 60))
    packed, apart = (msa_cli.progressive(truth, method="fast", min_posterior=p) for p in (0, 0.5))
    assert [row.replace("-", "") for row in apart.rows] == [
        row.replace("-", "") for row in truth.values()
    ]
    assert msa_cli.compare(packed, truth).precision < 0.5
    assert msa_cli.compare(apart, truth).precision > 0.9
    assert msa_cli.compare(apart, truth).sp > 0.85


@pytest.mark.parametrize("options", [{"min_posterior": 1}, {"min_posterior": 0.5, "add_to": ["A"]}])
def test_a_least_posterior_that_cannot_be_honoured_is_refused(options):
    with pytest.raises(msa_cli.UsageError, match="--min-posterior"):
        msa_cli.progressive(["ACGT"], **options)


@pytest.mark.parametrize("kept", [(50, 1500), (1500, 50)])
@pytest.mark.parametrize("added", [False, True])
def test_a_short_end_beyond_a_long_deletion_stays_at_its_end(kept, added):
    whole, (head, tail) = Shapes("dna", 1).text(8000), kept
    true_row = whole[:head] + "-" * (8000 - head - tail) + whole[-tail:]
    rows = [whole, whole[:4000] + "T" + whole[4001:], whole[:3000] + "T" + whole[3001:]]
    cut = whole[:head] + whole[-tail:]
    found = msa_cli.progressive([cut], add_to=rows) if added else msa_cli.progressive([*rows, cut])
    assert found.method == "anchored"
    assert sum(a != b for a, b in zip(found.rows[-1], true_row, strict=True)) < 10


@pytest.mark.parametrize("masked", range(4))
def test_a_gap_within_a_run_of_n_goes_where_other_rows_have_it(masked):
    whole = Shapes("dna", 2).text(6000)
    short = whole[:3100] + whole[3107:]
    rows = [whole, short, "T" + short[1:], "T" + whole[1:]]
    rows[masked] = rows[masked][:3000] + "N" * 250 + rows[masked][3250:]
    found = msa_cli.progressive(rows).rows
    assert [row.count("-") for row in found] == [0, 7, 7, 0]
    assert found[1].index("-") == found[2].index("-")


@given(KINDS, SEEDS, st.sampled_from([1, 2, 5, 40]), st.sampled_from([1, 5]))
@example("dna", 1, 300, 1)
@example("dna", 1, 300, 5)
@example("protein", 1, 300, 1)
@example("protein", 1, 300, 5)
def test_inexact_fragments_are_not_stacked_on_each_other(kind, seed, count, scale):
    shapes, shortest = Shapes(kind, seed), scale * (24 if kind == "dna" else 14)
    whole = shapes.random(1000)
    pieces = [shapes.piece(whole, shortest, shortest + 5) for _ in range(count)]
    changed = [
        [(site, shapes.text(1) if k % 11 == 5 else x) for k, (site, x) in enumerate(piece)]
        for piece in pieces
    ]
    truth = shapes.true_alignment([whole, *changed])
    agreement = msa_cli.compare(msa_cli.progressive(truth), truth)
    assert min(agreement.sp, agreement.precision) > 0.95


def test_a_primer_with_a_foreign_tail_lies_whole_on_its_match():
    shapes = Shapes("dna", 0)
    amplicon, tail = shapes.text(700), shapes.text(33)
    rows = [amplicon, tail + amplicon[100:122], amplicon[500:522] + tail]
    template, forward, _ = msa_cli.progressive(rows).rows
    assert forward.index(amplicon[104:122]) == template.index(amplicon[104:122])


def test_reads_with_poor_starts_are_still_laid_out():
    shapes = Shapes("dna", 0)
    whole = shapes.text(2000)
    reads = [shapes.text(70) + whole[start : start + 800] for start in (0, 600, 1200)]
    assert 2070 <= len(msa_cli.progressive(reads).rows[0]) < 2120


def test_noisy_reads_go_round_a_circle_once():
    shapes = Shapes("dna", 0)
    circle = shapes.random(1500)
    reads = [
        shapes.mutant(shapes.piece(circle + circle[:150], 150, 150), 0.007) for _ in range(150)
    ]
    found = msa_cli.progressive(["".join(x for _, x in read) for read in reads])
    assert 1500 <= len(found.rows[0]) < 1700


@pytest.mark.filterwarnings("ignore:reverse-complemented")
@given(SEEDS, st.sampled_from([3, 60]))
def test_a_chain_of_reads_on_both_strands_comes_to_the_strand_of_the_first(seed, count):
    shapes = Shapes("dna", seed)
    whole, starts = shapes.text(70 * count + 30), (70 * shapes.rng.permutation(count)).tolist()
    reads = [whole[start : start + 100] for start in starts]
    given = [reverse_complement(read) if k % 2 else read for k, read in enumerate(reads)]
    rows = msa_cli.progressive(given, adjust_direction=True).rows
    assert [row.index(read) for row, read in zip(rows, reads, strict=True)] == starts


def test_a_degenerate_reverse_primer_is_turned():
    amplicon = Shapes("dna", 0).text(600)
    primer = "".join("N" if k % 5 == 2 else x for k, x in enumerate(amplicon[500:524]))
    with pytest.warns(match="reverse-complemented 'seq2'"):
        found = msa_cli.progressive([amplicon, reverse_complement(primer)], adjust_direction=True)
    assert found.rows[1].index(primer) == 500


def test_noisy_long_reads_make_one_layout():
    shapes = Shapes("dna", 0)
    whole = shapes.random(12000)
    reads = [shapes.mutant(shapes.piece(whole, 1000, 3000), 0.08, 0.04) for _ in range(50)]
    truth = shapes.true_alignment(reads)
    assert msa_cli.compare(msa_cli.progressive(truth), truth).sp > 0.8
