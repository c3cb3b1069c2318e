"""Whether a sequence is related to others at all, by the log-odds of a pair HMM."""

import math
from functools import cache, partial

import numpy as np

from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.library.pair_hmm import FIRST, PairHmm
from msa_cli.library.settings import CONSERVED, ENDS, starting_model
from msa_cli.library.substitution import composition_of
from msa_cli.model import U8, Alphabet, Encoded
from msa_cli.model.arrays import TINY_SAMPLE
from msa_cli.scores.significance import MAX_TEST_CELLS

_MIN_NATS = 3
"""The log-odds that show a relation. A few random rows in a hundred reach them."""
_MIN_NATS_PER_BASE = 0.0075
_MAX_CHARGED_BASES = 2000
"""Bases need more the longer they are, up to this length, since chance and repeats grow too."""
_MIN_REVERSED_NATS = 8
_WINDOW = 400
"""A row whose table would be too large is tested by a few windows of this length."""


def can_be_judged(length: int, alphabet: Alphabet) -> bool:
    """A shorter row could not be told from chance, even if it were related."""
    return length >= (18 if alphabet.is_nucleotide else 12)


class RelationTest:
    """Tests sequences against rows of `family`."""

    def __init__(self, family: Encoded, alphabet: Alphabet) -> None:
        self._family, self._alphabet = family, alphabet
        composition = composition_of(family.codes, alphabet)
        self._model = starting_model(alphabet)._replace(composition=1, hydrophobic_penalty=0)
        self._hmm = cache(partial(PairHmm, alphabet, composition, family.lengths))

    def relative(self, row: int, partners: list[int]) -> int | None:
        """The first of the partners that the row is related to."""
        codes, needed = self._family[row], _MIN_NATS + math.log(len(partners))
        if self._alphabet.is_nucleotide:
            needed += _MIN_NATS_PER_BASE * min(len(codes), _MAX_CHARGED_BASES)
        return next((each for each in partners if self._nats(codes, each, needed) > needed), None)

    def fits_reversed(self, row: int, partners: list[int]) -> bool:
        """Whether its other strand fits much better than it does, which a hairpin's does not."""
        codes = self._family[row]
        forward, backward = (
            max(self._nats(each, partner) for partner in {*partners[:2], *partners[-2:]})
            for each in (codes, other_strand(codes))
        )
        return backward > max(_MIN_REVERSED_NATS, 2 * forward)

    def _nats(self, codes: U8, partner: int, enough: float = math.inf) -> float:
        """The log-odds that the two are related, distantly or closely, as wholes or in part."""
        other, windows, best = self._family.take([partner]), [codes], -math.inf
        if len(codes) * len(other.codes) > MAX_TEST_CELLS and len(codes) > _WINDOW:
            starts = np.linspace(0, len(codes) - _WINDOW, TINY_SAMPLE // 2).astype(int).tolist()
            windows = [codes[start : start + _WINDOW] for start in starts]
        # A model whose overhangs are too short for the rows would reward any stacking of them.
        soft_ends = ENDS[1] if min(len(windows[0]), len(other.codes)) <= _WINDOW else ENDS[2]
        for ends, conserved in ((soft_ends, CONSERVED[0]), (ENDS[2], CONSERVED[-1])):
            hmm = self._hmm(self._model._replace(**ends).closer(conserved))
            for window in windows:
                own = hmm.panel(Encoded.of([window]))
                best = max(best, hmm.log_odds_of_relation(own, FIRST, hmm.panel(other))[0])
                if best > enough:
                    return best
        return best
