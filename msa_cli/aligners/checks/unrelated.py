"""Rows of a finished alignment that nothing relates to the rest, or would fit otherwise."""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.aligners.seeds.strand import MAX_PRIMER_LENGTH, other_strand, rows_on_other_strand
from msa_cli.kernels.profiles.profile import unweighted_profile
from msa_cli.library.pair_hmm import PairHmm
from msa_cli.library.settings import CONSERVED, ENDS, starting_model
from msa_cli.library.substitution import composition_of, substitution_odds
from msa_cli.model.alignment import GAP_CODE, Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, U8, evenly_spaced, stable_order
from msa_cli.model.sequences import Encoded

_MOST_PROBES, _FEWEST_PROBES, _PROBES_IN_ALL = 64, 16, 500_000
_CLEAR, _CLEAR_AMONG_FEW, _FEW = 0.55, 0.8, 4
"""Nats a residue, against the rest of its column: more than random rows can be made to get."""
_PATIENCE, _MOST_TESTED = 4, 200
"""The worst-fitting rows are tested until so many in a row prove related."""
_PARTNERS, _CANDIDATES = 8, 64
_LEAST_EVIDENCE, _CLEARLY_REVERSED = 3, 8
"""In nats. A few random rows in a hundred reach the first."""
_MOST_CELLS, _STRETCH, _STRETCHES = 1e7, 300, 5
_SHORTEST_PROTEIN, _SHORTEST_NUCLEOTIDES = 12, 18
"""A shorter row could not be told from chance even if it were related."""
_SHORT, _LONG, _LEAST_IF_LONG = 500, 2000, 15
_SAME_FOLD = 0.45
"""A TM-score."""
_FEWEST_MISSED = 4
"""Anchors."""
_FIRST = np.zeros(1, np.int64)


class Strays(NamedTuple):
    unrelated: list[int]
    reversed: list[int]
    misplaced: list[tuple[int, int]]
    """Each with the row that it overlaps elsewhere than the alignment has it."""

    def without(self, rows: set[int]) -> "Strays":
        return Strays(
            [row for row in self.unrelated if row not in rows],
            [row for row in self.reversed if row not in rows],
            [pair for pair in self.misplaced if rows.isdisjoint(pair)],
        )


def find_strays(sequences: Encoded, layout: Layout, alphabet: Alphabet, first: int = 0) -> Strays:
    """Among the rows from `first` on."""
    if len(sequences) < 2 or alphabet.kind == "text":
        return Strays([], [], [])
    tester = _Tester(sequences, layout, alphabet)
    fits = tester.fits()
    fits[:first] = np.inf
    clear = _CLEAR if len(sequences) > _FEW else _CLEAR_AMONG_FEW
    worst = np.argsort(fits, kind="stable")[: min(_MOST_TESTED, np.count_nonzero(fits < clear))]
    shortest = _SHORTEST_NUCLEOTIDES if alphabet.is_nucleotide else _SHORTEST_PROTEIN
    turned = set(
        rows_on_other_strand(sequences, first, tester.fits_reversed)
        if alphabet.is_nucleotide
        else ()
    )
    unrelated, misplaced, patience = [], [], _PATIENCE
    for row in worst.tolist():
        length = sequences.lengths[row]
        partners = [] if length < shortest or not patience else tester.partners(row)
        # A template is not to blame for primers that fit it badly.
        partners = [
            each
            for each in partners
            if each not in turned and not sequences.lengths[each] <= MAX_PRIMER_LENGTH < length / 3
        ]
        if row in turned or not partners:
            continue
        if sequences.has_structures and _shares_a_fold(sequences, layout, row):
            patience -= 1
            continue
        relative, is_primer = tester.relative(row, partners), length <= MAX_PRIMER_LENGTH
        may_be_reversed = alphabet.is_nucleotide and (relative is None or is_primer)
        if may_be_reversed and tester.fits_reversed(row, partners):
            turned.add(row)
        elif relative is None:
            unrelated.append(row)
        elif tester.overlaps_elsewhere(row, relative):
            misplaced.append((row, relative))
        else:
            patience -= not is_primer
            continue
        patience = _PATIENCE
    return Strays(sorted(unrelated), sorted(turned), sorted(misplaced))


def _shares_a_fold(sequences: Encoded, layout: Layout, row: int) -> bool:
    from msa_cli.scores.structural import by_columns, tm_score

    traces = {other: each.trace for other, each in enumerate(sequences.tracks or ()) if each.trace}
    others = [other for other in traces if other != row]
    for other in others[:: len(others) // _CANDIDATES + 1] if row in traces else ():
        atoms = by_columns(layout, {each: traces[each].positions for each in (row, other)})
        has = ~np.isnan(atoms[:, :, 0])
        a, b = atoms[:, has.all(axis=0)]
        if tm_score(a, b, int(has.sum(axis=1).min())) >= _SAME_FOLD:
            return True
    return False


class _Tester:
    def __init__(self, sequences: Encoded, layout: Layout, alphabet: Alphabet) -> None:
        self._sequences, self._layout, self._alphabet = sequences, layout, alphabet
        self._composition = composition_of(sequences.codes, alphabet)
        self._model = starting_model(alphabet)._replace(composition=1, hydrophobic_penalty=0)
        self._hmm = cache(partial(PairHmm, alphabet, self._composition, sequences.lengths))
        self._firsts = layout.columns[layout.offsets[:-1]]
        self._lasts = layout.columns[layout.offsets[1:] - 1]
        self._longest = stable_order(-sequences.lengths)[:2].tolist()

    def fits(self) -> F64:
        """Each row's mean log-odds against the rest of its columns, at a sample of its residues."""
        sequences, layout, letters = self._sequences, self._layout, len(self._alphabet)
        probes = int(np.clip(_PROBES_IN_ALL // len(sequences), _FEWEST_PROBES, _MOST_PROBES))
        steps = (2 * np.arange(probes) + 1) * sequences.lengths[:, None] // (2 * probes)
        places = sequences.offsets[:-1, None] + steps
        codes, columns = sequences.codes[places], layout.columns[places]
        counts = unweighted_profile(sequences.codes, layout, letters)[: self._alphabet.standard, 1:]
        probed = np.bincount(columns.ravel(), minlength=layout.width) > 0
        counts, columns = counts[:, probed].astype(np.float64), (np.cumsum(probed) - 1)[columns]
        model = self._model._replace(conserved=CONSERVED[2])
        odds = substitution_odds(self._alphabet, self._composition, model)
        standard = np.arange(letters)[:, None] < self._alphabet.standard
        others = counts.sum(axis=0) - 1
        sums = np.einsum("ab,bc->ac", odds[:, : len(counts)], counts) - odds.diagonal()[:, None]
        # By letter and column. Only where the letter occurs is its own share there to take away.
        judged = standard & (others > 0) & (sums > 0)
        log_means = np.log(np.where(judged, sums / np.maximum(others, 1), 1))
        cells = codes * np.int64(len(others)) + columns
        # A few residues can be made to fit by gaps alone.
        trusted = np.minimum(1, sequences.lengths / 50) / np.maximum(
            judged.take(cells).sum(axis=1), probes / 4
        )
        return np.asarray(log_means.take(cells).sum(axis=1) * trusted)

    def partners(self, row: int) -> list[int]:
        """The rows that share most letters with it, column for column, and the longest."""
        sequences, layout, own = self._sequences, self._layout, self._layout[row]
        facing = np.flatnonzero((self._firsts <= own[-1]) & (self._lasts >= own[0]))
        place = int(facing.searchsorted(row))
        # Relatives are often neighbours in the file.
        rows = [
            *facing[evenly_spaced(len(facing), _CANDIDATES)],
            *facing[max(0, place - 2) : place + 3],
        ]
        letters = np.full(layout.width, GAP_CODE, np.uint8)
        letters[own] = sequences[row]
        same = {
            int(each): np.count_nonzero(letters[layout[each]] == sequences[each]) for each in rows
        }
        best = sorted(same, key=lambda each: -same[each])[:_PARTNERS]
        return [each for each in dict.fromkeys([*best, *self._longest]) if each != row]

    def relative(self, row: int, partners: list[int]) -> int | None:
        codes, least = self._sequences[row], _LEAST_EVIDENCE + math.log(len(partners))
        # Chance likeness grows with length where there are only four letters, and so do repeats.
        least += _LEAST_IF_LONG * min(1, len(codes) / _LONG) * self._alphabet.is_nucleotide
        return next((each for each in partners if self._evidence(codes, each, least) > least), None)

    def overlaps_elsewhere(self, row: int, partner: int) -> bool:
        """Whether the two share a near copy of a long stretch, and the alignment has none of it."""
        a, b, layout = self._sequences[row], self._sequences[partner], self._layout
        here, there = UniqueKmerIndex(b, self._alphabet).seeds(a)
        return (
            len(here) >= _FEWEST_MISSED and not (layout[row][here] == layout[partner][there]).any()
        )

    def fits_reversed(self, row: int, partners: list[int]) -> bool:
        """Much better than it fits as it is, which a hairpin does not."""
        codes = self._sequences[row]
        forward, backward = (
            max(self._evidence(each, partner) for partner in {*partners[:2], *partners[-2:]})
            for each in (codes, other_strand(codes))
        )
        return backward > max(_CLEARLY_REVERSED, 2 * forward)

    def _evidence(self, codes: U8, partner: int, enough: float = math.inf) -> float:
        """The log-odds that the two are related, distantly or closely, as wholes or in part."""
        other, parts, best = self._sequences.take([partner]), [codes], -math.inf
        if len(codes) * len(other.codes) > _MOST_CELLS and len(codes) > _STRETCH:
            starts = np.linspace(0, len(codes) - _STRETCH, _STRETCHES).astype(int).tolist()
            parts = [codes[start : start + _STRETCH] for start in starts]
        # A model whose overhangs are too short for the rows would reward any stacking of them.
        soft_ends = ENDS[1] if min(len(parts[0]), len(other.codes)) < _SHORT else ENDS[2]
        for ends, conserved in ((soft_ends, CONSERVED[0]), (ENDS[2], CONSERVED[-1])):
            hmm = self._hmm(self._model._replace(**ends).closer(conserved))
            for part in parts:
                own = hmm.panel(Encoded.of([part]))
                best = max(best, hmm.log_odds_of_relation(own, _FIRST, hmm.panel(other))[0])
                if best > enough:
                    return best
        return best
