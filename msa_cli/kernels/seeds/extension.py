"""Local matches between genomes: seeds from a table of spaced words, extended both ways.

Both sequences start and end with WALL, which no match crosses. A word is the bases that `mask`
picks, at two bits each, from those that end at a position.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.seeds.kmers import encode_kmers
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH
from msa_cli.model.arrays import I32, I64, U8

WALL = 255
MATCH, MISMATCH, GAP_OPEN = 2, -3, 8
"""An ambiguous base scores 0, and a gap of k costs GAP_OPEN + k."""
_GAPLESS_DROP, _GAPPED_DROP = 20, 70
_TILE, _ENOUGH = 160, 40
"""A table of gaps is at most this wide and high, and ends once it has gained this much."""
_FURTHEST_BACK = 20_000
"""Into the match before, or every unit of a long tandem repeat would cross all the others."""
_STRIDE_INSIDE, _MOST_RIVALS = 8, 4
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@twinned
def index_words(*, codes: U8, mask: int, bits: int, step: int) -> I32:
    """For each of 2 ** bits hashes, the last multiple of `step` whose word has it, or 0."""
    table = np.zeros(1 << bits, np.int32)
    places, _, hashes = _words(codes, mask, bits)
    kept = places % step == 0
    np.maximum.at(table, hashes[kept], places[kept].astype(np.int32))
    return table


@twinned
def extend_words(
    *, reference: U8, table: I32, query: U8, mask: int, least_gapless: int, least: int
) -> tuple[I32, I32]:
    """The gapless segments of all matches, each a row: start in the reference, start in the query,
    length. Then a row for each match: the segments up to its end, and its score.

    Inside a match, only some words are tried, for rivals: other copies of a repeat.
    """
    bits = len(table).bit_length() - 1
    places, words, hashes = _words(query, mask, bits)
    their_words = np.full(len(reference), -1)
    their_places, found, _ = _words(reference, mask, bits)
    their_words[their_places] = found
    hits = their_words[table[hashes]] == words
    segments, matches, count = [np.zeros((0, 3), np.int64)], [], 0
    rivals, resume, furthest = list[I64](), 0, 0
    for here, there in zip(places[hits].tolist(), table[hashes[hits]].tolist(), strict=True):
        if here < resume or (here < furthest and here % _STRIDE_INSIDE):
            continue
        checkpoint()
        rivals = [each for each in rivals if here < each[-1, 1] + each[-1, 2]]
        if len(rivals) == _MOST_RIVALS or any(_is_on(each, there, here) for each in rivals):
            continue
        behind = reference[there::-1], query[here::-1][: max(here - furthest, 0) + _FURTHEST_BACK]
        ahead = reference[there + 1 :], query[here + 1 :]
        if _gapless(*behind)[0] + _gapless(*ahead)[0] < least_gapless:
            continue
        (back_score, back), (score, path) = _extended(*behind), _extended(*ahead)
        end = here + 1 + len(path) - path.count(A_ONLY)
        if back_score + score < least:
            resume = end
            continue
        segments.append(_segments(back[::-1] + path, [there + 1, here + 1] - _passed(back)[-1]))
        rivals.append(segments[-1])
        count, furthest = count + len(segments[-1]), max(furthest, end)
        matches.append((count, back_score + score))
    return np.concatenate(segments).astype(np.int32), np.array(matches, np.int32).reshape(-1, 2)


def _is_on(segments: I64, there: int, here: int) -> bool:
    """Nearly on the diagonal of the first segment that is not over."""
    first = segments[np.searchsorted(segments[:, 1] + segments[:, 2], here, "right")]
    return bool(abs(first[0] - first[1] - there + here) <= _TILE)


def _words(codes: U8, mask: int, bits: int) -> tuple[I64, I64, I64]:
    """Where each word without an ambiguous base ends, the word, and its hash."""
    span = (mask.bit_length() + 1) // 2
    words = encode_kmers(codes, span, 4)
    places = np.flatnonzero(words >= 0)
    words = words[places] & mask
    hashes = words.astype(np.uint64) * _MIXER >> np.uint64(64 - bits)
    return places + span - 1, words, hashes.astype(np.int64)


def base_scores(a: U8, b: U8) -> I64:
    return np.asarray(np.where(a == b, MATCH, MISMATCH) * ((a | b) < 4))


def _before_wall(codes: U8, most: int) -> U8:
    return codes[: np.append(codes[:most] == WALL, True).argmax()]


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
        if best >= _ENOUGH or highest < best - _GAPPED_DROP:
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
