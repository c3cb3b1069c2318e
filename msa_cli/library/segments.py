"""Gapless local matches as a source, as in DIALIGN: only those unlikely to arise by chance.

Every residue is an intermediate, so two rows that each match a third support each other.
"""

import math
from functools import partial
from zlib import crc32

import numpy as np

from msa_cli.kernels.library.sparse import (
    EMPTY,
    Coo,
    coo_matrix,
    in_row_order,
    joined,
    row_starts,
    transposed,
)
from msa_cli.kernels.pairwise.segments import segment_pairs
from msa_cli.library import Posteriors
from msa_cli.library.settings import starting_model
from msa_cli.library.substitution import composition_of, substitution_odds
from msa_cli.model import I64, Alphabet, Encoded
from msa_cli.scores.significance import significant_score

_CONSERVED_IN_PROTEINS = 0.2
_CONSERVED_IN_NUCLEOTIDES = 0.5
_NAT = 16
"""Scores are log-odds, rounded to this many units a nat."""
_MAX_DROP = 8 * _NAT
"""A segment ends where its score has fallen this far below its best."""
_MARGIN = 2 * _NAT
"""This much score is trimmed from each end of a segment, where chance matches cling."""
_HALF_WEIGHT_EXCESS = 10 * _NAT
"""A segment that scores this far above the significance threshold gets a weight of one half."""
MAX_MATCHES = 32
"""Caps a residue's matches. More would repeat these, at a cost that is cubic in the rows."""


class Segments:
    def __init__(self, sequences: Encoded, alphabet: Alphabet) -> None:
        conserved = _CONSERVED_IN_NUCLEOTIDES if alphabet.is_nucleotide else _CONSERVED_IN_PROTEINS
        model = starting_model(alphabet)._replace(conserved=conserved, composition=1)
        odds = substitution_odds(alphabet, composition_of(sequences.codes, alphabet), model)
        # One more letter marks the ends, so that a segment that reaches one keeps its margin.
        scores = np.pad(np.round(_NAT * np.log(odds)), (0, 1), constant_values=_MARGIN)
        self._scores, self._sequences = scores.astype(np.float32), sequences
        self._marked = [np.pad(codes, 1, constant_values=len(odds)) for codes in sequences]
        self.intermediates = len(sequences.codes)
        # All residues prefer the same rows, and so meet there. A hash picks them, since
        # the first rows of a file may be alike.
        self._preferred = np.argsort([crc32(codes.data) for codes in sequences], kind="stable")

    def posteriors(self, row: int) -> Posteriors:
        length, others = self._sequences.lengths[row], self._preferred[self._preferred != row]
        by_residue, positions = transposed(self._matches(row, others)), np.arange(length)
        turns = np.arange(len(by_residue)) - row_starts(by_residue, length)[by_residue["row"]]
        itself = coo_matrix(self._sequences.offsets[row] + positions, positions, 1)
        entries = in_row_order(joined([itself, transposed(by_residue[turns < MAX_MATCHES])]))
        entries["value"] /= np.float32(math.sqrt(min(len(others), MAX_MATCHES) + 1))
        return Posteriors(entries)

    def _matches(self, row: int, others: I64) -> Coo:
        """The row's matches with each of the others, weighted from 0 (barely significant) to 1."""
        lengths = self._sequences.lengths
        min_scores = np.floor(significant_score(lengths[row] * lengths[others], 1 / _NAT))
        compare = partial(
            segment_pairs, b=self._marked[row], scores=self._scores, drop=_MAX_DROP, margin=_MARGIN
        )
        found = [
            compare(a=self._marked[other], cutoff=min_score)
            for other, min_score in zip(others.tolist(), min_scores.tolist(), strict=True)
        ]
        pairs, sizes = joined([EMPTY, *found]), np.array(list(map(len, found)), np.int64)
        theirs, own, owners = pairs["row"] - 1, pairs["column"] - 1, np.repeat(others, sizes)
        excess = pairs["value"] - min_scores.repeat(sizes)
        residues = self._sequences.offsets[owners] + theirs
        inside = (np.minimum(own, theirs) >= 0) & (own < lengths[row]) & (theirs < lengths[owners])
        return coo_matrix(residues, own, excess / (excess + _HALF_WEIGHT_EXCESS)).compress(inside)
