"""Identical rows are aligned once, and an exact substring goes where the row that has it does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.progressive.recipe import Outcome
from msa_cli.kernels.seeds.kmers import encode_kmers
from msa_cli.model import I64, Alphabet, Encoded, Layout
from msa_cli.model.arrays import MAX_TRIES, ranges, stable_order
from msa_cli.scores.significance import STRICT_EVALUE
from msa_cli.trees.grafting import with_twigs


class Hosts(NamedTuple):
    """The rows that are aligned, and where in them each row of the input lies."""

    rows: I64
    distinct_of: I64
    """For each row of the input, which of the distinct sequences it is."""
    host_of: I64
    """For each distinct sequence, its host's place in `rows`."""
    starts: I64
    """For each distinct sequence, where it starts in its host."""

    @classmethod
    def own(cls, count: int) -> "Hosts":
        """Every row is its own host."""
        return cls.of_copies(np.arange(count), np.arange(count))

    @classmethod
    def of_copies(cls, rows: I64, distinct_of: I64) -> "Hosts":
        return cls(rows, distinct_of, np.arange(len(rows)), np.zeros(len(rows), np.int64))

    @property
    def copies(self) -> int:
        return len(self.distinct_of) - len(self.host_of)

    @property
    def substrings(self) -> int:
        return len(self.host_of) - len(self.rows)

    def taken_from(self, sequences: Encoded) -> Encoded:
        return sequences if len(self.rows) == len(sequences) else sequences.take(self.rows)


def find_copies(sequences: Encoded) -> Hosts:
    """The host of identical rows is the first of them, or the one with the best tracks."""
    letters, bounds = sequences.codes.tobytes(), sequences.offsets.tolist()
    rows = map(letters.__getitem__, map(slice, bounds, bounds[1:]))
    numbers: dict[bytes, int] = {}
    if sequences.tracks is None:
        kinds = np.array([numbers.setdefault(row, len(numbers)) for row in rows])
        return Hosts.of_copies(np.unique(kinds, return_index=True)[1], kinds)
    # A backbone whose residues were never identified is all one letter.
    keys = (
        row + tracks.trace.positions.tobytes() if tracks.trace and len(set(row)) < 3 else row
        for row, tracks in zip(rows, sequences.tracks, strict=True)
    )
    kinds = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    order = np.argsort([-tracks.rank for tracks in sequences.tracks], kind="stable")
    return Hosts.of_copies(order[np.unique(kinds[order], return_index=True)[1]], kinds)


def with_substrings(hosts: Hosts, sequences: Encoded, alphabet: Alphabet) -> Hosts:
    """Give each row that occurs exactly once within one of the longest that row as its host."""
    lengths, firsts = sequences.lengths[hosts.rows], sequences.offsets[hosts.rows]
    holders, starts = np.arange(len(lengths)), np.zeros(len(lengths), np.int64)
    k = int(np.ceil(np.log(lengths.max() / STRICT_EVALUE) / np.log(alphabet.standard)))
    if len(lengths) <= 2:  # The shorter has no family that a chance match could take it from.
        k = 1
    # A substring would take its tracks with it, and the whole row may have none.
    has_tracks = np.array([each.rank > 0 for each in sequences.tracks or ()] or False)
    is_free = (lengths >= k) & ~(has_tracks[hosts.rows] if sequences.tracks else has_tracks)
    first_kmers = np.zeros(len(lengths), np.int64)
    first_kmers[is_free] = encode_kmers(sequences.codes, k, len(alphabet), firsts[is_free])
    for holder in stable_order(-lengths)[:MAX_TRIES].tolist():
        if holders[holder] != holder:
            continue
        codes, is_candidate = sequences[hosts.rows[holder]], is_free & (lengths < lengths[holder])
        # A few rows are searched for as quickly as the k-mers of a long one are sorted.
        if is_candidate.any() and len(lengths) > len(codes) // k:
            kmers = np.sort(encode_kmers(codes, k, len(alphabet)))
            is_candidate &= kmers.take(kmers.searchsorted(first_kmers), mode="clip") == first_kmers
        whole = codes.tobytes()
        for row in np.flatnonzero(is_candidate).tolist():
            own = sequences[hosts.rows[row]].tobytes()
            # It cannot start where too little is left, which spares long rows the search.
            start = whole.find(own[:k], 0, len(whole) - len(own) + k)
            if start >= 0 and (start := whole.find(own, start)) >= 0 > whole.find(own, start + 1):
                holders[row], starts[row], is_free[row] = holder, start, False
    kept, host_of = np.unique(holders, return_inverse=True)
    return Hosts(hosts.rows[kept], hosts.distinct_of, host_of, starts)


def with_guests(outcome: Outcome, hosts: Hosts, sequences: Encoded) -> Outcome:
    """From the outcome for the hosts, that for all the rows."""
    layout, tree, distinct_of = outcome.layout, outcome.tree, hosts.distinct_of
    if hosts.substrings:
        firsts = (layout.offsets[hosts.host_of] + hosts.starts)[distinct_of]
        layout = Layout(
            layout.columns[ranges(firsts, sequences.lengths)], sequences.offsets, layout.width
        )
        tree = with_twigs(tree, hosts.host_of)
    elif hosts.copies:
        layout = layout.take(distinct_of)
    return replace(
        outcome, layout=layout, tree=with_twigs(tree, distinct_of) if hosts.copies else tree
    )
