from itertools import combinations

import numpy as np
import pytest
from Bio import Align
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli.model.alignment import GAP_CODE, Alignment
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.scoring import Scoring, ScoringRequest
from msa_cli.scores import pair_scores as pairs_module
from msa_cli.scores import sum_of_pairs as sum_module
from msa_cli.scores.objective import Objective
from msa_cli.scores.pair_scores import pair_scores
from msa_cli.scores.sum_of_pairs import sum_of_pairs

LETTERS = 3
gap_models = st.sampled_from(["natural", "quasi-natural"])
weightings = st.none() | st.lists(st.sampled_from([1, 37, 100, 250, 10**6]), min_size=7, max_size=7)


def codes_of(rows, alphabet=PROTEIN):
    return Alignment.of_rows(list(rows), [row.encode() for row in rows], alphabet).codes()


def all_pairs(codes, scoring):
    return np.concatenate(list(pair_scores(codes, scoring))).tolist()


def walk_pair(upper, lower, scoring, gap_model):
    """The score that each column adds to one pair, straight from the definition."""
    scores, gapped_before = [], None
    for column, (a, b) in enumerate(zip(upper, lower, strict=True)):
        if a == b == GAP_CODE:
            scores.append(0)
            if gap_model == "quasi-natural":
                gapped_before = None
        elif GAP_CODE not in (a, b):
            scores.append(int(scoring.matrix[a, b]))
            gapped_before = None
        else:
            gapped = upper if a == GAP_CODE else lower
            if {GAP_CODE} in (set(gapped[: column + 1]), set(gapped[column:])):
                opening, extension = scoring.end_gap_open, scoring.end_gap_extend
            else:
                opening, extension = scoring.gap_open, scoring.gap_extend
            scores.append(-extension if gapped is gapped_before else -opening)
            gapped_before = gapped
    return scores


def check_against_walk(codes, scoring, gap_model, weights):
    objective = Objective(scoring, gap_model, weights and np.array(weights[: len(codes)]))
    rows = zip(codes.tolist(), weights or [1] * len(codes), strict=False)
    walks = [
        [u * v * score for score in walk_pair(a, b, scoring, gap_model)]
        for (a, u), (b, v) in combinations(rows, 2)
    ]
    by_column = [sum(walk[column] for walk in walks) for column in range(codes.shape[1])]
    assert objective.column_scores(codes) == by_column
    assert np.concatenate(list(objective.pair_scores(codes))).tolist() == list(map(sum, walks))
    assert objective.score(codes) == sum(by_column)


@st.composite
def matrices(draw):
    width = draw(st.integers(0, 12))
    cell = st.sampled_from([*range(LETTERS), *[GAP_CODE] * LETTERS])
    rows = draw(st.lists(st.lists(cell, min_size=width, max_size=width), min_size=1, max_size=7))
    return np.array(rows, np.uint8)


@st.composite
def scorings(draw):
    size = draw(st.sampled_from([9, 3000, 10**9]))
    values = draw(st.lists(st.integers(-size, size), min_size=LETTERS**2, max_size=LETTERS**2))
    matrix = np.array(values, np.int32).reshape(LETTERS, LETTERS)
    if draw(st.booleans()):
        matrix = np.minimum(matrix, matrix.T)
    return Scoring("random", matrix, *(draw(st.integers(0, size)) for _ in range(4)))


@pytest.mark.parametrize(
    ("rows", "scheme", "pairs"),
    [
        ("AATG A-TG --TG", (4, -3, 4, 2), [8, 2, 4]),
        ("AATG A-TG --TG", (4, -3, 2, 2), [10, 4, 6]),
        ("A-GT-PNGNP A-G--P-GNP A-GTTPNCNP -CGT-PN--P", (10, -3, 5, 1), [50, 62, 34, 36, 4, 29]),
        (
            "TTATTTCACC-----CTTATATCA TCCTTTCA--------TGATATCA T--TTTCACCGACATCAGATAAAA",
            (2, -1, 4, 1),
            [17, 9, 3],
        ),
    ],
)
def test_textbook_cases(rows, scheme, pairs):
    codes, scoring = codes_of(rows.split()), ScoringRequest(None, *scheme).resolve(PROTEIN)
    assert all_pairs(codes, scoring) == pairs
    assert sum_of_pairs(codes, scoring) == sum(pairs)


@settings(max_examples=200)
@given(matrices(), scorings(), gap_models, weightings)
def test_scores_follow_the_definition(codes, scoring, gap_model, weights):
    check_against_walk(codes, scoring, gap_model, weights)


@settings(max_examples=100)
@given(matrices(), scorings(), gap_models, weightings)
def test_scores_carry_across_blocks(monkeypatch, codes, scoring, gap_model, weights):
    monkeypatch.setattr(sum_module, "CACHED_CELLS", 15)
    monkeypatch.setattr(pairs_module, "_BAND_ROWS", 2)
    monkeypatch.setattr(pairs_module, "CACHED_CELLS", 6)
    monkeypatch.setattr(pairs_module, "_FEW_ROWS", 2)
    check_against_walk(codes, scoring, gap_model, weights)


@pytest.mark.parametrize(("rows", "width"), [(300, 40), (5, 255), (5, 256), (3, 70_000)])
@pytest.mark.parametrize("gap_model", ["natural", "quasi-natural"])
def test_pairs_and_columns_agree_on_large_alignments(rows, width, gap_model):
    random = np.random.default_rng(width)
    codes = random.integers(0, 20, (rows, width), np.uint8)
    codes[random.random(codes.shape) < 0.5] = GAP_CODE
    scoring = ScoringRequest(end_gap_open=2.5, end_gap_extend=0).resolve(PROTEIN)
    objective = Objective(scoring, gap_model, random.integers(1, 300, rows))
    assert sum(map(np.sum, objective.pair_scores(codes))) == objective.score(codes)


@pytest.mark.parametrize("below", [10**9, -(10**9)])
def test_a_column_may_pass_64_bits(below):
    half = 150_000
    codes = np.repeat(np.array([[0], [GAP_CODE]], np.uint8), half, axis=0)
    matrix = np.array([[10**9, 10**9], [below, 0]], np.int32)
    expected = half * (half - 1) // 2 * 10**9 - half * half * 10**9
    assert expected < -(2**63)
    assert sum_of_pairs(codes, Scoring("large", matrix, 0, 0, 10**9, 7)) == expected


@given(
    st.lists(st.text("ACGT", min_size=1, max_size=15), min_size=2, max_size=2),
    st.lists(st.sampled_from([0, 0.5, 1, 4, 10]), min_size=4, max_size=4),
)
def test_biopythons_alignments_get_biopythons_scores(sequences, penalties):
    aligner = Align.PairwiseAligner(match_score=5, mismatch_score=-4)
    aligner.open_gap_score, aligner.extend_gap_score = -penalties[0], -penalties[1]
    aligner.open_end_gap_score, aligner.extend_end_gap_score = -penalties[2], -penalties[3]
    best = next(aligner.align(*sequences))
    scoring = ScoringRequest(None, 5, -4, *penalties).resolve(DNA)
    assert scoring.unscale(sum_of_pairs(codes_of([best[0], best[1]], DNA), scoring)) == best.score
