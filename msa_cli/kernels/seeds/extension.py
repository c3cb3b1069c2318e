"""Local matches between genomes: seeds from a table of spaced k-mers, extended both ways.

Both sequences start and end with WALL, which no match crosses. A spaced k-mer is the bases that
`mask` picks, at two bits each, from those that end at a position.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.seeds.kmers import encode_kmers
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import A_ONLY, B_ONLY, BOTH, I32, I64, U8
from msa_cli.model.arrays import stable_order

WALL = 255
MATCH = 2
MISMATCH = -3
GAP_OPEN = 8
"""An ambiguous base scores 0, and a gap of n costs GAP_OPEN + n."""
_GAPLESS_DROP = 20
"""A gapless extension stops once its score is this far below its best."""
_GAPPED_DROP = 70
_TILE = 160
"""A gapped extension fills a table that is at most this wide and high."""
_ENOUGH_GAIN = 40
"""A gapped extension hands back to a gapless one once it has gained this much."""
_MAX_BACK = 20_000
"""A match reaches at most this far back into the one before. Otherwise every unit of a long
tandem repeat would cross all the others."""
_STRIDE_INSIDE = 8
"""Inside a match, only one position in this many is tried as a seed."""
_MAX_RIVALS = 4
"""At most this many matches cover a position of the query."""
_MAX_COPIES = 8
"""A seed is tried at this many of the last positions that have its hash."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@twinned
def index_seeds(*, codes: U8, mask: int, bits: int, step: int) -> tuple[I32, I32]:
    """For each of 2 ** bits hashes, the last multiple of `step` whose k-mer has it. Then, for each
    multiple of `step`, the one before it with the same hash. 0 stands for none."""
    table, earlier = np.zeros(1 << bits, np.int32), np.zeros(-(-len(codes) // step), np.int32)
    ends, _, hashes = _spaced_kmers(codes, mask, bits)
    kept = ends % step == 0
    order = stable_order(hashes[kept])
    ends, hashes = ends[kept][order], hashes[kept][order]
    np.maximum.at(table, hashes, ends.astype(np.int32))
    earlier[ends[1:] // step] = ends[:-1] * (hashes[1:] == hashes[:-1])
    return table, earlier


@twinned
def extend_seeds(
    *, reference: U8, table: I32, earlier: I32, step: int, query: U8,
    mask: int, gapless_cutoff: int, cutoff: int,
) -> tuple[I32, I32]:  # fmt: skip
    """The gapless segments of all matches, each a row: start in the reference, start in the query,
    length. Then a row for each match: the segments up to its end, and its score.

    Inside a match, only some seeds are tried, for rivals: other copies of a repeat.
    """
    bits = len(table).bit_length() - 1
    ends, kmers, hashes = _spaced_kmers(query, mask, bits)
    target_kmers = np.full(len(reference), -1)
    target_ends, found, _ = _spaced_kmers(reference, mask, bits)
    target_kmers[target_ends] = found
    copies = [table[hashes]]
    for _ in range(_MAX_COPIES - 1):
        copies.append(earlier[copies[-1] // step])
    seeds, copy = np.nonzero((target_kmers[copies] == kmers).T)
    hits = zip(ends[seeds].tolist(), np.array(copies)[copy, seeds].tolist(), strict=True)
    segments, matches, count = [np.zeros((0, 3), np.int64)], [], 0
    rivals, resume, furthest = list[I64](), 0, 0
    for in_query, in_target in hits:
        if in_query < resume or (in_query < furthest and in_query % _STRIDE_INSIDE):
            continue
        checkpoint()
        rivals = [each for each in rivals if in_query < each[-1, 1] + each[-1, 2]]
        if len(rivals) == _MAX_RIVALS or any(_is_on(each, in_target, in_query) for each in rivals):
            continue
        behind = (
            reference[in_target::-1],
            query[in_query::-1][: max(in_query - furthest, 0) + _MAX_BACK],
        )
        ahead = reference[in_target + 1 :], query[in_query + 1 :]
        if _gapless(*behind)[0] + _gapless(*ahead)[0] < gapless_cutoff:
            continue
        (back_score, back), (score, path) = _extended(*behind), _extended(*ahead)
        end = in_query + 1 + len(path) - path.count(A_ONLY)
        if back_score + score < cutoff:
            resume = end
            continue
        segments.append(
            _segments(back[::-1] + path, [in_target + 1, in_query + 1] - _passed(back)[-1])
        )
        rivals.append(segments[-1])
        count, furthest = count + len(segments[-1]), max(furthest, end)
        matches.append((count, back_score + score))
    return np.concatenate(segments).astype(np.int32), np.array(matches, np.int32).reshape(-1, 2)


def _is_on(segments: I64, in_target: int, in_query: int) -> bool:
    """Whether a seed lies near the diagonal of the first segment that reaches beyond it."""
    first = segments[np.searchsorted(segments[:, 1] + segments[:, 2], in_query, "right")]
    return bool(abs(first[0] - first[1] - in_target + in_query) <= _TILE)


def _spaced_kmers(codes: U8, mask: int, bits: int) -> tuple[I64, I64, I64]:
    """Where each spaced k-mer without an ambiguous base ends, the k-mer, and its hash."""
    span = (mask.bit_length() + 1) // 2
    kmers = encode_kmers(codes, span, 4)
    ends = np.flatnonzero(kmers >= 0)
    kmers = kmers[ends] & mask
    hashes = kmers.astype(np.uint64) * _MIXER >> np.uint64(64 - bits)
    return ends + span - 1, kmers, hashes.astype(np.int64)


def base_scores(a: U8, b: U8) -> I64:
    return np.asarray(np.where(a == b, MATCH, MISMATCH) * ((a | b) < 4))


def _before_wall(codes: U8, limit: int) -> U8:
    return codes[: np.append(codes[:limit] == WALL, True).argmax()]


def _gapless(a: U8, b: U8) -> tuple[int, int]:
    """The best score before the score drops far below it, and the fewest pairs that reach it."""
    size = 64
    while True:
        reach = min(len(_before_wall(a, size)), len(_before_wall(b, size)))
        totals = np.append(0, base_scores(a[:reach], b[:reach]).cumsum())
        dropped = np.maximum.accumulate(totals) - totals > _GAPLESS_DROP
        if dropped.any() or reach < size:
            totals = totals[: np.append(dropped, True).argmax()]
            return int(totals.max()), int(totals.argmax())
        size *= 4


def _extended(a: U8, b: U8) -> tuple[int, list[int]]:
    """Gapless as far as that pays, then across a gap, and so on while there is anything to gain."""
    total, path = 0, list[int]()
    while True:
        score, length = _gapless(a, b)
        a, b = a[length:], b[length:]
        gain, steps = _gapped(_before_wall(a, _TILE), _before_wall(b, _TILE))
        total, path = total + score + gain, path + [BOTH] * length + steps
        if not gain:
            return total, path
        a, b = a[len(steps) - steps.count(B_ONLY) :], b[len(steps) - steps.count(A_ONLY) :]


def _gapped(a: U8, b: U8) -> tuple[int, list[int]]:
    """The best alignment of a start of A with a start of B."""
    scores, along = base_scores(a[:, None], b), np.arange(len(b) + 1)
    rows, down = [np.where(along, -GAP_OPEN - along, 0)], np.full(len(along), -(1 << 20))
    best, i, j = 0, 0, 0
    for row_scores in scores:
        down = np.maximum(down, rows[-1] - GAP_OPEN) - 1
        row = np.maximum(down, np.append(down[0], rows[-1][:-1] + row_scores))
        rows.append(np.maximum(row, np.maximum.accumulate(row + along) - GAP_OPEN - along))
        if (highest := int(row.max())) > best:
            best, i, j = highest, len(rows) - 1, int(row.argmax())
        if best >= _ENOUGH_GAIN or highest < best - _GAPPED_DROP:
            break
    steps: list[int] = []
    while i or j:
        if i and j and rows[i][j] == rows[i - 1][j - 1] + scores[i - 1, j - 1]:
            steps, i, j = [*steps, BOTH], i - 1, j - 1
            continue
        for gap in range(1, _TILE + 1):
            if gap <= i and rows[i][j] == rows[i - gap][j] - GAP_OPEN - gap:
                steps, i = steps + [A_ONLY] * gap, i - gap
                break
            if gap <= j and rows[i][j] == rows[i][j - gap] - GAP_OPEN - gap:
                steps, j = steps + [B_ONLY] * gap, j - gap
                break
    return best, steps[::-1]


def _passed(path: list[int]) -> I64:
    """Before each step and after the last, how much of the reference and of the query."""
    steps = np.array(path, np.uint8)
    return np.vstack([[0, 0], np.stack([steps != B_ONLY, steps != A_ONLY], 1).cumsum(axis=0)])


def _segments(path: list[int], first: I64) -> I64:
    edges = np.flatnonzero(np.diff(np.array(path) == BOTH, prepend=False, append=False))
    return np.column_stack([first + _passed(path)[edges[::2]], edges[1::2] - edges[::2]])
