"""Pair scores and paths, against Biopython and brute force."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli.aligners.pairwise import (
    MODES,
    align_pair,
    align_pairs,
    all_pair_scores,
    cross_scores,
)
from msa_cli.aligners.pairwise.optima import DpTable, Optima
from msa_cli.aligners.pairwise.scheme import scheme_for
from msa_cli.aligners.pairwise.series import Pairing, align_series, score_series
from msa_cli.aligners.pairwise.tiles import Tiler
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH
from msa_cli.model.alphabet import DNA
from msa_cli.model.errors import LimitError
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring, ScoringRequest
from msa_cli.model.sequences import Encoded
from tests.pair_oracles import biopython_score, codes, every_optimum, modes, rescore, scorings

LOPSIDED = Scoring(
    "lopsided", np.array([[5, -4, 1], [-2, 4, -3], [-6, 0, 3]], np.int32), 7, 1, 2, 3
)


def plain(alignment):
    return alignment.score, (alignment.a_start, alignment.b_start, tuple(alignment.path.tolist()))


def check(alignment, a, b, scoring, mode):
    score, (i, j, path) = plain(alignment)
    assert score == biopython_score(a, b, scoring, mode)
    assert score == rescore(a, b, path, i, j, scoring, mode)


def random_set(lengths):
    rng = np.random.default_rng(1)
    return Encoded.of(rng.integers(0, 3, length).astype(np.uint8) for length in lengths)


@given(codes(1, 70), codes(1, 70), scorings(), modes)
def test_paths_are_optimal(backend, a, b, scoring, mode):
    check(align_pair(a, b, scoring, mode), a, b, scoring, mode)


@given(codes(0, 4), codes(0, 4), scorings(), modes)
def test_ties_break_as_documented(backend, a, b, scoring, mode):
    score, optima = every_optimum(a, b, scoring, mode)
    found = plain(align_pair(a, b, scoring, mode))
    assert found[0] == score
    if mode == "local":
        assert found[1] in (optima or [(0, 0, ())])
    else:
        assert found[1] == optima[0]


@given(codes(1, 30), codes(1, 30), scorings(), modes, st.integers(1, 12))
def test_tiles_give_the_path_of_the_whole_table(backend, a, b, scoring, mode, side):
    tiler = Tiler(scheme_for(scoring, mode, len(a), len(b)), side=side)
    assert plain(tiler.align(a, b)) == plain(align_pair(a, b, scoring, mode))


@given(st.lists(codes(1, 20), min_size=1, max_size=6), scorings(), modes)
def test_all_pair_scores_equal_biopythons(backend, rows, scoring, mode):
    expected = np.zeros((len(rows), len(rows)))
    for i, j in combinations(range(len(rows)), 2):
        expected[i, j] = expected[j, i] = biopython_score(rows[i], rows[j], scoring, mode)
    assert all_pair_scores(Encoded.of(rows), scoring, mode, Job()).tolist() == expected.tolist()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("counts", [(300, 35), (40, 2)])
def test_many_pairs_on_threads_keep_their_places(mode, counts):
    first, second = (random_set(1 + np.arange(count) * 7 % 23) for count in counts)
    pairs = list(product(*map(range, counts)))
    scores = cross_scores(first, second, LOPSIDED, mode, Job(threads=3))
    alignments = align_pairs(first, second, pairs, LOPSIDED, mode, Job(threads=3))
    assert [found.score for found in alignments] == scores.ravel().tolist()
    for (i, j), found in list(zip(pairs, alignments, strict=True))[::53]:
        check(found, first[i], second[j], LOPSIDED, mode)


@pytest.mark.parametrize("mode", MODES)
def test_long_short_and_empty_sequences_mix(mode):
    rows = random_set([4200, 9, 2100, 0])
    pairs = list(combinations(range(4), 2))
    scores = all_pair_scores(rows, LOPSIDED, mode, Job(threads=2))
    alignments = align_pairs(rows, rows, pairs, LOPSIDED, mode, Job(threads=2))
    for (i, j), found in zip(pairs, alignments, strict=True):
        assert found.score == scores[i, j]
        if len(rows[j]):
            check(found, rows[i], rows[j], LOPSIDED, mode)


@settings(max_examples=150)
@given(codes(1, 4), codes(1, 4), scorings(), modes)
def test_optima_are_those_of_plain_enumeration(a, b, scoring, mode):
    score, expected = every_optimum(a, b, scoring, mode)
    optima = Optima(DpTable(a, b, scoring, mode, Job()), Job())
    found = list(map(plain, optima))
    assert optima.count == len(expected)
    assert sorted(found) == [(score, optimum) for optimum in sorted(expected)]
    if found:
        assert found[0] == plain(align_pair(a, b, scoring, mode))


@pytest.mark.parametrize("tail", [[1], [2, 3]], ids=["level", "down and up again"])
def test_local_optima_do_not_run_on_past_a_peak(tail):
    a = np.array([0, *tail], np.uint8)
    matrix = np.full((4, 4), -9, np.int32)
    np.fill_diagonal(matrix, [2, 0, -1, 1])
    optima = Optima(DpTable(a, a, Scoring("peak", matrix, 9, 9, 9, 9), "local", Job()), Job())
    assert (optima.count, list(map(plain, optima))) == (1, [(2, (0, 0, (BOTH,)))])


def test_optima_are_counted_past_64_bits():
    a, b = np.zeros(100, np.uint8), np.zeros(50, np.uint8)
    linear = Scoring("linear", np.ones((1, 1), np.int32), 1, 1, 1, 1)
    assert Optima(DpTable(a, b, linear, "global", Job()), Job()).count == math.comb(100, 50)


@pytest.mark.parametrize("within", [False, True])
@pytest.mark.parametrize("memory", [1200, 1 << 30])
def test_a_series_has_every_pair_in_order_whatever_the_batches(within, memory):
    queries = random_set([5, 9, 2, 14, 7, 3, 8, 11])
    targets = queries if within else random_set([4, 6, 1, 9, 9, 3, 2])
    order = combinations(range(8), 2) if within else product(range(8), range(7))
    expected = [
        (i, j, biopython_score(queries[i], targets[j], LOPSIDED, "global")) for i, j in order
    ]
    scored, aligned = [], []

    def on_scores(query, first, scores):
        scored.extend((query, target, score) for target, score in enumerate(scores, first))

    def on_alignments(pairs, alignments):
        aligned.extend((*pair, found.score) for pair, found in zip(pairs, alignments, strict=True))

    task = Pairing(queries, targets, within), LOPSIDED, "global", Job(memory=memory)
    score_series(*task, on_scores)
    align_series(*task, on_alignments)
    assert scored == aligned == expected


def test_a_pair_over_the_budget_is_refused():
    a, b = random_set([50_000, 50_000])
    with pytest.raises(LimitError, match="needs about"):
        align_pair(a, b, LOPSIDED, job=Job(memory=1 << 20))


def test_textbook_affine_pair():
    """`GATATA--T` over `-ATGTACC-` scores 1, which checks the rescoring used above."""
    scoring = ScoringRequest(match=4, mismatch=-2, gap_open=4, gap_extend=1).resolve(DNA)
    a, b = DNA.encode(b"GATATAT"), DNA.encode(b"ATGTACC")
    path = [A_ONLY, *[BOTH] * 5, B_ONLY, B_ONLY, A_ONLY]
    assert rescore(a, b, path, 0, 0, scoring, "global") == 1
