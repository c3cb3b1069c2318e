import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.seeds.chaining import chain_seeds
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
