"""Cuts real sequences and mutates them, while keeping each residue's true column."""

from dataclasses import dataclass
from random import Random

Row = list[tuple[float, str]]
"""Residues, each after a number that names its true column. The numbers rise along the row, and an
inserted residue gets one between its neighbours', so sorting them gives the true alignment."""

_SIMILAR_BASES = {base: group for group in ("AG", "CT") for base in group}
_SIMILAR_AMINO_ACIDS = {
    acid: group
    for group in ("ILVM", "FYW", "KRQH", "DEN", "STA", "GAS", "PA", "CV")
    for acid in group
}
"""An amino acid that is in several groups belongs to the last of them."""


@dataclass(frozen=True)
class Mutator:
    """Makes rows of DNA or of protein from the real sequences in `sources`."""

    rng: Random
    sources: list[str]
    is_protein: bool

    def root(self, length: int) -> Row:
        """Returns a random substring of a real sequence."""
        source = self.rng.choice(self.sources) if len(self.sources) > 1 else self.sources[0]
        start = self.rng.randrange(len(source) - length)
        return list(enumerate(source[start : start + length]))

    def noise(self, length: int) -> list[str]:
        """Returns random residues: equally likely bases, or amino acids as the sources use them."""
        return self.rng.choices("".join(self.sources) if self.is_protein else "ACGT", k=length)

    def insert(self, row: Row, position: int, letters: list[str]) -> Row:
        """Returns the row with these letters, in new columns, before an inner position."""
        before, after = row[position - 1][0], row[position][0]
        space = after - before
        first = before + space * self.rng.uniform(0.1, 0.8)
        new = [(first + space * 0.01 * k / len(letters), each) for k, each in enumerate(letters)]
        return row[:position] + new + row[position:]

    def mutate(self, row: Row, rate: float, indel_share: float = 0.05) -> Row:
        """Changes about `rate` of the residues, and makes `indel_share` as many short indels."""
        rng = self.rng
        # The factor makes up for the replacements that draw the same residue again.
        row = [
            (column, self._replacement(letter) if rng.random() < 1.5 * rate else letter)
            for column, letter in row
        ]
        for _ in range(int(len(row) * rate * indel_share + rng.random())):
            position, size = rng.randrange(10, len(row) - 20), min(9, int(rng.paretovariate(1.2)))
            if rng.random() < 0.5:
                row = row[:position] + row[position + size :]
            else:
                row = self.insert(row, position, self.noise(size))
        return row

    def family(self, root: Row, count: int, rate: float, indel_share: float = 0.05) -> list[Row]:
        """Returns the leaves of a nearly balanced tree, each about `rate` away from the root."""
        rows, branch_rate = [root], rate / max(1, count.bit_length() - 1)
        while len(rows) < count:
            parent = rows.pop(self.rng.randrange(min(2, len(rows))))
            rows += [self.mutate(parent, branch_rate, indel_share) for _ in range(2)]
        return rows

    def fragment(self, row: Row, min_length: int, max_length: int) -> Row:
        length = self.rng.randint(min_length, max_length)
        start = self.rng.randrange(len(row) - length)
        return row[start : start + length]

    def _replacement(self, letter: str) -> str:
        similar = _SIMILAR_AMINO_ACIDS if self.is_protein else _SIMILAR_BASES
        if self.rng.random() < 0.6:
            return self.rng.choice(similar.get(letter, letter))
        return self.noise(1)[0]


def true_alignment(rows: list[Row]) -> list[str]:
    for row in rows:
        own = [column for column, _ in row]
        assert own == sorted(set(own)), "a row's columns must rise"
    columns = sorted({column for row in rows for column, _ in row})
    return ["".join(row.get(column, "-") for column in columns) for row in map(dict, rows)]
