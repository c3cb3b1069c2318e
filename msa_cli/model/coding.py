"""Nucleotides as their other strand, and as the protein they code for."""

import functools
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from msa_cli.model.alphabet import DNA, Alphabet
from msa_cli.model.arrays import I64, U8, Bools, evenly_spaced
from msa_cli.model.errors import UsageError
from msa_cli.model.sequences import Sequences

STOP = ord("*")
# A word is a codon, or the two bases or one that remain of it: its bases as a number in base 5,
# where 4 is any ambiguous base, plus the first number for words of that size.
FIRST_PAIR, FIRST_SINGLE, WORDS = 125, 150, 155
ATG = 25 * 0 + 5 * 3 + 2

_AMBIGUOUS, _THEIR_COMPLEMENTS = b"RYKMBVDH", b"YRMKVBHD"


class Shift(NamedTuple):
    """One or two bases that are no codon: extra ones, or all that is left of one."""

    start: int
    size: int
    inserted: bool


class Frame(NamedTuple):
    """How a gene falls into codons."""

    lead: int = 0
    """Bases before the first whole codon."""
    shifts: tuple[Shift, ...] = ()

    def cuts(self, length: int) -> I64:
        """Where each word starts, and then the gene's length."""
        runs, start = [np.zeros(int(self.lead > 0), np.int64)], self.lead
        for shift in self.shifts:
            runs.append(np.arange(start, shift.start + 1, 3))
            start = shift.start + shift.size
        return np.concatenate([*runs, np.arange(start, length, 3), [length]])


def turned_round(sequences: Sequences, which: Bools) -> Sequences:
    rows = zip(sequences.residues, which, strict=True)
    residues = [complement(row, sequences.alphabet)[::-1] if turn else row for row, turn in rows]
    return replace(sequences, residues=residues)


def complement(letters: bytes, alphabet: Alphabet) -> bytes:
    """It keeps the case, and the row's own choice of T or U."""
    has_t, has_u = (any(letter in letters for letter in cases) for cases in (b"Tt", b"Uu"))
    uracil = not has_t and (has_u or alphabet.kind == "rna")
    old, new = b"ACGTU" + _AMBIGUOUS, (b"UGCAA" if uracil else b"TGCAA") + _THEIR_COMPLEMENTS
    return letters.translate(bytes.maketrans(old + old.lower(), new + new.lower()))


def codon_tables() -> dict[int, Any]:
    """NCBI's genetic codes, by number."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    return dict(unambiguous_dna_by_id)


@functools.cache
def meanings_of(genetic_code: int) -> U8:
    """Each word's letter. A stop is `*`, and a partial or ambiguous codon is X."""
    tables = codon_tables()
    if genetic_code not in tables:
        known = ", ".join(map(str, sorted(tables)))
        raise UsageError(f"there is no genetic code {genetic_code}; NCBI's are {known}")
    meanings = np.full(WORDS, ord("X"), np.uint8)
    for a, b, c in product(range(4), repeat=3):
        codon = DNA.letters[a] + DNA.letters[b] + DNA.letters[c]
        meanings[25 * a + 5 * b + c] = ord(tables[genetic_code].forward_table.get(codon, "*"))
    return meanings


def words_of(gene: U8) -> U8:
    """Item [k - 1, i] is the word of the k bases before place i."""
    bases = np.concatenate([np.full(3, 4, np.uint8), np.minimum(gene, 4)])
    pairs = 5 * bases[1:-1] + bases[2:]
    return np.stack([FIRST_SINGLE + bases[2:], FIRST_PAIR + pairs, 25 * bases[:-2] + pairs])


def words_between(words: U8, cuts: I64) -> U8:
    return np.asarray(words[cuts[1:] - cuts[:-1] - 1, cuts[1:]])


def leads_of(length: int) -> range:
    """The frames that leave a gene a whole codon, or else the first."""
    return range(max(1, min(3, length - 2)))


def is_antisense(genes: Sequences, genetic_code: int) -> bool:
    """Whether the other strand has far longer open reading frames."""
    sample, meanings = genes.take(evenly_spaced(len(genes), 50)), meanings_of(genetic_code)

    def longest_open(gene: U8) -> int:
        letters = meanings[words_of(gene)[2]].tobytes()
        return max(len(run) for lead in range(3) for run in letters[lead::3].split(b"*"))

    this, other = (
        sum(map(longest_open, strand.encoded))
        for strand in (sample, turned_round(sample, np.ones(len(sample), bool)))
    )
    return other > 1.5 * this
