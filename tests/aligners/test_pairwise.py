"""Pair scores and paths, against Biopython and brute force."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.aligners.pairwise import (
    MODES,
    align_pair,
    align_pairs,
    all_pair_scores,
    cross_scores,
)
from msa_cli.aligners.pairwise.scheme import scheme_for
from msa_cli.aligners.pairwise.tiles import Tiler
from msa_cli.model.errors import LimitError
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring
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


def test_a_pair_over_the_budget_is_refused():
    a, b = random_set([50_000, 50_000])
    with pytest.raises(LimitError, match="needs about"):
        align_pair(a, b, LOPSIDED, job=Job(memory=1 << 20))
