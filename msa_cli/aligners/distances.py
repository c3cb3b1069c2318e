"""Every distance by name, as a square matrix of finite numbers."""

import numpy as np

from msa_cli.aligners.pairwise import PairAlignment, all_pair_scores
from msa_cli.kernels.trees.differences import TRANSITION
from msa_cli.model import F64, I64, U8, Alphabet, Encoded, Job, Scoring, ScoringRequest, UsageError
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH, GAP_CODE
from msa_cli.model.arrays import offsets_of
from msa_cli.trees.column_distances import (
    COLUMN_DISTANCES,
    column_distances,
    substitution_distances,
)
from msa_cli.trees.kmer_distances import kmer_distances
from msa_cli.trees.lcs_distances import all_lcs_distances

DISTANCES = ("kmer", "lcs", "identity", "score", "edit", "kimura", "jc69", "k2p")
CAPS = {"kmer": 1.0, "identity": 1.0, "kimura": 10.0, "jc69": 10.0, "k2p": 10.0}
"""A pair gets this distance if its estimate is saturated, or it has nothing to compare."""
BYTES_PER_PAIR = 16

_KINDS = {"kimura": ("protein",), "jc69": ("dna", "rna"), "k2p": ("dna", "rna")}
_EDITS = ScoringRequest(match=0, mismatch=-1, gap_open=1, gap_extend=1)
_MAX_SCORED_CELLS = 1e10
"""Above this many table cells in all pairs, `auto` uses k-mers instead of alignment scores."""
FarPair = tuple[int, int, float, str]
"""Holds two rows, their share of differences (NaN if they share no column), and the name of the
distance that they rule out."""


def usual_distance(rows: U8 | Encoded, alphabet: Alphabet, job: Job) -> tuple[str, FarPair | None]:
    """Choose the distance that `auto` means, and return the pair, if any, that ruled out a better.

    Unaligned sequences get the most accurate one that takes no more than seconds. An alignment's
    is corrected for repeated changes, unless a pair is so far apart that this would be noise.
    """
    if isinstance(rows, Encoded):
        return "score" if pair_cells(rows) <= _MAX_SCORED_CELLS else "kmer", None
    if alphabet.kind == "text":
        return "identity", None
    corrected, farthest = ("k2p", 0.5) if alphabet.is_nucleotide else ("kimura", 0.7)
    _check(len(rows), alphabet, corrected, job)
    shares = column_distances(rows, alphabet, "identity", job)
    a, b = divmod(int(shares.argmax()), len(rows))
    if shares[a, b] <= farthest:
        return corrected, None
    return "identity", (a, b, float(shares[a, b]), corrected)


def distances_of(
    rows: U8 | Encoded, alphabet: Alphabet, name: str, job: Job, scoring: Scoring | None = None
) -> F64:
    """Return the distances between unaligned sequences, or the rows of a matrix of codes. Those
    that count columns align each unaligned pair globally, and the others ignore gaps."""
    _check(len(rows), alphabet, name, job)
    if not isinstance(rows, Encoded):
        if name in COLUMN_DISTANCES:
            return _capped(column_distances(rows, alphabet, name, job), name, job)
        filled = rows != GAP_CODE
        rows = Encoded(rows[filled], offsets_of(filled.sum(axis=1)))
    if name == "lcs":
        return all_lcs_distances(rows, job)
    if name == "score":
        return local_score_distances(rows, alphabet, job, scoring)
    if name == "edit":
        scores = all_pair_scores(rows, _EDITS.resolve(alphabet), "global", job)
        return np.abs(scores, dtype=np.float64)
    if name == "kmer":
        return _capped(kmer_distances(rows, alphabet, job), name, job)
    from msa_cli.aligners.pairwise.series import Pairing, align_series

    distance_matrix = np.zeros((len(rows), len(rows)))

    def fill(pairs: I64, aligned: list[PairAlignment]) -> None:
        a, b = pairs.T
        counts = _differences(rows.take(a), rows.take(b), aligned, alphabet)
        distance_matrix[a, b] = distance_matrix[b, a] = substitution_distances(counts, name)

    scoring = scoring or ScoringRequest().resolve(alphabet)
    align_series(Pairing(rows, rows, within=True), scoring, "global", job, fill)
    return _capped(distance_matrix, name, job)


def local_score_distances(
    sequences: Encoded, alphabet: Alphabet, job: Job, scoring: Scoring | None = None
) -> F64:
    """One minus each pair's local score over the geometric mean of their scores with themselves."""
    scoring = scoring or ScoringRequest().resolve(alphabet)
    scores = all_pair_scores(sequences, scoring, "local", job)
    by_letter = np.maximum(scoring.matrix.diagonal(), 1).astype(np.float64)
    own = np.add.reduceat(by_letter[sequences.codes], sequences.offsets[:-1])
    distances = np.maximum(1 - scores / np.sqrt(own[:, None] * own), 0)
    np.fill_diagonal(distances, 0)
    return np.asarray(distances)


def pair_cells(sequences: Encoded) -> float:
    """The size of the tables of all pairs together."""
    lengths = sequences.lengths.astype(np.float64)
    return float(lengths.sum() ** 2 - (lengths**2).sum()) / 2


def _check(count: int, alphabet: Alphabet, name: str, job: Job) -> None:
    def fits(distance: str) -> bool:
        return distance not in _KINDS or alphabet.kind in _KINDS[distance]

    if not fits(name):
        raise UsageError(
            f"--distance {name} is for {' and '.join(_KINDS[name])}, not {alphabet.kind}; "
            f"choose from {', '.join(filter(fits, DISTANCES))}"
        )
    what = f"a matrix of the distances of {count:,} sequences"
    job.require_memory(BYTES_PER_PAIR * count**2, what, "use fewer, or raise --max-memory")


def _differences(a: Encoded, b: Encoded, aligned: list[PairAlignment], alphabet: Alphabet) -> I64:
    """Count as `count_differences` does, for the k-th sequence of A aligned with the k-th of B."""
    steps = np.concatenate([pair.path for pair in aligned])
    paired = steps[steps != B_ONLY] == BOTH
    # Each residue of A gets its partner's code, or a gap.
    partners = np.full_like(a.codes, GAP_CODE)
    partners[paired] = b.codes[steps[steps != A_ONLY] == BOTH]
    compared = np.maximum(a.codes, partners) < alphabet.standard
    changes = (a.codes ^ partners) * compared
    kinds = compared, changes > 0, changes == TRANSITION
    return np.array([np.add.reduceat(kind, a.offsets[:-1], dtype=np.int32) for kind in kinds], int)


def _capped(distance_matrix: F64, name: str, job: Job) -> F64:
    over = ~(distance_matrix <= CAPS[name])
    if pairs := np.count_nonzero(over) // 2:
        distance_matrix[over] = CAPS[name]
        job.monitor.warn(
            f"the {name} distance is capped at {CAPS[name]:g} for {pairs:,} "
            f"{'pair' if pairs == 1 else 'pairs'} too far apart, or with nothing to compare"
        )
    return distance_matrix
