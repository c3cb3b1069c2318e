"""How well an alignment fits its rows' structures, by their C-alpha atoms."""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.dense import squared_distances
from msa_cli.kernels.library.superposition import fit_motions, moved
from msa_cli.kernels.threads import checkpoint, run_stage
from msa_cli.model import F32, F64, I64, Bools, Job, Layout

_INCLUSION_RADIUS = 15
"""lDDT (Mariani and others, 2013) checks the distances that are shorter than this, in ångströms."""
_TOLERANCES = (0.5, 1, 2, 4)
"""lDDT is the mean share of those distances that change by less than each of these."""
_MIN_PAIRS = 3
"""A superposition needs this many pairs of atoms."""
_MIN_FRAGMENT_LENGTH = 4
"""The search for a superposition starts from fragments of at least this many pairs."""
_SEARCH_ROUNDS = 6
"""The superposition from each fragment is refined this many times."""
_FINAL_ROUNDS = 40
"""The best fragment's superposition is then fitted again with this many rounds."""
_CORE_REACH = 3
"""In `common_frame`, atoms this many ångströms apart have a closeness of one half."""
_MEAN_STRUCTURE_PASSES = 3
_IDENTITY_MOTION = np.eye(4, 3, dtype=np.float32)
FIT = ("lddt", "tm_score_first", "tm_score_second", "rmsd", "aligned")
"""These are measured for each pair. The TM-scores are normalised by each structure's length."""


class Structural(NamedTuple):
    """The structural scores of an alignment. A score is None where there is nothing to measure."""

    rows: dict[int, int]
    """This maps each row that has a structure to its index in `fits`."""
    fits: F64
    """`fits[i, j]` has the measures in FIT for structures i < j."""
    by_column: list[float | None]
    """This is the lDDT of each column."""

    def fit(self, first: int, second: int) -> dict[str, float | None]:
        if first not in self.rows or second not in self.rows:
            return dict.fromkeys(FIT)
        *shares, aligned = self.fits[self.rows[first], self.rows[second]].tolist()
        return dict(zip(FIT, [*map(_rounded, shares), int(aligned)], strict=True))

    def means(self) -> dict[str, float | None]:
        """Return the mean lDDT, TM-score and RMSD over all pairs of structures."""
        lddt, first, second, rmsd, _ = self.fits[np.triu_indices(len(self.rows), 1)].T
        known = rmsd[~np.isnan(rmsd)]
        return {
            "lddt": _rounded(lddt.mean()),
            "tm_score": _rounded((first + second).mean() / 2),
            "rmsd": _rounded(known.mean()) if len(known) else None,
        }


def _rounded(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 4)


def by_columns(layout: Layout, positions: dict[int, F32]) -> F32:
    """Arrange these rows' atoms by alignment column, with NaN at gaps."""
    atoms = np.full((len(positions), layout.width, 3), np.nan, np.float32)
    for place, (row, own) in enumerate(positions.items()):
        atoms[place, layout[row]] = own
    return atoms


def judge_structures(layout: Layout, positions: dict[int, F32], job: Job) -> Structural:
    count = len(positions)
    needed = count * (40 * count + 16 * layout.width)
    job.require_memory(needed, "comparing the structures", "raise --max-memory, or give fewer")
    atoms = by_columns(layout, positions)
    has: Bools = ~np.isnan(atoms[:, :, 0])
    fits, lddt = np.zeros((count, count, len(FIT))), np.zeros((count, count))

    def compare(first: int) -> F64:
        lddt[first], by_column = _lddt(atoms, first)
        for second in range(first + 1, count):
            a, b = (atoms[each, has[first] & has[second]] for each in (first, second))
            scores = [tm_score(a, b, int(has[each].sum())) for each in (first, second)]
            fits[first, second, 1:] = *scores, rmsd(a, b), len(a)
        return by_column

    by_row = np.array(run_stage("Comparing structures", compare, range(count), job))
    fits[:, :, 0] = (lddt + lddt.T) / 2
    depths = has.sum(axis=0)
    by_column = by_row.sum(axis=0) / np.where(depths, depths, np.nan)
    places = {row: place for place, row in enumerate(positions)}
    return Structural(places, fits, list(map(_rounded, by_column.tolist())))


def _lddt(atoms: F32, reference: int) -> tuple[F64, F64]:
    """Return the share of the reference's short distances that each row preserves; and, for each
    column, the share of its residue's distances that the other rows preserve. A distance to an
    unaligned residue counts as lost."""
    columns = np.flatnonzero(~np.isnan(atoms[reference, :, 0]))
    own = atoms[reference, columns]
    distances = np.sqrt(squared_distances(own, own))
    i, j = np.nonzero(np.triu(distances < _INCLUSION_RADIUS, 1))
    distances, i, j = distances[i, j], columns[i], columns[j]
    by_row, kept = np.zeros(len(atoms)), np.zeros(len(i))
    for row in np.flatnonzero(np.arange(len(atoms)) != reference).tolist():
        checkpoint()
        in_row = np.sqrt(sum((axis[i] - axis[j]) ** 2 for axis in atoms[row].T))
        changes = np.abs(in_row - distances)
        shares = sum(changes < tolerance for tolerance in _TOLERANCES) / len(_TOLERANCES)
        by_row[row] = np.sum(shares) / max(1, len(i))
        kept += shares
    ends, width = np.concatenate([i, j]), atoms.shape[1]
    contacts = np.bincount(ends, minlength=width).clip(min=1)
    return by_row, np.bincount(ends, np.tile(kept, 2), width) / contacts / (len(atoms) - 1)


def tm_score(a: F32, b: F32, length: int) -> float:
    """Return the TM-score (Zhang and Skolnick, 2004) of paired atoms, as best superposed."""
    if len(a) < _MIN_PAIRS:
        return 0
    reach = max(0.5, 1.24 * max(0, length - 15) ** (1 / 3) - 1.8)
    return float(_best_motion(a, b, reach)[1].sum(dtype=np.float64) / length)


def rmsd(a: F32, b: F32) -> float:
    if len(a) < _MIN_PAIRS:
        return np.nan
    motions, _ = _fitted(a, b, np.array([[0, len(a)]]), reach=1, rounds=0)
    squares = ((moved(a, motions.reshape(4, 3)) - b) ** 2).sum(axis=1)
    return float(np.sqrt(squares.mean(dtype=np.float64)))


def common_frame(atoms: F32) -> list[F32 | None]:
    """Return a motion for each row that superposes its common core on the first row's, or None if
    too little of it is aligned with the rest. `atoms` comes from `by_columns`."""
    has: Bools = ~np.isnan(atoms[:, :, 0])
    start = int((has * has.sum(axis=0)).sum(axis=1).argmax())
    motions: list[F32 | None] = [None] * len(atoms)
    target = atoms[start]
    for _ in range(_MEAN_STRUCTURE_PASSES):
        sums, counts = np.zeros(target.shape), np.zeros((len(target), 1))
        for row, own in enumerate(atoms):
            shared = has[row] & ~np.isnan(target[:, 0])
            if np.count_nonzero(shared) >= _MIN_PAIRS:
                motions[row] = motion = _best_motion(own[shared], target[shared], _CORE_REACH)[0]
                sums[has[row]] += moved(own[has[row]], motion)
                counts[has[row]] += 1
        target = (sums / np.where(counts, counts, np.nan)).astype(np.float32)
    first = next((each for each in motions if each is not None), _IDENTITY_MOTION)
    back = np.vstack([first[:3].T, -first[3] @ first[:3].T])
    return [
        None if each is None else np.vstack([each[:3] @ back[:3], moved(each[3:], back)])
        for each in motions
    ]


def _best_motion(a: F32, b: F32, reach: float) -> tuple[F32, F32]:
    """Return the best superposition found, and each pair's closeness under it. The search starts
    from all the pairs, from halves of them, from quarters and so on."""
    fragments = [
        (start, start + size)
        for size in (len(a) >> halvings for halvings in range(5))
        if size >= _MIN_FRAGMENT_LENGTH
        for start in range(0, len(a) - size + 1, size // 2)
    ]
    ranges = np.array(fragments or [(0, len(a))])
    best = _fitted(a, b, ranges, reach, _SEARCH_ROUNDS)[1].sum(axis=1).argmax()
    motions, closeness = _fitted(a, b, ranges[[best]], reach, _FINAL_ROUNDS)
    return motions.reshape(4, 3), closeness[0]


def _fitted(a: F32, b: F32, ranges: I64, reach: float, rounds: int) -> tuple[F32, F32]:
    a, b, weights = np.ascontiguousarray(a), np.ascontiguousarray(b), np.ones(len(a), np.float32)
    return fit_motions(moving=a, fixed=b, weights=weights, seeds=ranges, reach=reach, rounds=rounds)
