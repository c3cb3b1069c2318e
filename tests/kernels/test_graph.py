import numpy as np
from Bio.Align import PairwiseAligner
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.reads.graph import BLOCK, align_to_graph
from tests.support import on_every_backend

MATRIX = np.where(np.eye(4, dtype=bool), 3, -2).astype(np.int32)
GAPS = st.sampled_from([(5, 1), (2, 2), (3, 0)])
MODES = st.sampled_from(["global", "overlap", "local"])


def problem(seed, count, length, mode, gaps):
    rng = np.random.default_rng(seed)
    before = [
        sorted({*rng.integers(max(0, node - 4), node, rng.integers(1, 3))}) if node else []
        for node in range(count)
    ]
    last_start, first_end = {"global": (-1, length + 1), "overlap": (0, length)}.get(
        mode, (length, 0)
    )
    return before, {
        "codes": rng.integers(4, size=length, dtype=np.uint8),
        "matrix": MATRIX,
        "letters": rng.integers(4, size=count, dtype=np.uint8),
        "offsets": np.cumsum([0, *map(len, before)]),
        "sources": np.array([source for each in before for source in each], np.int32),
        "bands": np.tile(np.int32([0, length // BLOCK + 1]), (count, 1)),
        "gap_open": gaps[0],
        "gap_extend": gaps[1],
        "last_start": last_start,
        "first_end": first_end,
    }


def every_path(before):
    paths = []
    for node, sources in enumerate(before):
        paths.append([[*path, node] for source in sources for path in paths[source]] or [[node]])
    inner = {source for sources in before for source in sources}
    return [path for node, own in enumerate(paths) if node not in inner for path in own]


@given(st.integers(0, 999), st.integers(1, 11), st.integers(1, 40), MODES, GAPS)
def test_the_score_is_the_best_of_biopythons_over_every_path(
    backend, seed, count, length, mode, gaps
):
    before, arrays = problem(seed, count, length, mode, gaps)
    aligner = PairwiseAligner(match_score=3, mismatch_score=-2)
    aligner.open_gap_score, aligner.extend_gap_score = -gaps[0], -gaps[1]
    if mode == "overlap":
        aligner.end_gap_score = 0
    elif mode == "local":
        aligner.mode = "local"
    codes, letters = (arrays[name].astype(np.int32) for name in ("codes", "letters"))
    best = max(aligner.score(letters[path], codes) for path in every_path(before))
    score = align_to_graph(**arrays)[0]
    assert score == best or (mode == "overlap" and score < best == 0)


@given(st.integers(0, 999), st.integers(1, 11), st.integers(1, 40), GAPS)
def test_the_pairs_lie_on_a_path_and_earn_the_score(backend, seed, count, length, gaps):
    before, arrays = problem(seed, count, length, "global", gaps)
    score, _, _, nodes = align_to_graph(**arrays)
    paired = np.flatnonzero(nodes >= 0)

    def cost(places, size):
        return sum(gaps[0] + gaps[1] * (gap - 2) for gap in np.diff([-1, *places, size]) if gap > 1)

    paths = [path for path in every_path(before) if set(nodes[paired]) <= set(path)]
    skipped = min(cost([path.index(node) for node in nodes[paired]], len(path)) for path in paths)
    earned = MATRIX[arrays["letters"][nodes[paired]], arrays["codes"][paired]].sum()
    assert earned - skipped - cost(paired, length) == score


@given(st.integers(0, 999), st.integers(1, 150), st.integers(1, 150), MODES, GAPS)
def test_back_ends_agree_in_a_band(seed, count, length, mode, gaps):
    _, arrays = problem(seed, count, length, mode, gaps)
    middles = np.linspace(0, length, count)[:, None] + np.array([-9, 9])
    arrays["bands"] = (middles.clip(0, length) // BLOCK + [0, 1]).astype(np.int32)
    arrays["sources"][:: seed + 2] = -1
    first, *others = on_every_backend(lambda: align_to_graph(**arrays)).values()
    for other in others:
        assert other[:3] == first[:3]
        assert other[3].tolist() == first[3].tolist()
