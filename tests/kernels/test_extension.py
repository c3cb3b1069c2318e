import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli.kernels.seeds.extension import GAP_OPEN, WALL, base_scores, extend_seeds, index_seeds
from msa_cli.model.alphabet import DNA
from tests.genomes import Genomes
from tests.support import on_every_backend

MASK = 0b1111001111001111


def walled(*texts):
    return DNA.encode("|".join(["", *texts, ""]).encode())


def search(reference, query, step=1, cutoff=30):
    table, earlier = index_seeds(codes=reference, mask=MASK, bits=12, step=step)
    found = extend_seeds(
        reference=reference,
        table=table,
        earlier=earlier,
        step=step,
        query=query,
        mask=MASK,
        gapless_cutoff=16,
        cutoff=cutoff,
    )
    return [table.tolist(), earlier.tolist()], *(each.tolist() for each in found)


def test_a_match_crosses_gaps_and_unknown_bases_but_no_wall(backend):
    a, b, c, d = (Genomes(seed).random(100) for seed in range(4))
    reference = walled(f"{a}A{'G' * 30}C{b}{c}{d}")
    _, segments, matches = search(reference, walled(f"{a}AC{b}{'N' * 50}{c[50:]}", d), cutoff=60)
    assert segments == [[1, 1, 101], [132, 102, 201], [333, 304, 100]]
    assert matches == [[2, 2 * 252 - GAP_OPEN - 30], [3, 200]]


def test_every_copy_of_a_repeat_is_matched(backend):
    unit, spacer = Genomes(0).random(100), "N" * 300
    _, segments, _ = search(walled(spacer.join([unit] * 3)), walled(unit), cutoff=60)
    assert sorted(segments) == [[1, 1, 100], [401, 1, 100], [801, 1, 100]]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0.02, 0.2, 0.4]), st.integers(1, 3))
def test_back_ends_agree_and_scores_are_those_of_the_segments(seed, changes, step):
    maker = Genomes(seed, "ACGTACGTACGTACGTACGTACGTACGTN")
    unit = maker.random(200)
    whole = maker.random(150) + "".join(maker.mutant(unit) for _ in range(3))
    reference = walled(whole, maker.random(seed % 50))
    query = walled(maker.mutant(whole, changes, 0.02), "", maker.mutant(unit))
    first, *others = on_every_backend(lambda: search(reference, query, step)).values()
    assert all(other == first for other in others)
    start = 0
    for stop, score in first[2]:
        own, start = np.array(first[1][start:stop]), stop
        assert WALL not in query[own[0, 1] : own[-1, 1] + own[-1, 2]]
        pairs = sum(base_scores(reference[i : i + n], query[j : j + n]).sum() for i, j, n in own)
        gaps = own[1:, :2] - own[:-1, :2] - own[:-1, 2:]
        assert score == pairs - gaps.sum() - GAP_OPEN * np.count_nonzero(gaps)
