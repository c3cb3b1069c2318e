from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli.aligners.center_star import align_center_star, why_no_guarantee
from msa_cli.model.alignment import GAP_CODE, Layout
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Encoded
from msa_cli.scores.sum_of_pairs import sum_of_pairs
from tests.pair_oracles import biopython_score, codes, scorings

EDITS = Scoring("edits", np.eye(3, dtype=np.int32) - 1, 1, 1, 1, 1)


@st.composite
def metrics(draw):
    extend = draw(st.integers(1, 3))
    opening = extend + draw(st.integers(0, 6))
    points = np.array(draw(st.lists(st.integers(0, 2 * extend), min_size=3, max_size=3)), np.int32)
    return Scoring("metric", -abs(points[:, None] - points), opening, extend, opening, extend)


def star_of(rows, scoring, center=None, job=None):
    sequences = Encoded.of(rows)
    star = align_center_star(sequences, scoring, job or Job(), center)
    return star, star.layout.spread(sequences.codes, GAP_CODE)


def every_alignment(lengths):
    """As columns that say which rows have a residue."""
    if not any(lengths):
        yield []
    for column in product(*(range(min(length, 1) + 1) for length in lengths)):
        if any(column):
            rest = [length - used for length, used in zip(lengths, column, strict=True)]
            yield from ([column, *columns] for columns in every_alignment(rest))


def optimum(rows, scoring):
    masks = (np.array(found, bool).T for found in every_alignment(list(map(len, rows))))
    letters = np.concatenate(rows)
    return max(sum_of_pairs(Layout.of_mask(m).spread(letters, GAP_CODE), scoring) for m in masks)


@given(st.lists(codes(1, 12), min_size=1, max_size=6), scorings(), st.none() | st.integers(0, 5))
def test_every_row_is_optimal_with_the_center(rows, scoring, chosen):
    center = chosen and chosen % len(rows)
    star, matrix = star_of(rows, scoring, center)
    assert [row[row != GAP_CODE].tolist() for row in matrix] == [row.tolist() for row in rows]
    assert (matrix != GAP_CODE).any(axis=0).all()
    sums = [0] * len(rows)
    for i, j in combinations(range(len(rows)), 2):
        best = biopython_score(rows[i], rows[j], scoring, "global")
        sums[i], sums[j] = sums[i] + best, sums[j] + best
        if star.center in (i, j):
            assert sum_of_pairs(matrix[[i, j]], scoring) == best
    assert star.sums == sums
    assert star.center == (np.argmax(sums) if center is None else center)


@settings(max_examples=20)
@given(st.lists(codes(1, 2), min_size=3, max_size=3), scorings())
def test_the_optimum_lies_between_score_and_bound(rows, scoring):
    star, matrix = star_of(rows, scoring)
    assert star.bound >= optimum(rows, scoring) >= sum_of_pairs(matrix, scoring)


@settings(max_examples=150)
@given(st.lists(codes(1, 10), min_size=2, max_size=6), metrics())
def test_the_guarantee_holds_on_metric_costs(rows, scoring):
    star, matrix = star_of(rows, scoring)
    assert why_no_guarantee(star, Encoded.of(rows), scoring) is None
    # Against the bound, which is harder than against the optimum.
    assert len(rows) * -sum_of_pairs(matrix, scoring) <= (2 * len(rows) - 2) * -star.bound


@pytest.mark.parametrize(
    ("change", "center", "reason"),
    [
        ({"matrix": EDITS.matrix + 1}, None, "does not score 0"),
        ({"matrix": np.triu(EDITS.matrix)}, None, "not symmetric"),
        ({"matrix": -np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]], np.int32)}, None, "triangle"),
        ({"matrix": EDITS.matrix * 3}, None, "two gap extensions"),
        ({"gap_open": 0, "end_gap_open": 0}, None, "opening a gap"),
        ({"end_gap_extend": 0}, None, "end gaps"),
        ({}, 2, "highest sum"),
    ],
)
def test_no_guarantee_without_its_conditions(change, center, reason):
    rows = [np.array(row, np.uint8) for row in ([0, 1], [0, 1], [2])]
    scoring = replace(EDITS, **change)
    star, _ = star_of(rows, scoring, center)
    assert reason in why_no_guarantee(star, Encoded.of(rows), scoring)


def test_a_budget_too_small_for_all_pairs_gives_the_same_result():
    rows = list(np.random.default_rng(0).integers(0, 3, (120, 8), np.uint8))
    roomy, expected = star_of(rows, EDITS)
    tight, found = star_of(rows, EDITS, job=Job(threads=2, memory=30_000))
    assert tight.sums == roomy.sums
    assert np.array_equal(found, expected)
