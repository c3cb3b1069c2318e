"""Reads a row's mutations off its columns. An unknown letter, or an end gap, is missing data."""

from typing import NamedTuple

import numpy as np

from msa_cli.model import GAP, U8, Alphabet, offsets_of
from msa_cli.model.variants import Mutation, Runs


class Clusters(NamedTuple):
    """So many substitutions within this many bases are masked."""

    count_: int
    width: int


class Called(NamedTuple):
    mutations: list[Mutation]
    missing: list[tuple[int, int]]
    """The reference's spans of which the row says nothing."""


class Caller:
    def __init__(self, reference_row: bytes, alphabet: Alphabet, clusters: Clusters | None) -> None:
        known = alphabet.letters[: alphabet.standard].encode() + b"*" * (alphabet.kind == "protein")
        table = bytearray(bytes(range(256)).upper())
        table[ord(".")] = table[ord("~")] = GAP
        if alphabet.is_nucleotide:
            thymine = ord("U" if alphabet.kind == "rna" else "T")
            known = known.replace(b"T", bytes([thymine]))
            for letter in b"TtUu":
                table[letter] = thymine
            for letter in b"IiXx?*":
                table[letter] = ord("N")
        self._table, self._clusters, self._known = bytes(table), clusters, set(known)
        self._blanks = bytes(set(range(256)) - self._known)
        self.unknown = ord("N" if alphabet.is_nucleotide else "X")
        self.is_known = np.zeros(256, bool)
        self.is_known[list(known)] = True
        self.row = np.frombuffer(reference_row.translate(self._table), np.uint8)
        self.columns = np.flatnonzero(self.row != GAP)
        """The column of each of the reference's letters."""
        self.letters = self.row[self.columns].tobytes()
        self._before = offsets_of(self.row != GAP)
        self.masked = 0

    def spelled(self, row: bytes) -> U8:
        """The row in capitals, with any clusters masked."""
        own = np.frombuffer(row.translate(self._table), np.uint8)
        if not self._clusters:
            return own
        count, width = self._clusters
        columns = np.flatnonzero(own != self.row)
        columns = columns[self.is_known[own[columns]] & self.is_known[self.row[columns]]]
        indexes = self._before[columns]
        firsts = np.flatnonzero(indexes[count - 1 :] - indexes[: -count + 1] < width)
        dense = columns[np.unique(firsts[:, None] + np.arange(count))]
        own = own.copy()
        own[dense] = self.unknown
        self.masked += len(dense)
        return own

    def runs_of(self, own: U8) -> Runs:
        """A known letter is a run by itself."""
        columns = np.flatnonzero(own != self.row)
        letters, is_first = own[columns], np.ones(len(columns) + 1, bool)
        is_first[1:-1] = (columns[1:] - columns[:-1] > 1) | (letters[1:] != letters[:-1])
        is_first[:-1] |= self.is_known.take(letters)
        return Runs(columns[is_first[:-1]], columns[is_first[1:]] + 1, letters[is_first[:-1]])

    def call(self, own: U8) -> Called:
        text, known, reference = own.tobytes(), self._known, self.letters
        first, last = len(text) - len(text.lstrip(self._blanks)), len(text.rstrip(self._blanks))
        runs, mutations, missing = self.runs_of(own), list[Mutation](), list[tuple[int, int]]()
        lists = runs.starts, runs.stops, self._before[runs.starts], self._before[runs.stops]
        inserted, place = bytearray(), -1
        for low, high, start, stop in zip(*(each.tolist() for each in lists), strict=True):
            letter, is_inside = text[low], first <= low < last
            if inserted and (start > place or start < stop):
                mutations += self._insertion(place, inserted)
                inserted = bytearray()
            if start == stop:
                if is_inside:
                    inserted += (
                        text[low:high] if letter in known else b"%c" % self.unknown * (high - low)
                    )
                    place = start
            elif letter in known:
                if reference[start] in known:
                    mutations.append(Mutation(start, stop, text[low:high]))
            elif letter != GAP or not is_inside:
                missing.append(
                    (missing.pop()[0] if missing and missing[-1][1] == start else start, stop)
                )
            elif mutations and mutations[-1][1:] == (start, b""):
                mutations[-1] = mutations[-1]._replace(stop=stop)
            else:
                mutations.append(Mutation(start, stop, b""))
        mutations += self._insertion(place, inserted)
        return Called(
            [each for each in mutations if each.letters or self._has_known(each)], missing
        )

    def _insertion(self, place: int, letters: bytearray) -> list[Mutation]:
        return [Mutation(place, place, bytes(letters))] * bool(letters.strip(self._blanks))

    def _has_known(self, deletion: Mutation) -> bool:
        return bool(self.letters[deletion.start : deletion.stop].strip(self._blanks))
