"""Seeded families of everyday shapes, whose whole true alignment is known."""

import numpy as np

LETTERS = {"dna": "ACGT", "protein": "ACDEFGHIKLMNPQRSTVWY"}


def text_of(row):
    return "".join(letter for _, letter in row)


class Shapes:
    """A sequence is a list of (site, letter). Sites are numbers that rise, and an alignment has a
    column for each."""

    def __init__(self, kind, seed):
        self.kind, self.rng = kind, np.random.default_rng(seed)

    def random(self, length, low=0.0, high=1.0):
        sites = np.sort(self.rng.uniform(low, high, length))
        return list(zip(sites.tolist(), self.text(length), strict=True))

    def text(self, length):
        letters = LETTERS[self.kind]
        return "".join([letters[k] for k in self.rng.integers(len(letters), size=length).tolist()])

    def mutant(self, sequence, changes, indels=0.0):
        kept, skip = [], 0
        for (site, letter), (after, _) in zip(sequence, [*sequence[1:], sequence[-1]], strict=True):
            change, event = self.rng.random(2).tolist()
            skip = skip or (event < indels / 2) * int(self.rng.geometric(0.5))
            if skip:
                skip -= 1
                continue
            kept.append((site, self.text(1) if change < changes else letter))
            if event > 1 - indels / 2 and after > site:
                kept += self.random(self.rng.geometric(0.5), site, site + (after - site) / 1e3)
        return kept

    def piece(self, sequence, shortest, longest):
        length = self.rng.integers(shortest, longest + 1)
        start = self.rng.integers(len(sequence) - length + 1)
        return sequence[start : start + length]

    def fragments(self, length, shortest, longest, changes, count=30):
        root = self.random(length)
        wholes = [self.mutant(root, changes, changes / 40) for _ in range(4)]
        parts = [self.piece(wholes[k % 4], shortest, longest) for k in range(count)]
        return wholes + [self.mutant(part, changes / 2) for part in parts]

    def tiles(self, count, length, overlap, changes):
        whole = self.random(count * (length - overlap) + overlap)
        starts = range(0, len(whole) - overlap, length - overlap)
        return [self.mutant(whole[at : at + length], changes, changes / 10) for at in starts]

    def introns(self):
        gene = self.random(1500)
        spliced = gene[:120] + gene[600:750] + gene[1400:]
        return [self.mutant(each, 0.03, 0.001) for each in [gene, spliced] * 3]

    def motifs(self, count, length):
        motifs = [self.random(length, start, start + 0.1) for start in (0.2, 0.6)]
        rows = []
        for row in range(count):
            first, middle, last = (
                self.random(self.rng.integers(40, 160), start + row / 1e3, start + (row + 1) / 1e3)
                for start in (0, 0.4, 0.8)
            )
            one, two = (self.mutant(motif, 0.15) for motif in motifs)
            rows.append(first + one + middle + two + last)
        return rows

    def phylogeny(self, length, generations, changes):
        rows = [self.random(length)]
        for _ in range(generations):
            rows = [self.mutant(row, changes, changes / 10) for row in rows * 2]
        return rows

    def true_alignment(self, rows):
        """By name, in a shuffled order."""
        columns = {site: k for k, site in enumerate(sorted({s for row in rows for s, _ in row}))}
        aligned = {}
        for number in self.rng.permutation(len(rows)):
            text = ["-"] * len(columns)
            for site, letter in rows[number]:
                text[columns[site]] = letter
            aligned[f"s{number}"] = "".join(text)
        return aligned
