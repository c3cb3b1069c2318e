import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.seeds.chaining import MAX_STEP, chain_matches, chain_seeds
from tests.support import on_every_backend


def chain(pairs, word):
    hits = np.array([hit for pair in pairs for hit in sorted(pair)], np.int32).reshape(-1, 2)
    here, there = np.ascontiguousarray(hits.T)
    offsets = np.cumsum([0, *map(len, pairs)])
    scores, chained = chain_seeds(in_target=here, in_query=there, offsets=offsets, k=word)
    return scores.tolist(), hits[chained].tolist()


def test_a_diagonal_is_followed_past_a_gap_and_a_stray_hit(backend):
    diagonal = [[0, 5], [1, 6], [2, 7], [20, 27]]
    scores, hits = chain([[], [*diagonal, [9, 900]]], 10)
    assert hits == diagonal
    # 22 bases, less a jump (4) over 8 bases (4) with a shift of 2 (4).
    assert scores == [0, 44 - 12]


HITS = st.sets(st.tuples(st.integers(0, 90), st.integers(0, 90)), max_size=90)


@given(st.lists(HITS, max_size=4), st.integers(3, 12))
def test_back_ends_agree(pairs, word):
    first, *others = on_every_backend(lambda: chain(pairs, word)).values()
    assert all(other == first for other in others)


def chained(matches):
    """A match is its group, its two starts and its length, and scores 2 a base."""
    groups, target, query, sizes = np.array(sorted(matches), np.int64).reshape(-1, 4).T.copy()
    boxes = np.stack([target, query, target + sizes, query + sizes], axis=1)
    return [each.tolist() for each in chain_matches(boxes=boxes, scores=2 * sizes, groups=groups)]


def test_matches_chain_within_a_group_and_share_their_overlap(backend):
    totals, links = chained([(0, 0, 0, 100), (0, 80, 116, 100), (1, 200, 300, 100)])
    assert (totals, links) == ([200, 200 + 160 - 5 - 5, 200], [-1, 0, -1])


def test_a_chain_crosses_no_more_than_its_longest_step(backend):
    for step, link in (MAX_STEP, 0), (MAX_STEP + 1, -1):
        assert chained([(0, 0, 0, 100), (0, 100, 100 + step, 100)])[1] == [-1, link]


@given(st.lists(st.tuples(st.integers(0, 1), *[st.integers(1, 900)] * 3), max_size=70))
def test_back_ends_agree_on_chains_of_matches(matches):
    first, *others = on_every_backend(lambda: chained(matches)).values()
    assert all(other == first for other in others)
