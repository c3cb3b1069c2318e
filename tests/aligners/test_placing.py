"""The one placer, against a single reference and against a profile."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli import progressive
from msa_cli.aligners.placing.adding import with_rows_placed
from msa_cli.aligners.placing.placer import Placer
from msa_cli.aligners.placing.scoring import fragment_scoring
from msa_cli.aligners.placing.stretches import STRETCH_LENGTH, cut_at_seeds
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.sequences import Sequences
from tests.shapes import Shapes

GENOME = Shapes("dna", 0).text(5000)
LEFT, RIGHT = GENOME[:2500] + "G", "G" + GENOME[2500:]
CORE_SIZES = pytest.mark.parametrize("core_size", [1, 3])


def added(old, new):
    """Return all rows, aligned, after the ungapped `new` ones are added to the aligned `old`."""
    rows = [row.replace("-", "") for row in [*old, *new]]
    sequences = Sequences(rows, [row.encode() for row in rows], DNA)
    layout = Layout.of_mask(np.array([[letter != "-" for letter in row] for row in old]))
    is_new = np.arange(len(rows)) >= len(old)
    layout, _ = with_rows_placed(sequences.encoded, is_new, layout, DNA, Overrides(), Job())
    return [row.decode() for row in Alignment(sequences, layout).rows()]


def assert_recovers(old, new):
    kept = [any(letter != "-" for letter in column) for column in zip(*old, strict=True)]
    core = ["".join(x for x, keep in zip(row, kept, strict=True) if keep) for row in old]
    assert added(core, new) == old + new


@CORE_SIZES
@pytest.mark.parametrize("unit", ["A", "CA", "CAT", Shapes("dna", 1).text(199) + "T"])
def test_gaps_lie_at_the_start_of_a_repeat_wherever_the_seeds_fall(core_size, unit):
    usual = 1 if len(unit) > 3 else 14

    def row(copies, skipped=0):
        middle = "-" * len(unit) * (usual + 1 - copies) + unit * copies
        return "-" * skipped + LEFT[skipped:] + middle + RIGHT

    new = [row(usual + 1, skipped) for skipped in range(16)]
    if usual > 1:
        new += [row(usual - 1, skipped) for skipped in range(16)]
    assert_recovers([row(usual)] * core_size, new)


@pytest.mark.parametrize("skipped", range(0, 16, 3))
def test_a_deletion_in_a_repeat_joins_the_one_that_the_alignment_has(skipped):
    whole, short = (LEFT + middle + RIGHT for middle in ("CA" * 9, "CA" * 6 + "--" + "CA" * 2))
    assert_recovers([whole, whole, short], ["-" * skipped + short[skipped:]])


@CORE_SIZES
def test_a_long_overhang_takes_no_table(core_size):
    tail = Shapes("dna", 2).text(100_000)
    rows = [*[GENOME] * core_size, tail + GENOME + tail[::-1]]
    sequences = Sequences(rows, [row.encode() for row in rows], DNA)
    core = Layout.of_mask(np.ones((core_size, len(GENOME)), bool))
    is_new, job = np.arange(len(rows)) == core_size, Job(memory=2_000_000)
    _, kept = with_rows_placed(sequences.encoded, is_new, core, DNA, Overrides(), job)
    assert kept.tolist() == list(range(len(tail), len(tail) + len(GENOME)))


@CORE_SIZES
def test_insertions_are_aligned_with_each_other_and_copies_alike(core_size):
    middles = ["ACCTATTCACATTCCATA", "ACCTAT------TCCATA"] * 2
    aligned = added([LEFT + RIGHT] * core_size, [LEFT + middle + RIGHT for middle in middles])
    assert len(aligned[0]) == len(LEFT + middles[0] + RIGHT)
    assert aligned[-2:] == aligned[-4:-2]
    assert all(b in (a, "-") for a, b in zip(*aligned[-2:], strict=True))


EDITS = st.tuples(st.integers(0, 2600), st.integers(0, 400), st.text("ACGTN", max_size=40))


@CORE_SIZES
@settings(max_examples=40)
@given(st.lists(st.lists(EDITS, max_size=6), min_size=1, max_size=3))
def test_any_edits_keep_every_letter_and_the_given_columns(core_size, family):
    whole = GENOME[:2500]
    old = [whole, "-" * 300 + whole[300:], whole[:900] + "-" * 9 + whole[909:]][-core_size:]
    new = []
    for edits in family:
        row = whole
        for place, deleted, inserted in edits:
            row = row[:place] + inserted + row[place + deleted :]
        new.append(row or "A")
    aligned = added(old, new)
    assert [row.replace("-", "") for row in aligned[core_size:]] == new

    def columns(rows):
        return [column for column in zip(*rows, strict=True) if set(column) != {"-"}]

    assert columns(aligned[:core_size]) == columns(old)


def test_only_a_gap_and_its_neighbours_need_a_table():
    query = np.arange(8, 1000, 16)
    cuts, needs_table = cut_at_seeds(query, query + 3 * (query > 500), np.zeros(63, bool))
    assert query[cuts].tolist() == [472, 520]
    assert needs_table == [False, True, False]


@pytest.mark.parametrize("seeds_between_gaps", [1, 2, 3])
def test_a_query_with_gaps_all_along_is_still_cut_short(seeds_between_gaps):
    query = np.arange(8, 20_000, 16)
    target = query + np.arange(len(query)) // seeds_between_gaps
    cuts, _ = cut_at_seeds(query, target, np.zeros(len(query) + 1, bool))
    assert np.diff([0, *query[cuts], query[-1]]).max() <= 3 * STRETCH_LENGTH


def test_most_peptides_find_their_one_relative_in_a_variable_region():
    layout, found = Layout.of_mask(np.ones((8, 360), bool)), 0
    for seed in range(5):
        shapes = Shapes("protein", seed)
        left, right = shapes.text(150), shapes.text(150)
        rows = [left + shapes.text(60) + right for _ in range(8)]
        core = Sequences(rows, [row.encode() for row in rows], PROTEIN).encoded
        placer = Placer(core, layout, fragment_scoring(PROTEIN, Overrides()), Job())
        found += sum(placer.slots(row[165:190])[0] == 2 * 165 + 1 for row in core)
    assert found >= 36


@pytest.mark.filterwarnings("ignore:nothing relates")
@pytest.mark.parametrize("length", [25, 360])
def test_the_profile_score_counts_for_added_rows(length):
    shapes, found = Shapes("protein", 0), {}
    left, right = shapes.text(150), shapes.text(150)
    old = [left + shapes.text(60) + right for _ in range(8)]
    # Each new row has lost some of the region in which it resembles only one of the old rows.
    new = [(row[:150] + row[165:190] + row[210:])[150 * (length == 25) :][:length] for row in old]
    for score in "psp", "le":
        result = progressive(
            new, add_to={f"old{k}": row for k, row in enumerate(old)}, profile_score=score
        )
        found[score] = sum(
            a[165:190] == b[165:190] for a, b in zip(old, result.rows[8:], strict=True)
        )
    assert found["le"] > found["psp"]


def test_a_crowd_of_copies_does_not_outvote_a_fragment_s_relative():
    layout = Layout.of_mask(np.ones((102, 300), bool))
    for seed in range(5):
        shapes = Shapes("protein", seed)
        rows = [shapes.text(300), shapes.text(300), *[shapes.text(300)] * 100]
        core = Sequences(rows, [row.encode() for row in rows], PROTEIN).encoded
        placer = Placer(core, layout, fragment_scoring(PROTEIN, Overrides()), Job())
        assert placer.slots(core[0][100:180]).tolist() == list(range(201, 361, 2))
